// The files that a command line asks to have written.
#pragma once

#include "cli/command.h"

// Refuses one that is also the profile, the scenario or another output. Returns an exit status, and
// has printed why if that is not STATUS_FINE.
int outputs_check(const Arguments *arguments);
