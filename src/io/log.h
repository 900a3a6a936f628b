// Messages on standard error, each one line that starts "mbsim: ".
#pragma once

#include "io/spool.h"

void log_line(const char *format, ...) PRINTF_LIKE(1);

// While the loop runs, lines go through a spool, so that a full pipe cannot stall it.
void log_start_spooling(struct ev_loop *ev);
// False if standard error is stuck, so that writing to it would hang.
bool log_stop_spooling(void);
// The spool itself, for whoever has more to write than lines.
Spool *log_spool(void);
