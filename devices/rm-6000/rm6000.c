// How the unit behaves: from the gas at its sensor to the reading, the alarms and the loop.
#include "rm6000.h"

#include <math.h>

typedef struct {
    int64_t warm_at_us;
    bool has_peak;
    bool is_latched[2];
    bool was_raised[4]; // the two alarms and the two faults, to find their onset
} Memory;

static const char *const state_names[] = {"off",     "measuring",   "smoke",
                                          "fault",   "maintenance", "alarm-test",
                                          "inhibit", "warming-up",  NULL};

static const PointSpec points[] = {
    [CONCENTRATION] = {"concentration", POINT_REAL, POINT_PHYSICAL,
                       "The true concentration at the sensor", .min = -1e9, .max = 1e9},
    [LOOP_INPUT] = {"loop_input", POINT_REAL, POINT_PHYSICAL,
                    "The current into amplifier SC; others ignore it", "mA", .initial = 4,
                    .max = 33},
    [FAULT_SENSOR] = {"fault.sensor", POINT_BOOL, POINT_FAULT, "The sensor has failed"},
    [FAULT_FLOW] = {"fault.flow", POINT_BOOL, POINT_FAULT, "The sample flow has stopped"},
    [SMOKE] = {"smoke", POINT_BOOL, POINT_PHYSICAL, "The unit detects smoke"},
    [MAINTENANCE] = {"maintenance", POINT_BOOL, 0, "Maintenance mode: no alarms"},
    [GAS_TEST] = {"gas_test", POINT_BOOL, 0, "The gas test: maintenance mode, with alarms"},
    [ALARM_TEST] = {"alarm_test", POINT_BOOL, 0, "The alarm test"},
    [INHIBIT] = {"inhibit", POINT_BOOL, 0, "Alarms are inhibited"},
    [ACKNOWLEDGE] = {"acknowledge", POINT_ACTION, 0,
                     "Clears the new-event flags, and a latched alarm whose gas is gone"},
    [RESET_PEAK] = {"reset_peak", POINT_ACTION, 0, "Starts the peak again from the reading"},
    [STATE] = {"state", POINT_CHOICE, POINT_READ_ONLY, "What the status word shows",
               .choices = state_names},
    [READING] = {"reading", POINT_REAL, POINT_READ_ONLY, "The concentration as indicated"},
    [ALARM1] = {"alarm1", POINT_BOOL, POINT_READ_ONLY, "The first alarm"},
    [ALARM2] = {"alarm2", POINT_BOOL, POINT_READ_ONLY, "The second alarm"},
    [OVER_RANGE] = {"over_range", POINT_BOOL, POINT_READ_ONLY, "The reading is over full scale"},
    [LOW_RANGE] = {"low_range", POINT_BOOL, POINT_READ_ONLY, "The low range is in use"},
    [PEAK] = {"peak", POINT_REAL, POINT_READ_ONLY,
              "The highest reading; the lowest for alarm types L-LL and L-H"},
    [LOOP_CURRENT] = {"loop_current", POINT_REAL, POINT_READ_ONLY, "The current loop", "mA"},
    [NEW_ALARM1] = {"new.alarm1", POINT_BOOL, POINT_READ_ONLY, "An unacknowledged first alarm"},
    [NEW_ALARM2] = {"new.alarm2", POINT_BOOL, POINT_READ_ONLY, "An unacknowledged second alarm"},
    [NEW_FAULT] = {"new.fault", POINT_BOOL, POINT_READ_ONLY, "An unacknowledged fault"},
};

static const PointSpec error_flag = {"error_flag.#", POINT_BOOL, POINT_PHYSICAL,
                                     "One of the error flags in registers 3-10"};

static void describe(Shape *shape)
{
    static const PointId concentrations[] = {CONCENTRATION, READING, PEAK};
    const Config *config = shape->config;
    shape->layout = rm6000_ranges(shape);
    shape->reply_delay_us = config->reply_delay_us;
    shape_add_points(shape, "", points, COUNT_OF(points));
    shape_add_family(shape, &error_flag, 0, ERROR_FLAG_COUNT);
    for (size_t i = 0; i < COUNT_OF(concentrations); i++)
        shape_adapt_point(shape, concentrations[i])->unit = rm6000_units[config->high.unit];
    rm6000_add_registers(shape);
    rm6000_add_panel(shape);
}

static void boot(Device *device, bool warm)
{
    const Config *config = device->shape->config;
    *(Memory *)device->state =
        (Memory){.warm_at_us = warm ? 0 : device_now_us(device) + config->warmup_us};
}

static State present_state(const Device *device)
{
    const Memory *memory = device->state;
    if (device_now_us(device) < memory->warm_at_us)
        return STATE_WARMING_UP;
    if (point_is_on(device, INHIBIT))
        return STATE_INHIBIT;
    if (point_is_on(device, ALARM_TEST))
        return STATE_ALARM_TEST;
    if (point_is_on(device, MAINTENANCE) || point_is_on(device, GAS_TEST))
        return STATE_MAINTENANCE;
    if (point_is_on(device, FAULT_SENSOR) || point_is_on(device, FAULT_FLOW))
        return STATE_FAULT;
    return point_is_on(device, SMOKE) ? STATE_SMOKE : STATE_MEASURING;
}

static bool is_blind(const Device *device, State state)
{
    return state == STATE_WARMING_UP || point_is_on(device, FAULT_SENSOR);
}

