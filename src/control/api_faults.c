#include "control/handlers.h"
#include "control/views.h"
#include "profile/request_entry.h"

void api_get_effects(Call *call)
{
    cJSON *answer = cJSON_CreateObject(), *list = cJSON_AddArrayToObject(answer, "effects");
    for (int effect = 0; effect < EFFECT_COUNT; effect++) {
        FaultSpec spec = fault_spec_blank();
        spec.effect = (Effect)effect;
        cJSON *view = cJSON_CreateObject();
        json_add_text(view, "name", effects[effect].name);
        json_add_text(view, "value", effects[effect].value);
        json_add_text(view, "example", effects[effect].example);
        json_add_text(view, "help", effects[effect].help);
        cJSON_AddBoolToObject(view, "applies", fault_spec_check(call->api->sim->plan, &spec, NULL));
        cJSON_AddItemToArray(list, view);
    }
    call_answer(call, answer);
}

void api_get_faults(Call *call)
{
    cJSON *answer = cJSON_CreateObject();
    cJSON_AddItemToObject(answer, "faults", view_faults(call->api->sim));
    call_answer(call, answer);
}

void api_add_fault(Call *call)
{
    Sim *sim = call->api->sim;
    FaultSpec spec = fault_spec_blank();
    if (!read_fault(&call->reader, sim->plan, call->input, &spec) || call->reader.error_count)
        return;
    Why why;
    const FaultRule *rule = faults_add(sim, &spec, &why);
    if (rule)
        call_answer(call, view_fault(sim, rule));
    else
        call_fail(call, 400, "%s", why.text);
}

void api_clear_faults(Call *call)
{
    Sim *sim = call->api->sim;
    int64_t id;
    if (!call->item) {
        faults_clear_all(sim);
    } else if (!text_to_integer_in(call->item, 1, INT_MAX, &id, NULL) ||
               !faults_clear(sim, (int)id)) {
        call_fail(call, 404, "there is no fault %.40s; `mbsim fault list` shows them", call->item);
        return;
    }
    api_get_faults(call);
}

void api_get_audit(Call *call)
{
    call_answer(call, view_audit(call->api->sim));
}

void api_expect(Call *call)
{
    Sim *sim = call->api->sim;
    Expectation expectation;
    if (!read_expectation(&call->reader, sim->plan, call->input, &expectation) ||
        call->reader.error_count)
        return;
    ExpectResult result = expectation_try(sim, &expectation);
    verdict_add(&sim->verdict,
                (Check){CHECK_EXPECTATION, result.passed ? CHECK_PASSED : CHECK_FAILED,
                        expectation_text(sim->plan, &expectation).text, result.message.text});
    cJSON *answer = cJSON_CreateObject();
    cJSON_AddBoolToObject(answer, "passed", result.passed);
    json_add_integer(answer, "count", (int64_t)result.count);
    json_add_text(answer, "message", result.message.text);
    cJSON *nearest = cJSON_AddArrayToObject(answer, "nearest");
    for (size_t i = 0; i < result.nearest_count; i++)
        cJSON_AddItemToArray(nearest, view_entry(sim, result.nearest[i]));
    call_answer(call, answer);
}
