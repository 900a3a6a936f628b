// The TTX-800 on the wire: the manual's frames, every value, the exceptions and the EEPROM.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rig_sim.h"

#define UNIT(keys) "{'name': 't', 'model': 'ttx-800', 'address': 1" keys "}"

typedef struct {
    unsigned address;
    const char *access, *point;
    int raw;           // what the test writes
    const char *value; // what the point then holds, if not the same number
} Row;

// clang-format off
static const Row rows[] = {
    {0x000, "R", "pv", 250}, {0x002, "R", "sv_active", 0}, {0x004, "R", "mv_main", 0},
    {0x006, "R", "mv_sub", 0}, {0x008, "R", "run_state", 1}, {0x00A, "R", "do_monitor", 0},
    {0x00C, "R", "ao_monitor", 0}, {0x00E, "R", "di_monitor", 0}, {0x010, "R", "info", 0},
    {0x012, "R", "timer_remaining", 0}, {0x100, "RW", "input_type", 10},
    {0x102, "RW", "decimal_point", 1}, {0x104, "RW", "scale_high", 9000, "900"},
    {0x106, "RW", "scale_low", -1000, "-100"}, {0x108, "RW", "pv_correction", 14},
    {0x10A, "RW", "pv_gain", 1001, "1.001"}, {0x10C, "RW", "pv_zero", 16, "1.6"},
    {0x10E, "RW", "pv_before_low", 17}, {0x110, "RW", "pv_before_high", 18},
    {0x112, "RW", "pv_after_low", 19}, {0x114, "RW", "pv_after_high", 20},
    {0x116, "RW", "pv_table_before.0", 21}, {0x118, "RW", "pv_table_before.1", 22},
    {0x11A, "RW", "pv_table_before.2", 23}, {0x11C, "RW", "pv_table_before.3", 24},
    {0x11E, "RW", "pv_table_before.4", 25}, {0x120, "RW", "pv_table_before.5", 26},
    {0x122, "RW", "pv_table_before.6", 27}, {0x124, "RW", "pv_table_before.7", 28},
    {0x126, "RW", "pv_table_before.8", 29}, {0x128, "RW", "pv_table_before.9", 30},
    {0x12A, "RW", "pv_table_before.10", 31}, {0x12C, "RW", "pv_table_after.0", 32},
    {0x12E, "RW", "pv_table_after.1", 33}, {0x130, "RW", "pv_table_after.2", 34},
    {0x132, "RW", "pv_table_after.3", 35}, {0x134, "RW", "pv_table_after.4", 36},
    {0x136, "RW", "pv_table_after.5", 37}, {0x138, "RW", "pv_table_after.6", 38},
    {0x13A, "RW", "pv_table_after.7", 39}, {0x13C, "RW", "pv_table_after.8", 40},
    {0x13E, "RW", "pv_table_after.9", 41}, {0x140, "RW", "pv_table_after.10", 42},
    {0x142, "RW", "input_filter", 43}, {0x144, "RW", "pv_difference_sum", 44},
    {0x146, "RW", "difference_display_high", 45}, {0x148, "RW", "difference_display_low", 46},
    {0x14A, "RW", "pv_error_display", 47}, {0x14C, "RW", "pv_error_extra", 48},
    {0x14E, "RW", "func_key", 49}, {0x150, "RW", "key_lock", 50}, {0x200, "RW", "sv", 51, "5.1"},
    {0x202, "RW", "control_mode", 2, "manual"}, {0x204, "RW", "control_type", 53},
    {0x206, "RW", "sv_limit_high", 8000, "800"}, {0x208, "RW", "sv_limit_low", -500, "-50"},
    {0x20A, "RW", "cascade_scale_high", 56}, {0x20C, "RW", "cascade_scale_low", 57},
    {0x20E, "RW", "cascade_autotune_sv", 58}, {0x210, "RW", "remote_autotune_sv", 59},
    {0x212, "RW", "pid_type", 60}, {0x214, "RW", "action_direction", 1, "direct"},
    {0x216, "RW", "mv_limit_high", 900, "90"}, {0x218, "RW", "mv_limit_low", 63, "6.3"},
    {0x21A, "RW", "mv_manual", 64, "6.4"}, {0x21C, "RW", "autotune_factor", 65},
    {0x21E, "RW", "autotune_sensitivity", 66, "6.6"}, {0x220, "RW", "tuning_type", 67},
    {0x222, "RW", "proportional_band", 68, "6.8"}, {0x224, "RW", "integral_time", 69},
    {0x226, "RW", "derivative_time", 70}, {0x228, "RW", "cycle_time", 71},
    {0x22A, "RW", "anti_reset_windup", 72, "7.2"}, {0x22C, "RW", "hysteresis", 73, "7.3"},
    {0x22E, "RW", "off_point", 74, "7.4"}, {0x230, "RW", "sub.mv_limit_high", 800, "80"},
    {0x232, "RW", "sub.mv_limit_low", 76, "7.6"}, {0x234, "RW", "sub.mv_manual", 77, "7.7"},
    {0x236, "RW", "sub.proportional_band", 78, "7.8"}, {0x238, "RW", "sub.cycle_time", 79},
    {0x23A, "RW", "sub.hysteresis", 80}, {0x23C, "RW", "sub.off_point", 81},
    {0x23E, "RW", "manual_reset", 82, "8.2"}, {0x240, "RW", "dead_band", 83, "8.3"},
    {0x242, "RW", "loop_error.pv_threshold", 84, "8.4"},
    {0x244, "RW", "loop_error.mv_threshold", 85, "8.5"},
    {0x246, "RW", "loop_error.pv_change", 86, "8.6"}, {0x248, "RW", "loop_error.time", 87},
    {0x24A, "RW", "sub.loop_error.pv_threshold", 88, "8.8"},
    {0x24C, "RW", "sub.loop_error.mv_threshold", 89, "8.9"},
    {0x24E, "RW", "sub.loop_error.pv_change", 90, "9"}, {0x250, "RW", "sub.loop_error.time", 91},
    {0x252, "RW", "loop_error_display", 92}, {0x254, "RW", "valve_stroke_time", 93},
    {0x256, "RW", "valve_dead_band", 94}, {0x258, "RW", "valve_opening_after_autotune", 95},
    {0x300, "RW", "out1.target", 2, "sub"},
    {0x302, "RW", "out1.event1_function", 5, "process-high"},
    {0x304, "RW", "out1.event1_extra", 98}, {0x306, "RW", "out1.event1_timing", 1, "running"},
    {0x308, "RW", "out1.event1_high", 100, "10"}, {0x30A, "RW", "out1.event1_low", 101, "10.1"},
    {0x30C, "RW", "out1.event1_hysteresis", 102, "10.2"}, {0x30E, "RW", "out1.event1_delay", 103},
    {0x310, "RW", "out1.event1_output", 1, "true"},
    {0x312, "RW", "out1.pv_error_output", 1, "true"},
    {0x314, "RW", "out1.autotune_error_output", 1, "true"},
    {0x316, "RW", "out1.loop_error_output", 1, "true"},
    {0x318, "RW", "out1.timer_output", 1, "true"},
    {0x31A, "RW", "out1.interlock_output", 1, "true"}, {0x31C, "RW", "out1.event_display", 110},
    {0x31E, "RW", "out1.event_polarity", 1, "true"}, {0x320, "RW", "out1.retransmit_function", 112},
    {0x322, "RW", "out1.retransmit_polarity", 113},
    {0x324, "RW", "out1.retransmit_scale_high", 114},
    {0x326, "RW", "out1.retransmit_scale_low", 115}, {0x328, "RW", "out1.ratio_mode", 116},
    {0x32A, "RW", "out1.ratio_slope", 117}, {0x32C, "RW", "out1.ratio_off", 118},
    {0x32E, "RW", "out1.ratio_bias", 119}, {0x400, "RW", "out2.target", 2, "sub"},
    {0x402, "RW", "out2.event1_function", 5, "process-high"},
    {0x404, "RW", "out2.event1_extra", 122}, {0x406, "RW", "out2.event1_timing", 1, "running"},
    {0x408, "RW", "out2.event1_high", 124, "12.4"}, {0x40A, "RW", "out2.event1_low", 125, "12.5"},
    {0x40C, "RW", "out2.event1_hysteresis", 126, "12.6"}, {0x40E, "RW", "out2.event1_delay", 127},
    {0x410, "RW", "out2.event1_output", 1, "true"},
    {0x412, "RW", "out2.pv_error_output", 1, "true"},
    {0x414, "RW", "out2.autotune_error_output", 1, "true"},
    {0x416, "RW", "out2.loop_error_output", 1, "true"},
    {0x418, "RW", "out2.timer_output", 1, "true"},
    {0x41A, "RW", "out2.interlock_output", 1, "true"}, {0x41C, "RW", "out2.event_display", 134},
    {0x41E, "RW", "out2.event_polarity", 1, "true"}, {0x500, "RW", "out3.target", 2, "sub"},
    {0x502, "RW", "out3.event1_function", 5, "process-high"},
    {0x504, "RW", "out3.event1_extra", 138}, {0x506, "RW", "out3.event1_timing", 1, "running"},
    {0x508, "RW", "out3.event1_high", 140, "14"}, {0x50A, "RW", "out3.event1_low", 141, "14.1"},
    {0x50C, "RW", "out3.event1_hysteresis", 142, "14.2"}, {0x50E, "RW", "out3.event1_delay", 143},
    {0x510, "RW", "out3.event1_output", 1, "true"},
    {0x512, "RW", "out3.pv_error_output", 1, "true"},
    {0x514, "RW", "out3.autotune_error_output", 1, "true"},
    {0x516, "RW", "out3.loop_error_output", 1, "true"},
    {0x518, "RW", "out3.timer_output", 1, "true"},
    {0x51A, "RW", "out3.interlock_output", 1, "true"}, {0x51C, "RW", "out3.event_display", 150},
    {0x51E, "RW", "out3.event_polarity", 1, "true"}, {0x600, "RW", "timer.target", 152},
    {0x602, "RW", "timer.function", 2, "stop"}, {0x604, "RW", "timer.unit", 1, "h-min"},
    {0x606, "RW", "timer.sv_start_band", 155, "15.5"}, {0x608, "RW", "timer.time", 1234},
    {0x60A, "R", "timer.remaining", 1234}, {0x700, "RW", "di.function", 1, "sv2"},
    {0x702, "RW", "di.interlock_delay", 159}, {0x706, "RW", "di.interlock_display", 160},
    {0x708, "RW", "di.interlock_extra", 161}, {0x70A, "RW", "di.polarity", 1, "open"},
    {0x70C, "RW", "sv2", 163, "16.3"}, {0x800, "RW", "comm.protocol", 2, "ascii"},
    {0x802, "RW", "comm.data_bits", 7}, {0x804, "RW", "comm.parity", 1, "odd"},
    {0x806, "RW", "comm.stop_bits", 2}, {0x808, "RW", "comm.baud", 96},
    {0x80A, "RW", "comm.address", 9}, {0x80C, "RW", "comm.response_delay", 20},
    {0x80E, "RW", "comm.mode", 1, "read-write"}, {0x900, "W", "firmware_reset", 172},
    {0x902, "RW", "backlight_unit", 173}, {0x904, "RW", "backlight_time", 174},
    {0x906, "W", "backup_settings", 175}, {0x908, "RW", "device_type", 176},
    {0x90A, "W", "factory_reset", 177}, {0x90C, "RW", "autotune", 1, "true"},
    {0x90E, "RW", "timer.run", 1, "true"}, {0x910, "RW", "save", 180},
};
// clang-format on

