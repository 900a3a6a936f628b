// The RD series in Modbus: every register, writes that only look accepted, and the EEPROM.
#include <stdio.h>

#include "rig_sim.h"

#define RD(config) "{'name': 'r', 'model': 'rd100', 'address': 1, 'config': {" config "}}"
#define SEPARATE "'band-separate'"

typedef struct {
    unsigned address;
    const char *point;
    int factory;               // with no fault, 25 degrees and an SV of 0
    int per_unit, least, most; // all 0: read-only
} Row;

// clang-format off
static const Row rows[] = {
    {0x00, "pv", 250}, {0x01, "ct1", 0}, {0x02, "ct2", 0}, {0x03, "event1", 1}, {0x04, "event2", 1},
    {0x05, "burnout", 0}, {0x06, "sv1", 0, 10, 0, 4000},
    {0x07, "event1_level", 500, 10, -4000, 4000}, {0x08, "event2_level", 500, 10, -4000, 4000},
    {0x09, "heater_break1_level", 0, 10, 0, 1000}, {0x0A, "heater_break2_level", 0, 10, 0, 1000},
    {0x0B, "loop_break_time", 480, 1, 0, 7200}, {0x0C, "loop_break_dead_band", 0, 10, 0, 4000},
    {0x0D, "autotune", 0, 1, 0, 1}, {0x0F, "proportional_band", 300, 10, 0, 4000},
    {0x10, "integral_time", 240, 1, 0, 3600}, {0x11, "derivative_time", 60, 1, 0, 3600},
    {0x12, "anti_reset_windup", 100, 1, 0, 100}, {0x13, "cycle_time", 20, 1, 0, 100},
    {0x14, "cool.proportional_band", 100, 1, 1, 1000},
    {0x15, "overlap_dead_band", 0, 10, -100, 100}, {0x16, "cool.cycle_time", 20, 1, 0, 100},
    {0x17, "pv_bias", 0, 10, -1999, 9999}, {0x18, "lock_level", 0, 1, 0, 10},
    {0x19, "stop", 0, 1, 0, 1}, {0x1B, "eeprom_mode", 0, 1, 0, 1}, {0x1C, "eeprom_synced", 1},
    {0x1D, "mv", -50}, {0x1E, "cool.mv", 0}, {0x2D, "output_on", 0}, {0x2E, "cool.output_on", 0},
    {0x2F, "events", 15}, {0x30, "di_state", 0}, {0x31, "output_state", 60}, {0x32, "sv_active", 0},
    {0x33, "timer_remaining", 0}, {0x34, "event3", 1}, {0x35, "event4", 1}, {0x36, "error_code", 0},
    {0x37, "run_state", 2}, {0x38, "sv_number_active", 1}, {0x39, "manual", 0, 1, 0, 1},
    {0x3A, "interlock_release", 0, 1, 0, 0}, {0x3B, "hide.monitors", 0, 1, 0, 15},
    {0x3C, "hide.modes", 0, 1, 0, 255}, {0x3D, "sv2", 0, 10, 0, 4000},
    {0x3E, "sv3", 0, 10, 0, 4000}, {0x3F, "sv4", 0, 10, 0, 4000}, {0x40, "sv_number", 1, 1, 1, 4},
    {0x41, "hide.f01", 1, 1, 0, 1}, {0x42, "timer1", 1, 1, 1, 5999},
    {0x43, "timer2", 1, 1, 1, 5999}, {0x44, "timer3", 1, 1, 1, 5999},
    {0x45, "timer4", 1, 1, 1, 5999}, {0x46, "timer_function", 0, 1, 0, 4},
    {0x47, "timer_repeats", 0, 1, 0, 9999}, {0x48, "hide.f02", 1, 1, 0, 1},
    {0x49, "ramp_up", 0, 10, 0, 4000}, {0x4A, "ramp_down", 0, 10, 0, 4000},
    {0x4B, "hide.f03", 1, 1, 0, 1}, {0x4C, "event1_low_level", -500, 10, -4000, 4000},
    {0x4D, "event2_low_level", -500, 10, -4000, 4000}, {0x4E, "event3_level", 500, 10, -4000, 4000},
    {0x4F, "event3_low_level", -500, 10, -4000, 4000}, {0x50, "event4_level", 500, 10, -4000, 4000},
    {0x51, "event4_low_level", -500, 10, -4000, 4000}, {0x52, "hide.f04", 0, 1, 0, 1},
    {0x53, "startup_tuning", 0, 1, 0, 2}, {0x54, "hide.f05", 0, 1, 0, 1},
    {0x55, "post_tuning", 0, 1, -3, 3}, {0x56, "hide.f06", 0, 1, 0, 1},
    {0x57, "hide.f07", 0, 1, 0, 1}, {0x58, "min_on_off_time", 0, 1, 0, 1000},
    {0x59, "mv_limit_high", 1050, 10, -49, 1050}, {0x5A, "mv_limit_low", -50, 10, -50, 1049},
    {0x5B, "cool.min_on_off_time", 0, 1, 0, 1000}, {0x5C, "hide.f08", 0, 1, 0, 1},
    {0x5D, "pv_filter", 1, 1, 0, 100}, {0x5E, "hide.f09", 0, 1, 0, 1},
    {0x5F, "mv_manual", 0, 10, -50, 1050}, {0x60, "hide.f10", 1, 1, 0, 1},
};
// clang-format on

