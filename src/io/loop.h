// The one event loop. It reads the real clock, and wakes the simulator when it has work.
#pragma once

#include <ev.h>

#include "sim/sim.h"

typedef struct {
    struct ev_loop *ev;
    Sim *sim;
    int64_t start_us;      // on the monotonic clock
    int64_t start_wall_us; // the same moment, since 1970

    ev_io timer;
    ev_prepare before_poll;
    ev_check after_poll;
    int64_t armed_us, polled_us, woke_us, busy_us;
    int schedstat_fd;
    int64_t waited_us; // for a processor, in all, at the last poll
} Loop;

// False, and `why`, if the system refuses. The real clock starts here.
bool loop_open(Loop *loop, Sim *sim, Why *why);
void loop_close(Loop *loop);

// For the commands that have no loop.
int64_t monotonic_now_us(void);
// Microseconds since the start.
int64_t loop_now_us(const Loop *loop);
// How long before `now_us` the bytes just read may have come, because we were busy, had to wait for
// a processor, or were stopped. 0 in fast timing, where nothing depends on it.
int64_t loop_lateness_us(const Loop *loop, int64_t now_us);