static void measure(Device *device, State state)
{
    const Config *config = device->shape->config;
    const Ranges *ranges = device->shape->layout;
    bool in_maintenance = state >= STATE_MAINTENANCE && state <= STATE_INHIBIT;
    double gas = is_blind(device, state) ? 0 : point_get(device, CONCENTRATION);
    point_put(device, LOW_RANGE, ranges->is_dual && gas <= ranges->switch_level);

    const Range *range = rm6000_range_in_use(device);
    double most = in_maintenance ? 1.2 * range->full_scale : range->full_scale + range->digit;
    double least = in_maintenance ? -most : 0;
    point_put(
        device, READING,
        number_round(number_clamp(number_round(gas, range->digit), least, most), range->count));

    double reading = point_get(device, READING);
    bool can_show_over =
        state == STATE_MEASURING || state == STATE_MAINTENANCE || state == STATE_ALARM_TEST;
    point_put(device, OVER_RANGE,
              state == STATE_SMOKE ||
                  (can_show_over && reading > range->full_scale + range->count / 2));
    double loop_ma = config->amplifier == AMPLIFIER_SC
                         ? point_get(device, LOOP_INPUT)
                         : 4 + 16 * fmax(reading, 0) / range->full_scale;
    point_put(device, LOOP_CURRENT, number_round(loop_ma, 0.005));
}

static void track_peak(Device *device, State state)
{
    const Config *config = device->shape->config;
    Memory *memory = device->state;
    if (is_blind(device, state))
        return;
    double reading = point_get(device, READING), peak = point_get(device, PEAK);
    if (!memory->has_peak || (config->alarm_type == ALARM_H_HH ? reading > peak : reading < peak))
        point_put(device, PEAK, reading);
    memory->has_peak = true;
}

static bool is_beyond(const Device *device, double level, bool is_high)
{
    double excess = (point_get(device, READING) - level) * (is_high ? 1 : -1);
    return excess > -1e-6 * rm6000_range_in_use(device)->count;
}

static void raise_alarms(Device *device, State state)
{
    const Config *config = device->shape->config;
    Memory *memory = device->state;
    bool is_armed = state == STATE_MEASURING || state == STATE_ALARM_TEST ||
                    (state == STATE_MAINTENANCE && point_is_on(device, GAS_TEST));
    bool second = is_beyond(device, config->alarm2_level, config->alarm_type != ALARM_L_LL);
    bool first = is_beyond(device, config->alarm1_level, config->alarm_type == ALARM_H_HH) ||
                 (second && config->alarm_type != ALARM_L_H);
    const bool has_cause[] = {first, second};
    for (unsigned i = 0; i < 2; i++) {
        bool is_due = state == STATE_SMOKE || (is_armed && has_cause[i]);
        memory->is_latched[i] |= is_due && config->latching;
        point_put(device, ALARM1 + i, is_due || (is_armed && memory->is_latched[i]));
    }
}

static void flag_new_events(Device *device, State state)
{
    Memory *memory = device->state;
    static const PointId flags[] = {NEW_ALARM1, NEW_ALARM2, NEW_FAULT, NEW_FAULT};
    const bool is_raised[] = {point_is_on(device, ALARM1), point_is_on(device, ALARM2),
                              state == STATE_FAULT && point_is_on(device, FAULT_SENSOR),
                              state == STATE_FAULT && point_is_on(device, FAULT_FLOW)};
    for (unsigned i = 0; i < COUNT_OF(is_raised); i++) {
        if (is_raised[i] && !memory->was_raised[i])
            point_put(device, flags[i], true);
        memory->was_raised[i] = is_raised[i];
    }
}

static int64_t update(Device *device)
{
    const Memory *memory = device->state;
    if (!point_is_on(device, POINT_POWERED))
        return NEVER_US;
    point_put(device, STATE, present_state(device));
    State state = (State)point_get(device, STATE);
    measure(device, state);
    track_peak(device, state);
    raise_alarms(device, state);
    flag_new_events(device, state);
    return device_now_us(device) < memory->warm_at_us ? memory->warm_at_us : NEVER_US;
}

static void written(Device *device, const Assignment *write, Origin origin)
{
    (void)origin;
    Memory *memory = device->state;
    if (write->point == RESET_PEAK) {
        memory->has_peak = false;
        point_put(device, PEAK, 0);
    } else if (write->point == ACKNOWLEDGE) {
        // An alarm whose gas is still there latches again in the update that follows.
        memory->is_latched[0] = memory->is_latched[1] = false;
        for (PointId flag = NEW_ALARM1; flag <= NEW_FAULT; flag++)
            point_put(device, flag, false);
    }
}

static int64_t gap_us(const LineSettings *line)
{
    (void)line;
    return 30 * MILLISECOND_US;
}

const Model rm6000_model = {
    .name = "rm-6000",
    .title = "Riken Keiki RM-6000 gas indicator and alarm unit",
    .hookups = (const Hookup[]){{FRAMING_RTU, "8", "NEO", "12", 1, 128}, {0}},
    .bauds = (const int[]){19200, 38400, 0},
    .most_per_line = 127,
    .functions = (const uint8_t[]){MODBUS_FC_READ_HOLDING_REGISTERS, 0},
    .config = rm6000_config,
    .config_size = sizeof(Config),
    .state_size = sizeof(Memory),
    .describe = describe,
    .boot = boot,
    .update = update,
    .written = written,
    .refuse = rm6000_refuse,
    .duties = {.gap_us = gap_us, .gap_binds_own_kind = true, .retries = 3},
};