static void power_cycle(void)
{
    rig_set("r.powered=false");
    rig_set("r.powered=true");
    rig_advance("4s");
}

static int read_signed(unsigned address)
{
    return (int16_t)rig_read(1, address);
}

static void assert_write(unsigned address, int written, int kept)
{
    rig_write(1, address, (uint16_t)written);
    ck_assert_msg(read_signed(address) == kept, "%02X holds %d after a write of %d, not %d",
                  address, read_signed(address), written, kept);
}

static void start_with_the_option_for(unsigned address)
{
    if (address == 0x0B || address == 0x0C)
        rig_start(RD("'events': ['loop-break']"));
    else if ((address >= 0x14 && address <= 0x16) || address == 0x5B)
        rig_start(RD("'control': 'heat-cool'"));
    else
        rig_start(RD("'events': [" SEPARATE "," SEPARATE "," SEPARATE "," SEPARATE "]"));
}

static void try_limits(const Row *row, const char *name)
{
    assert_write(row->address, row->least - 1, row->factory);
    assert_write(row->address, row->most + 1, row->factory);
    assert_write(row->address, row->least, row->least);
    assert_write(row->address, row->most, row->most);
    ck_assert_double_eq_tol(rig_number(name), (double)row->most / row->per_unit, 1e-9);
}

START_TEST(every_register_has_its_factory_value_and_its_range)
{
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
        char name[64];
        snprintf(name, sizeof name, "r.%s", row->point);
        start_with_the_option_for(row->address);
        ck_assert_msg(read_signed(row->address) == row->factory, "%s is %d", name,
                      read_signed(row->address));
        const Shape *shape = rig_device("r")->shape;
        ck_assert_str_eq(shape_row_from(shape, 0, TABLE_HOLDING, row->address)->name, row->point);
        if (row->per_unit)
            try_limits(row, name);
        else
            assert_write(row->address, !row->factory, row->factory);
        assert_contains(rig_finding("write-ignored"), row->point);
    }
}
END_TEST

START_TEST(all_five_sizes_answer_the_loopback_test)
{
    static const char *const models[] = {"rd100", "rd400", "rd500", "rd700", "rd900"};
    char entry[80];
    snprintf(entry, sizeof entry, "{'model': '%s', 'address': 1}", models[_i]);
    rig_start_line("'format': '8N1'", entry);
    assert_exchange("01 08 0000 1F34 E9EC", "01 08 0000 1F34 E9EC");
    assert_ask("01 03 0000 0001", "01 03 02 00FA");
}
END_TEST

START_TEST(only_the_function_the_count_and_the_map_give_exceptions)
{
    rig_start(RD(""));
    assert_ask("01 04 0000 0001", "01 84 01");
    assert_ask("01 10 0006 0001 02 0001", "01 90 01");
    assert_ask("01 03 0000 0000", "01 83 03");
    assert_ask("01 03 0000 007E", "01 83 03");
    assert_ask("01 08 0001 0000", "01 88 03");
    assert_ask("01 03 0061 0001", "01 83 02");
    assert_ask("01 03 0060 0002", "01 83 02");
    assert_ask("01 06 0061 0000", "01 86 02");
    ck_assert_uint_eq(strlen(rig_ask("01 03 0000 0061")), 2 * (3 + 2 * 0x61));
    assert_ask("00 06 0006 0064", "");
    assert_point("r.sv1", "0");
    ck_assert_str_eq(rig_finding("write-ignored"), "");
}
END_TEST

START_TEST(unused_registers_read_0_and_drop_a_write)
{
    rig_start(RD("'last_register': '0x100'"));
    assert_write(0x0E, 1, 0);
    assert_write(0x1A, 1, 0);
    for (unsigned address = 0x1F; address <= 0x100; address = address == 0x2C ? 0x61 : address + 1)
        assert_write(address, 1, 0);
    assert_ask("01 03 0101 0001", "01 83 02");
    assert_contains(rig_finding("write-ignored"), "0x0E, which is unused");
}
END_TEST