static bool is_ascii;

static void start(bool in_ascii)
{
    is_ascii = in_ascii;
    rig_start_line(in_ascii ? "'framing': 'ascii'" : "'framing': 'rtu'", UNIT(""));
}

static unsigned sum_of(const char *hex)
{
    unsigned sum = 0;
    for (; hex[0] && hex[0] != '\r'; hex += 2)
        sum += (unsigned)strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    return sum & 0xFF;
}

// As rig_ask, in the line's framing.
static const char *ask(const char *hex)
{
    static char frame[128];
    if (!is_ascii)
        return rig_ask(hex);
    snprintf(frame, sizeof frame, ":%s%02X\r\n", hex_plain(hex), -sum_of(hex_plain(hex)) & 0xFF);
    const char *reply = rig_exchange_text(frame);
    ck_assert_int_eq(reply[0], ':');
    ck_assert_uint_eq(sum_of(reply + 1), 0);
    snprintf(frame, sizeof frame, "%.*s", (int)strlen(reply) - 5, reply + 1);
    return frame;
}

static const char *try_read(int slave, unsigned address)
{
    char request[32];
    snprintf(request, sizeof request, "%02X 03 %04X 0002", slave, address);
    return ask(request);
}

static int32_t read_value(int slave, unsigned address)
{
    const char *reply = try_read(slave, address);
    ck_assert_msg(strlen(reply) == 14, "%04X gave %s", address, reply);
    uint32_t words = (uint32_t)strtoul(reply + 6, NULL, 16);
    return (int32_t)(words << 16 | words >> 16);
}

