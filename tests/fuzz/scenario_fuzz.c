// A scenario for the plant, and a run of it with a master polling.
#include "profile/scenario_file.h"
#include "world.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Reader reader = {0};
    const cJSON *root = reader_parse(&reader, "scenario.json", (const char *)data, size);
    Scenario *scenario = root ? scenario_load(&reader, world_plant(), root) : NULL;
    world_finish_reading(&reader, scenario);
    if (!scenario)
        return 0;
    World world = world_start(world_plant(), (SimOptions){.seed = 1, .scenario = scenario});
    world_poll(&world, 5 * SECOND_US);
    world_poll(&world, SECOND_US);
    sim_reset(world.sim);
    world_stop(&world);
    scenario_free(scenario);
    return 0;
}