START_TEST(an_item_that_is_not_fitted_reads_0_and_drops_a_write)
{
    static const unsigned addresses[] = {0x02, 0x08, 0x0A, 0x0B, 0x0C, 0x14, 0x15, 0x16,
                                         0x1E, 0x2E, 0x30, 0x4C, 0x4D, 0x4F, 0x51, 0x5B};
    rig_start(RD("'ct': 1, 'di': false, 'events': ['band']"));
    rig_set("r.sv1=200");
    assert_contains(rig_try_set("r.di1=true"), "not fitted");
    rig_force("r.di1=true");
    for (size_t i = 0; i < COUNT_OF(addresses); i++)
        assert_write(addresses[i], 5, 0);
    assert_write(0x09, 5, 5);
    assert_contains(rig_try_set("r.cool.cycle_time=5"), "\"control\": \"heat-cool\"");
}
END_TEST

START_TEST(a_voltage_input_has_its_own_factory_values_and_ranges)
{
    rig_start(RD("'input': 'voltage', 'range_high': 50, 'decimals': 2, 'output': 'voltage-pulse',"
                 "'control': 'heat-cool', 'events': [" SEPARATE ", 'process-high']"));
    assert_ask("01 03 0007 0001", "01 03 02 01F4");
    ck_assert_int_eq(read_signed(0x4C), -500);
    assert_write(0x08, -1, 500);
    assert_write(0x0F, 1001, 30);
    assert_write(0x15, -100, -100);
    assert_write(0x17, 5001, 0);
    ck_assert_int_eq(read_signed(0x13), 2);
    ck_assert_int_eq(read_signed(0x16), 2);
}
END_TEST

START_TEST(the_output_limits_bind_each_other_and_the_manual_output)
{
    rig_start(RD(""));
    assert_write(0x5F, 800, 800);
    assert_write(0x59, 600, 600);
    ck_assert_int_eq(read_signed(0x5F), 600);
    assert_write(0x5F, 601, 600);
    assert_write(0x5A, 600, -50);
    rig_start(RD("'control': 'heat-cool'"));
    assert_write(0x5A, -1, 1050);
    assert_write(0x5A, 400, 400);
    assert_write(0x59, 0, 0);
    assert_write(0x5F, -401, 0);
    assert_write(0x5F, -400, -400);
}
END_TEST

START_TEST(the_lock_binds_the_keys_and_never_the_wire)
{
    rig_start(RD(""));
    rig_write(1, 0x18, 1);
    assert_write(0x06, 1000, 1000);
    assert_contains(rig_try_set("r.sv1=5"), "r.lock_level=0");
    rig_set("r.lock_level=2");
    rig_set("r.sv1=5");
    assert_contains(rig_try_set("r.integral_time=5"), "lock_level");
}
END_TEST

START_TEST(backup_mode_stores_and_counts_each_change)
{
    rig_start(RD(""));
    rig_write(1, 0x06, 100);
    rig_write(1, 0x06, 100);
    rig_write(1, 0x06, 200);
    ck_assert_int_eq(read_signed(0x1C), 1);
    power_cycle();
    ck_assert_int_eq(read_signed(0x06), 200);
    assert_point("r.eeprom_writes", "2");
}
END_TEST

START_TEST(buffer_mode_loses_changes_unless_it_is_left_first)
{
    rig_start(RD(""));
    rig_write(1, 0x1B, 1);
    ck_assert_int_eq(read_signed(0x1C), 1);
    rig_write(1, 0x06, 100);
    ck_assert_int_eq(read_signed(0x1C), 0);
    power_cycle();
    assert_ask("01 03 001B 0002", "01 03 04 0000 0001");
    ck_assert_int_eq(read_signed(0x06), 0);
    assert_point("r.eeprom_writes", "0");
    rig_write(1, 0x1B, 1);
    rig_write(1, 0x06, 300);
    rig_write(1, 0x1B, 0);
    ck_assert_int_eq(read_signed(0x1C), 1);
    power_cycle();
    ck_assert_int_eq(read_signed(0x06), 300);
}
END_TEST

START_TEST(the_audit_finds_wear_only_in_backup_mode)
{
    rig_start(RD(""));
    rig_write(1, 0x1B, 1);
    for (uint16_t i = 1; i <= 25; i++)
        rig_write(1, 0x06, i);
    rig_write(1, 0x1B, 0);
    for (uint16_t i = 1; i <= 15; i++) {
        rig_write(1, 0x3D, i);
        rig_write(1, 0x3E, i);
        rig_advance("1s");
    }
    ck_assert_str_eq(rig_finding("eeprom-wear"), "");
    for (uint16_t i = 1; i <= 25; i++)
        rig_write(1, 0x06, i);
    assert_contains(rig_finding("eeprom-wear"), "sv1");
    ck_assert_str_eq(rig_finding("write-ignored"), "");
}
END_TEST