// Returns the exception code, or 0.
static int try_write(int slave, unsigned address, int32_t raw)
{
    char request[48];
    snprintf(request, sizeof request, "%02X10%04X000204%04X%04X", slave, address,
             (uint32_t)raw & 0xFFFF, (uint32_t)raw >> 16);
    const char *reply = ask(request);
    if (strlen(reply) == 6 && strncmp(reply + 2, "90", 2) == 0)
        return (int)strtol(reply + 4, NULL, 16);
    request[12] = '\0';
    ck_assert_str_eq(reply, request);
    return 0;
}

static void write_value(int slave, unsigned address, int32_t raw)
{
    ck_assert_msg(try_write(slave, address, raw) == 0, "%04X refused %d", address, raw);
}

static void power_cycle(void)
{
    rig_set("t.powered=false");
    rig_set("t.powered=true");
    rig_advance("4s");
}

START_TEST(the_manuals_rtu_frames_are_answered_byte_for_byte)
{
    rig_start_line("'baud': 38400, 'format': '8N2'",
                   UNIT(", 'points': {'ch1.temperature': 272.1}"));
    assert_exchange("01 03 0000 0002 C40B", "01 03 04 0AA1 0000 A809");
    assert_exchange("01 10 0100 0002 04 00000000 FE3F", "01 10 0100 0002 4034");
    assert_exchange("01 03 0000 0001 840A", "01 83 03 0131");
    assert_exchange("01 10 0910 0002 04 00000000 98F3", "01 10 0910 0002 4391");
    assert_exchange("01 03 0000 0002 C40C", "");
}
END_TEST

