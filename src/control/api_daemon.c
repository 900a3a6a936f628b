#include "control/handlers.h"
#include "control/views.h"
#include "profile/load.h"

void api_get_status(Call *call)
{
    cJSON *status = view_status(call->api->endpoints);
    json_add_text(status, "web", call->api->web_url);
    call_answer(call, status);
}

void api_get_models(Call *call)
{
    call_answer(call, view_models(call->api->models));
}

void api_get_model(Call *call)
{
    Why why;
    const Model *model = profile_find_model(call->api->models, call->item, &why);
    if (model)
        call_answer(call, view_model(model));
    else
        call_fail(call, 404, "%s", why.text);
}

enum { DEVICE_ITEMS_PER_TURN = 200 };

typedef struct {
    const Device *device;
    size_t next; // counts the points, and then the registers
} DeviceListing;

static StreamState stream_device(Call *call)
{
    DeviceListing *listing = call->state;
    const Device *device = listing->device;
    size_t points = device->shape->point_count, end = points + device->shape->row_count;
    for (int i = 0; i < DEVICE_ITEMS_PER_TURN && listing->next < end; i++) {
        size_t at = listing->next++;
        buffer_put(&call->output, ",", at != 0 && at != points);
        buffer_put_json(&call->output,
                        at < points
                            ? view_device_point(device, (PointId)at)
                            : view_device_register(device, &device->shape->rows[at - points]));
        if (listing->next == points)
            buffer_printf(&call->output, "],\"registers\":[");
    }
    if (listing->next < end)
        return STREAM_MORE;
    buffer_printf(&call->output, "]}\n");
    return STREAM_DONE;
}

void api_get_device(Call *call)
{
    const Sim *sim = call->api->sim;
    int index;
    Why why;
    if (!plan_find_device(sim->plan, call->item, &index, &why)) {
        call_fail(call, 404, "%s", why.text);
        return;
    }
    buffer_put_json(&call->output, view_device(&sim->stations[index]));
    call->output.length--; // the closing brace
    buffer_printf(&call->output, ",\"points\":[");
    DeviceListing listing = {sim_device(sim, index)};
    call->state = arena_copy(&call->reader.arena, &listing, sizeof listing);
    call_stream(call, "application/json", stream_device);
}

void api_get_clock(Call *call)
{
    call_answer(call, view_clock(call->api->sim));
}

typedef struct {
    int64_t end_us;
    uint64_t reset_number;
} Advance;

static void poll_advance(Call *call)
{
    const Sim *sim = call->api->sim;
    const Clock *clock = &sim->clock;
    const Advance *advance = call->state;
    // A scenario may have added to the advance.
    bool is_there = sim_now_us(sim) >= clock->promised_us &&
                    timers_next_us(&clock->timers) > clock->promised_us;
    if (sim->reset_number != advance->reset_number)
        call_fail(call, 409, "a reset cut the advance short");
    else if (clock->promised_us < advance->end_us)
        call_fail(call, 409, "a pause cut the advance short");
    else if (is_there)
        call_answer_when_stored(call, view_clock(sim));
}

void api_change_clock(Call *call)
{
    Sim *sim = call->api->sim;
    Reader *reader = &call->reader;
    const cJSON *speed_node = json_member(call->input, "speed"),
                *paused_node = json_member(call->input, "paused");
    const cJSON *advance_node = json_member(call->input, "advance");
    double speed = sim->clock.speed;
    bool is_paused = sim->clock.is_paused && !speed_node;
    int64_t advance_us = 0;
    Why why;
    if (!speed_node && !paused_node && !advance_node)
        reader_error(reader, call->input, "the request needs \"advance\", \"paused\" or \"speed\"");
    if (read_text(reader, speed_node) && !clock_parse_speed(json_text(speed_node), &speed, &why))
        read_fail(reader, speed_node, &why);
    read_bool(reader, paused_node, &is_paused);
    read_duration(reader, advance_node, &advance_us);
    if (reader->error_count || (advance_node && !clock_advance(sim, advance_us, &why) &&
                                !read_fail(reader, advance_node, &why)))
        return;
    clock_run(sim, speed);
    if (is_paused && advance_node)
        clock_pause(sim);
    else if (is_paused)
        clock_halt(sim);
    if (!advance_node) {
        call_answer(call, view_clock(sim));
        return;
    }
    Advance advance = {sim->clock.promised_us, sim->reset_number};
    call->state = arena_copy(&reader->arena, &advance, sizeof advance);
    call->poll = poll_advance;
    clock_catch_up(sim);
}

void api_reset(Call *call)
{
    sim_reset(call->api->sim);
    call_answer_when_stored(call, view_clock(call->api->sim));
}

static void request_stop(Call *call)
{
    call->api->sim->wants_stop = true;
}

// The daemon stops once the answer has gone.
void api_stop(Call *call)
{
    cJSON *answer = cJSON_CreateObject();
    cJSON_AddBoolToObject(answer, "has_command", call->api->has_command);
    call_answer(call, answer);
    call->clean_up = request_stop;
}
