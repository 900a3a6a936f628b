// The JSON that the API and the commands show. Each returns a new tree.
#pragma once

#include <cJSON.h>

#include "io/endpoints.h"

// view_model.c

// What each real unit can be set to.
cJSON *view_models(const Model *const *models);
// That for one model, with its config keys and, under the default config, its points and registers.
cJSON *view_model(const Model *model);
// All of a device but its points and registers, which can be too many for one turn of the loop.
cJSON *view_device(const Station *station);
// These have the present values.
cJSON *view_device_point(const Device *device, PointId point);
cJSON *view_device_register(const Device *device, const RegisterSpec *row);
cJSON *view_value(const Device *device, PointId point);

// view_status.c

cJSON *view_status(const Endpoints *endpoints);
cJSON *view_clock(const Sim *sim);
cJSON *view_fault(const Sim *sim, const FaultRule *rule);
cJSON *view_faults(const Sim *sim);
// Reviews the audit first.
cJSON *view_audit(Sim *sim);

// view_journal.c

cJSON *view_entry(const Sim *sim, uint64_t number);
// The line that `mbsim journal` prints for an entry's JSON.
Why view_entry_line(const cJSON *entry);

// Adds an integer, exactly.
void json_add_integer(cJSON *object, const char *key, int64_t integer);
// Adds nothing for NULL.
void json_add_text(cJSON *object, const char *key, const char *text);
// "" if it is missing or not a string.
const char *json_string(const cJSON *object, const char *key);
// Of a number that was parsed, or added by json_add_integer; 0 if it is missing.
int64_t json_integer(const cJSON *object, const char *key);