START_TEST(the_manuals_ascii_frames_are_answered_letter_for_letter)
{
    rig_start_line("'framing': 'ascii', 'format': '7E1'",
                   UNIT(", 'points': {'ch1.temperature': 0}"));
    ck_assert_str_eq(rig_exchange_text(":010300000002FA\r\n"), ":01030400000000F8\r\n");
    ck_assert_str_eq(rig_exchange_text(":0110010000020400000000E8\r\n"), ":011001000002EC\r\n");
    ck_assert_str_eq(rig_exchange_text(":010300000001FB\r\n"), ":01830379\r\n");
    ck_assert_str_eq(rig_exchange_text(":0110091000020400000000D0\r\n"), ":011009100002D4\r\n");
    ck_assert_str_eq(rig_exchange_text(":0103:010300000002FA\r\n"), ":01030400000000F8\r\n");
    ck_assert_str_eq(rig_exchange_text(":010300000002FB\r\n"), "");
}
END_TEST

START_TEST(values_travel_low_word_first_without_their_point)
{
    start(false);
    rig_set("t.ch1.temperature=1200");
    assert_ask("01 03 0000 0002", "01 03 04 2EE0 0000");
    write_value(1, 0x102, 2);
    assert_ask("01 10 0200 0002 04 FC18 FFFF", "01 10 0200 0002");
    assert_point("t.ch1.sv", "-10");
    assert_ask("01 03 0000 0004", "01 03 08 D4C0 0001 FC18 FFFF");
    assert_ask("02 03 0000 0002", "02 03 04 00FA 0000");
}
END_TEST

