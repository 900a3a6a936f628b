// The handler of each route. docs/api.md describes them.
#pragma once

#include "control/api.h"

// api_points.c
void api_get_points(Call *call);
void api_set(Call *call);
void api_press(Call *call);
void api_force(Call *call);
void api_release(Call *call);
void api_wait(Call *call);

// api_daemon.c
void api_get_status(Call *call);
void api_get_models(Call *call);
void api_get_model(Call *call);
void api_get_device(Call *call);
void api_get_clock(Call *call);
void api_change_clock(Call *call);
void api_reset(Call *call);
void api_stop(Call *call);

// api_faults.c
void api_get_effects(Call *call);
void api_get_faults(Call *call);
void api_add_fault(Call *call);
void api_clear_faults(Call *call);
void api_get_audit(Call *call);
void api_expect(Call *call);

// api_journal.c
void api_get_journal(Call *call);
void api_get_events(Call *call);
void api_get_capture(Call *call);
