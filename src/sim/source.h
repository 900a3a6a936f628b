// Value sources: points that move by themselves on the simulated clock.
#pragma once

#include "sim/sim.h"

// Plan.sources is a heap array of these; whatever they point to lives in the plan's arena.
typedef struct SourcePlan {
    PointRef ref;
} SourcePlan;

// At the start and at each reset, once every device has booted. Keeps its state in sim->sources.
void sources_start(Sim *sim);
// Also called when sources_start was not.
void sources_stop(Sim *sim);