static void try_row(int slave, const Row *row)
{
    char name[80], value[16];
    bool is_action = row->access[0] == 'W' || row->address == 0x910;
    if (is_action || strncmp(row->point, "comm.", 5) == 0)
        snprintf(name, sizeof name, "t.%s", row->point);
    else
        snprintf(name, sizeof name, "t.ch%d.%s", slave, row->point);
    ck_assert_uint_ne(shape_find_point(rig_device("t")->shape, name + 2), NO_POINT);
    if (strcmp(row->access, "R") == 0) {
        ck_assert_int_eq(read_value(slave, row->address), row->raw);
        ck_assert_int_eq(try_write(slave, row->address, 0), 2);
        return;
    }
    if (row->access[0] == 'W')
        ck_assert_str_eq(try_read(slave, row->address) + 2, "8302");
    write_value(slave, row->address, row->raw);
    if (row->access[0] == 'W') {
        rig_advance("4s");
        return;
    }
    ck_assert_int_eq(read_value(slave, row->address), is_action ? 0 : row->raw);
    snprintf(value, sizeof value, "%d", row->raw);
    if (!is_action)
        assert_point(name, row->value ? row->value : value);
}

START_TEST(every_value_is_read_and_written_as_the_table_says)
{
    ck_assert_uint_eq(COUNT_OF(rows), 181);
    start(_i / 2);
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
        if (row->address == 0x90E)
            write_value(1 + _i % 2, 0x608, 100); // a timer of 0:00 would be over at once
        if (row->address == 0x90C)
            write_value(1 + _i % 2, 0x202, 1);
        try_row(1 + _i % 2, row);
    }
}
END_TEST

START_TEST(no_other_address_answers)
{
    start(false);
    const Row *next = rows;
    for (unsigned address = 0; address < 0xA00; address++) {
        if (next < rows + COUNT_OF(rows) && next->address == address) {
            next++;
            continue;
        }
        ck_assert_str_eq(try_read(1, address), "018302");
        ck_assert_int_eq(try_write(1, address, 0), 2);
    }
}
END_TEST

START_TEST(of_several_exceptions_the_highest_is_sent)
{
    static const char *const cases[][2] = {
        {"01 04 0000 0002", "018401"},
        {"01 06 0200 0001", "018601"},
        {"01 04 0000 0000", "018401"},
        {"01 03 0200 0004", "018303"},
        {"01 03 0200 0001", "018303"},
        {"01 03 0000 0003", "018303"},
        {"01 03 0000 0000", "018303"},
        {"01 03 0704 0004", "018303"},
        {"01 03 FFFF 0003", "018303"},
        {"01 03 FFFF 0002", "018302"},
        {"01 03 0001 0004", "018302"},
        {"01 03 0012 0004", "018302"},
        {"01 03 0000 0016", "018302"},
        {"01 10 0200 0001 02 0000", "019003"},
        {"01 10 0000 0004 08 0000000000000000", "019003"},
        {"01 10 0102 0002 04 0004 0000", "019003"},
    };
    start(_i);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_str_eq(ask(cases[i][0]), cases[i][1]);
}
END_TEST