START_TEST(a_backup_error_stores_nothing)
{
    rig_start(RD(""));
    rig_set("r.fault.backup=true");
    assert_write(0x06, 100, 100);
    ck_assert_int_eq(read_signed(0x1C), 0);
    power_cycle();
    ck_assert_int_eq(read_signed(0x06), 0);
}
END_TEST

START_TEST(a_cold_start_is_silent_for_four_seconds)
{
    rig_start("{'name': 'r', 'model': 'rd100', 'address': 1, 'start': 'cold'}");
    rig_advance("3999ms");
    assert_ask("01 03 0000 0001", "");
    rig_advance("1ms");
    ck_assert_int_eq(read_signed(0), 250);
}
END_TEST

START_TEST(a_reply_waits_for_the_interval_and_the_processing_time)
{
    const double character_us = 10e6 / 9600;
    rig_start_timed("'baud': 9600, 'format': '8N1'", RD(""));
    rig_read(1, 0);
    ck_assert_double_eq_tol(rig_latency_us(), 15 * character_us + 30000, 5);
    rig_start_timed("'baud': 9600, 'format': '8N1'",
                    RD("'interval': '250ms', 'processing_time': '65ms'"));
    rig_read(1, 0);
    ck_assert_double_eq_tol(rig_latency_us(), 15 * character_us + 310000, 5);
    rig_write(1, 6, 0);
    ck_assert_double_eq_tol(rig_latency_us(), 16 * character_us + 315000, 5);
}
END_TEST

START_TEST(a_configuration_that_no_unit_has_is_refused_with_the_fix)
{
    static const char *const cases[][2] = {
        {RD("'range_low': 400"), "must be above range_low"},
        {RD("'range_high': 4000"), "lower \"decimals\""},
        {RD("'range_low': -1000"), "lower \"decimals\""},
        {RD("'range_high': 100.05"), "raise \"decimals\""},
        {RD("'decimals': 2"), "\"voltage\" or \"current\""},
        {RD("'ct': 0, 'events': ['heater-break']"), "set \"ct\""},
        {RD("'events': ['procss-high']"), "process-high"},
        {RD("'interlock': [5]"), "1 to 4"},
        {RD("'model_code': 'RD°'"), "ASCII"},
        {"{'model': 'rd100', 'address': 100}", "99"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(rig_errors("'baud': 9600", cases[i][0]), cases[i][1]);
    assert_contains(rig_errors("'baud': 38400", RD("")), "19200");
    assert_contains(rig_errors("'framing': 'ascii'", RD("")), "rtu, rkc");
}
END_TEST

START_TEST(the_audit_holds_the_master_to_24_bit_times_after_a_reply)
{
    // A read is over 92.5 ms after its first byte, and 24 bits take 10 ms.
    static const char *const waits[] = {"103ms", "102ms", "103ms"};
    rig_start_timed("'baud': 2400, 'format': '8N1'", RD(""));
    for (int i = 0; i < 3; i++) {
        rig_send("01 03 0000 0001 840A");
        rig_wait(waits[i]);
        assert_heard(hex_with_crc("01 03 02 00FA"));
        ck_assert_int_eq(*rig_finding("device-gap") != '\0', i == 2);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_register_has_its_factory_value_and_its_range);
    tcase_add_loop_test(tests, all_five_sizes_answer_the_loopback_test, 0, 5);
    tcase_add_test(tests, only_the_function_the_count_and_the_map_give_exceptions);
    tcase_add_test(tests, unused_registers_read_0_and_drop_a_write);
    tcase_add_test(tests, an_item_that_is_not_fitted_reads_0_and_drops_a_write);
    tcase_add_test(tests, a_voltage_input_has_its_own_factory_values_and_ranges);
    tcase_add_test(tests, the_output_limits_bind_each_other_and_the_manual_output);
    tcase_add_test(tests, the_lock_binds_the_keys_and_never_the_wire);
    tcase_add_test(tests, backup_mode_stores_and_counts_each_change);
    tcase_add_test(tests, buffer_mode_loses_changes_unless_it_is_left_first);
    tcase_add_test(tests, the_audit_finds_wear_only_in_backup_mode);
    tcase_add_test(tests, a_backup_error_stores_nothing);
    tcase_add_test(tests, a_cold_start_is_silent_for_four_seconds);
    tcase_add_test(tests, a_reply_waits_for_the_interval_and_the_processing_time);
    tcase_add_test(tests, a_configuration_that_no_unit_has_is_refused_with_the_fix);
    tcase_add_test(tests, the_audit_holds_the_master_to_24_bit_times_after_a_reply);
}
