#include "control/api.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "control/handlers.h"

#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define NO_KEYS ((const char *const[]){NULL})
#define JOURNAL_KEYS KEYS("line", "device", "address", "function", "register", "since", "limit")

const Route api_routes[] = {
    {"GET", "/v1/status", api_get_status, NO_KEYS},
    {"GET", "/v1/models", api_get_models, NO_KEYS},
    {"GET", "/v1/models/*", api_get_model, NO_KEYS},
    {"GET", "/v1/devices/*", api_get_device, NO_KEYS},
    {"GET", "/v1/points", api_get_points, KEYS("name")},
    {"POST", "/v1/get", api_get_points, KEYS("points")},
    {"POST", "/v1/set", api_set, KEYS("points")},
    {"POST", "/v1/press", api_press, KEYS("points")},
    {"POST", "/v1/force", api_force, KEYS("points")},
    {"POST", "/v1/release", api_release, KEYS("points")},
    {"POST", "/v1/wait", api_wait, KEYS("condition", "timeout")},
    {"GET", "/v1/clock", api_get_clock, NO_KEYS},
    {"POST", "/v1/clock", api_change_clock, KEYS("advance", "paused", "speed")},
    {"GET", "/v1/effects", api_get_effects, NO_KEYS},
    {"GET", "/v1/faults", api_get_faults, NO_KEYS},
    {"POST", "/v1/faults", api_add_fault},
    {"DELETE", "/v1/faults", api_clear_faults, NO_KEYS},
    {"DELETE", "/v1/faults/*", api_clear_faults, NO_KEYS},
    {"GET", "/v1/journal", api_get_journal, JOURNAL_KEYS},
    {"GET", "/v1/events", api_get_events, JOURNAL_KEYS},
    {"GET", "/v1/capture", api_get_capture, JOURNAL_KEYS},
    {"GET", "/v1/audit", api_get_audit, NO_KEYS},
    {"POST", "/v1/expect", api_expect},
    {"POST", "/v1/reset", api_reset, NO_KEYS},
    {"POST", "/v1/stop", api_stop, NO_KEYS},
    {0},
};

static void put_answer(Call *call, cJSON *json)
{
    call->content_type = "application/json";
    call->output.length = 0;
    buffer_put_json(&call->output, json);
    buffer_put(&call->output, "\n", 1);
}

void call_answer(Call *call, cJSON *json)
{
    put_answer(call, json);
    call->status = 200;
}

void call_stream(Call *call, const char *content_type, StreamState (*stream)(Call *call))
{
    call->status = 200;
    call->content_type = content_type;
    call->stream = stream;
}

static void fail_with(Call *call, int status, const char *message)
{
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "error", message);
    put_answer(call, json);
    call->status = status;
    call->stream = NULL;
}

void call_fail(Call *call, int status, const char *format, ...)
{
    Why why;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why.text, sizeof why.text, format, arguments);
    va_end(arguments);
    fail_with(call, status, why.text);
}

static void poll_store(Call *call)
{
    const char *failure;
    if (!state_store_has_reached(call->api->state, *(const uint64_t *)call->state, &failure))
        return;
    if (failure)
        call_fail(call, 507, "the device has the change in RAM only: %s", failure);
    else
        call->status = 200;
}

void call_answer_when_stored(Call *call, cJSON *json)
{
    clock_settle(call->api->sim);
    uint64_t ticket = call->api->state ? state_store_ticket(call->api->state) : 0;
    put_answer(call, json);
    call->status = ticket ? 0 : 200;
    call->state = arena_copy(&call->reader.arena, &ticket, sizeof ticket);
    call->poll = poll_store;
}

const cJSON *call_required(Call *call, const char *key)
{
    return read_required(&call->reader, call->input, "the request", key);
}

static const Route *find_route(Call *call, const char *method, const char *path)
{
    char allowed[64] = "";
    Nearest nearest = {.typed = path};
    for (const Route *route = api_routes; route->method; route++) {
        size_t fixed = strcspn(route->path, "*");
        nearest_offer(&nearest, route->path);
        if (route->path[fixed] ? strncmp(route->path, path, fixed) != 0 || !path[fixed]
                               : strcmp(route->path, path) != 0)
            continue;
        if (strcmp(route->method, method) == 0) {
            call->item =
                route->path[fixed] ? arena_printf(&call->reader.arena, "%s", path + fixed) : NULL;
            return route;
        }
        text_append(allowed, sizeof allowed, "%s%s", *allowed ? " or " : "", route->method);
    }
    if (*allowed)
        call_fail(call, 405, "%.100s takes %s", path, allowed);
    else
        call_fail(call, 404, "there is no route %.100s; did you mean %s?", path, nearest.best);
    return NULL;
}

void api_dispatch(Call *call, const char *method, const char *path, cJSON *query, const char *body,
                  size_t length)
{
    Reader *reader = &call->reader;
    call->deadline_us = NEVER_US;
    call->input = reader_adopt(reader, "query", query);
    const Route *route = find_route(call, method, path);
    if (!route)
        return;
    if (length > 0 &&
        read_object(reader, call->input, "the query of a request with a body", NO_KEYS))
        call->input = reader_parse(reader, "body", body, length);
    if (read_object(reader, call->input, "the request", route->keys) && reader->error_count == 0)
        route->handle(call);
    if (reader->error_count) {
        const char *report = reader_report(reader, false);
        fail_with(call, 400, arena_printf(&reader->arena, "%.*s", (int)strlen(report) - 1, report));
    }
    clock_settle(call->api->sim);
    // So that an unplug has happened by the time that it is confirmed.
    endpoints_follow_faults(call->api->endpoints);
}

bool api_poll(Call *call)
{
    if (!call->status)
        call->poll(call);
    return call->status;
}

void api_end(Call *call)
{
    if (call->clean_up)
        call->clean_up(call);
    buffer_free(&call->output);
    reader_free(&call->reader);
}