START_TEST(the_monitor_block_is_read_in_one_go)
{
    start(false);
    rig_set("t.ch1.sv=200 t.ch1.di=true t.ch1.fault.err1=true t.ch1.timer.time=9959");
    assert_ask("01 03 0000 0014", "01 03 28 00FA0000 07D00000 00000000 00000000 00010000"
                                  "00000000 00000000 00010000 00020000 26E70000");
}
END_TEST

START_TEST(a_value_out_of_range_is_refused_and_changes_nothing)
{
    static const struct {
        unsigned address;
        int taken, refused;
    } cases[] = {
        {0x100, 99999, 100000}, {0x100, -99999, -100000}, {0x10C, 99999, 100000},
        {0x222, 99999, 100000}, {0x200, 13000, 13001},    {0x200, -2000, -2001},
        {0x206, 5000, -2000},   {0x200, 5000, 5001},      {0x70C, 5000, 5001},
        {0x202, 2, 3},          {0x608, 159, 160},        {0x90E, 0, 2},
        {0x802, 8, 7},          {0x808, 96, 97},          {0x80A, 247, 248},
        {0x80A, 1, 0},          {0x80C, 250, 251},        {0x800, 2, 3},
    };
    start(false);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_value(1, cases[i].address, cases[i].taken);
        ck_assert_int_eq(try_write(1, cases[i].address, cases[i].refused), 3);
        ck_assert_int_eq(read_value(1, cases[i].address), cases[i].taken);
    }
    assert_contains(rig_try_set("t.ch1.sv=600"), "outside the SV limits, -200 to 500");
}
END_TEST

START_TEST(read_only_mode_takes_only_a_write_to_itself)
{
    start(false);
    write_value(1, 0x80E, 0);
    ck_assert_int_eq(try_write(2, 0x200, 100), 2);
    ck_assert_int_eq(try_write(1, 0x910, 0), 2);
    ck_assert_int_eq(try_write(1, 0x200, 20000), 3);
    rig_set("t.ch1.sv=5");
    ck_assert_int_eq(read_value(1, 0x200), 50);
    write_value(2, 0x80E, 1);
    write_value(1, 0x200, 100);
}
END_TEST

START_TEST(an_option_that_is_not_fitted_has_no_registers)
{
    is_ascii = false;
    rig_start(UNIT(", 'config': {'out3': false, 'di': false}"));
    ck_assert_int_eq(read_value(1, 0x400), 0);
    ck_assert_str_eq(try_read(1, 0x500), "018302");
    ck_assert_int_eq(try_write(2, 0x70C, 0), 2);
    assert_contains(rig_try_set("t.ch1.di=true"), "not fitted");
    rig_force("t.ch1.di=true");
    ck_assert_int_eq(read_value(1, 0x0E), 0);
    assert_contains(rig_try_set("t.ch1.out3.target=sub"), "\"out3\": true");
}
END_TEST

START_TEST(channel_two_follows_247_with_1)
{
    is_ascii = false;
    rig_start("{'name': 't', 'model': 'ttx-800', 'address': 247, 'points': {'ch2.sv': 7}}");
    ck_assert_int_eq(read_value(247, 0x200), 0);
    ck_assert_int_eq(read_value(1, 0x200), 70);
    ck_assert_int_eq(read_value(1, 0x80A), 247);
    assert_ask("00 10 0200 0002 04 00010000", "");
    assert_point("t.ch1.sv", "0");
}
END_TEST

START_TEST(a_line_that_the_unit_cannot_be_set_to_is_refused)
{
    assert_contains(rig_errors("'baud': 57600", UNIT("")), "38400");
    assert_contains(rig_errors("'framing': 'rkc'", UNIT("")), "rtu, ascii");
    ck_assert_str_ne(rig_errors("'baud': 9600", UNIT("") ", {'model': 'ttx-800', 'address': 2}"),
                     "");
}
END_TEST

START_TEST(a_power_cycle_keeps_only_what_was_saved)
{
    start(false);
    write_value(1, 0x200, 111);
    write_value(2, 0x200, 222);
    write_value(2, 0x910, -7654321);
    write_value(1, 0x200, 333);
    write_value(1, 0x224, 5);
    rig_set("t.ch1.derivative_time=9");
    power_cycle();
    ck_assert_int_eq(read_value(1, 0x200), 111);
    ck_assert_int_eq(read_value(2, 0x200), 222);
    ck_assert_int_eq(read_value(1, 0x224), 240);
    ck_assert_int_eq(read_value(1, 0x226), 9);
}
END_TEST

START_TEST(a_limit_set_at_the_keys_saves_the_set_value_that_it_moved)
{
    start(false);
    rig_set("t.ch1.sv=300");
    rig_set("t.ch1.sv_limit_high=250");
    power_cycle();
    assert_point("t.ch1.sv", "250");
}
END_TEST

START_TEST(replies_wait_for_the_response_delay_and_for_a_save)
{
    is_ascii = false;
    rig_start_timed("'baud': 38400, 'format': '8N2'", UNIT(""));
    const double character_us = 11e6 / 38400;
    read_value(1, 0);
    ck_assert_double_eq_tol(rig_latency_us(), 17 * character_us + 3000, 5);
    write_value(1, 0x80C, 250);
    write_value(1, 0x200, 0);
    ck_assert_double_eq_tol(rig_latency_us(), 21 * character_us + 250000, 5);
    write_value(1, 0x910, 0);
    ck_assert_double_eq_tol(rig_latency_us(), 21 * character_us + 1750000, 5);
}
END_TEST

START_TEST(a_firmware_reset_is_answered_and_then_boots_in_silence)
{
    start(false);
    write_value(1, 0x200, 100);
    write_value(1, 0x900, 1);
    rig_advance("3999ms");
    assert_ask("02 03 0200 0002", "");
    rig_advance("1ms");
    ck_assert_int_eq(read_value(1, 0x200), 0);
}
END_TEST

START_TEST(a_new_address_needs_a_save_and_a_restart)
{
    start(false);
    write_value(1, 0x80A, 10);
    power_cycle();
    write_value(1, 0x80A, 20);
    write_value(1, 0x910, 0);
    assert_ask("14 03 0000 0002", "");
    write_value(1, 0x900, 1);
    rig_advance("4s");
    assert_ask("01 03 0000 0002", "");
    ck_assert_int_eq(read_value(20, 0), 250);
    ck_assert_int_eq(read_value(21, 0x80A), 20);
}
END_TEST

START_TEST(a_unit_that_no_longer_matches_its_line_is_silent)
{
    static const int changes[][3] = {{0x800, 1, 2}, {0x804, 2, 1}, {0x806, 1, 2}, {0x808, 192, 96}};
    start(false);
    ck_assert_int_eq(read_value(1, changes[_i][0]), changes[_i][1]);
    write_value(1, changes[_i][0], changes[_i][2]);
    write_value(1, 0x910, 0);
    power_cycle();
    assert_ask("01 03 0000 0002", "");
    rig_set("t.comm.protocol=rtu t.comm.parity=even t.comm.stop_bits=1 t.comm.baud=192");
    assert_ask("01 03 0000 0002", "");
    power_cycle();
    ck_assert_int_eq(read_value(1, 0), 250);
}
END_TEST

START_TEST(a_factory_reset_spares_the_communication_settings)
{
    start(false);
    rig_set("t.ch1.sv=100 t.ch2.integral_time=5 t.ch2.out1.target=events t.comm.response_delay=9");
    write_value(1, 0x90A, 1);
    ck_assert_int_eq(read_value(1, 0x200), 0);
    ck_assert_int_eq(read_value(2, 0x224), 240);
    ck_assert_int_eq(read_value(2, 0x300), 1);
    ck_assert_int_eq(read_value(1, 0x80C), 9);
    ck_assert_int_eq(read_value(1, 0x808), 192);
}
END_TEST

START_TEST(the_audit_finds_settings_that_are_not_saved)
{
    start(false);
    write_value(1, 0x200, 0);
    write_value(1, 0x90E, 1);
    ck_assert_str_eq(rig_finding("unsaved-settings"), "");
    write_value(2, 0x200, 100);
    assert_contains(rig_finding("unsaved-settings"), "ch2.sv");
    write_value(1, 0x910, 0);
    ck_assert_str_eq(rig_finding("unsaved-settings"), "");
    write_value(1, 0x224, 100);
    power_cycle();
    assert_contains(rig_finding("unsaved-settings"), "ch1.integral_time");
}
END_TEST

START_TEST(the_audit_holds_the_master_to_2_ms_after_a_reply)
{
    // A read is over 7.9 ms after its first byte.
    static const char *const waits[] = {"10ms", "9700us", "10ms"};
    rig_start_timed("'baud': 38400, 'format': '8N2'", UNIT(""));
    for (int i = 0; i < 3; i++) {
        rig_send("01 03 0000 0002 C40B");
        rig_wait(waits[i]);
        assert_heard("01 03 04 00FA 0000 DA02");
        ck_assert_int_eq(*rig_finding("device-gap") != '\0', i == 2);
    }
}
END_TEST

START_TEST(the_audit_finds_a_master_that_gives_up_on_a_save)
{
    rig_start_timed("'baud': 38400, 'format': '8N2'", UNIT(""));
    rig_send("01 10 0910 0002 04 00000000 98F3");
    rig_wait("1s");
    assert_heard("");
    ck_assert_str_eq(rig_finding("talk-over"), "");
    rig_send("02 03 0000 0002 C438");
    rig_wait("1s");
    assert_heard(hex_with_crc("01 10 0910 0002"));
    ck_assert_str_ne(rig_finding("talk-over"), "");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_manuals_rtu_frames_are_answered_byte_for_byte);
    tcase_add_test(tests, the_manuals_ascii_frames_are_answered_letter_for_letter);
    tcase_add_test(tests, values_travel_low_word_first_without_their_point);
    tcase_add_loop_test(tests, every_value_is_read_and_written_as_the_table_says, 0, 4);
    tcase_add_test(tests, no_other_address_answers);
    tcase_add_loop_test(tests, of_several_exceptions_the_highest_is_sent, 0, 2);
    tcase_add_test(tests, the_monitor_block_is_read_in_one_go);
    tcase_add_test(tests, a_value_out_of_range_is_refused_and_changes_nothing);
    tcase_add_test(tests, read_only_mode_takes_only_a_write_to_itself);
    tcase_add_test(tests, an_option_that_is_not_fitted_has_no_registers);
    tcase_add_test(tests, channel_two_follows_247_with_1);
    tcase_add_test(tests, a_line_that_the_unit_cannot_be_set_to_is_refused);
    tcase_add_test(tests, a_power_cycle_keeps_only_what_was_saved);
    tcase_add_test(tests, a_limit_set_at_the_keys_saves_the_set_value_that_it_moved);
    tcase_add_test(tests, replies_wait_for_the_response_delay_and_for_a_save);
    tcase_add_test(tests, a_firmware_reset_is_answered_and_then_boots_in_silence);
    tcase_add_test(tests, a_new_address_needs_a_save_and_a_restart);
    tcase_add_loop_test(tests, a_unit_that_no_longer_matches_its_line_is_silent, 0, 4);
    tcase_add_test(tests, a_factory_reset_spares_the_communication_settings);
    tcase_add_test(tests, the_audit_finds_settings_that_are_not_saved);
    tcase_add_test(tests, the_audit_holds_the_master_to_2_ms_after_a_reply);
    tcase_add_test(tests, the_audit_finds_a_master_that_gives_up_on_a_save);
}
