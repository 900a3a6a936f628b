#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rig_sim.h"

// A generic device whose point `x` has the source; a source for `y` may follow it.
static const char *device_with(const char *type_keys, const char *source)
{
    static char device[2048];
    device[0] = '\0';
    text_append(device, sizeof device,
                "{'name': 'd', 'model': 'generic', 'address': 1, 'registers': ["
                "{'name': 'x', 'ref': 40001, %s}, {'name': 'y', 'ref': 30001, 'type': 'f64'}],"
                "'points': {'x': %s}}",
                type_keys, source);
    return device;
}

// The values of d.x at the start and after each of seven seconds.
static const char *trace(void)
{
    static char values[512];
    values[0] = '\0';
    for (int second = 0; second < 8; second++) {
        text_append(values, sizeof values, "%s%s", second ? " " : "", rig_get("d.x"));
        rig_advance("1s");
    }
    return values;
}

static const struct {
    const char *type_keys, *source, *values;
} shapes[] = {
    {"'scale': 0.1", "{'source': 'sine', 'min': 0, 'max': 40, 'period': '8s'}",
     "20 34.1 40 34.1 20 5.9 0 5.9"},
    {"", "{'source': 'sine', 'min': 0, 'max': 40, 'period': '4s', 'phase': -90}",
     "0 20 40 20 0 20 40 20"},
    {"", "{'source': 'ramp', 'from': 10, 'to': 2, 'over': '4s', 'after': '2s'}",
     "10 10 10 8 6 4 2 2"},
    {"", "{'source': 'ramp', 'from': 0, 'to': 30, 'over': '3s', 'repeat': true}",
     "0 10 20 0 10 20 0 10"},
    {"", "{'source': 'ramp', 'from': 0, 'to': 50, 'over': '5s', 'every': '2s'}",
     "0 0 20 20 40 50 50 50"},
    {"'type': 'bool'", "{'source': 'square', 'period': '4s', 'duty': 0.25}",
     "true false false false true false false false"},
    {"'enum': {'1': 'a', '5': 'b'}", "{'source': 'square', 'min': 'a', 'max': 'b', 'period': '6s'}",
     "b b b a a a b b"},
    {"", "{'source': 'counter', 'start': 65533}", "65533 65534 65535 0 1 2 3 4"},
    {"'type': 'i16'", "{'source': 'counter', 'max': 4, 'step': 2}", "0 2 4 1 3 0 2 4"},
    {"'scale': 0.1", "{'source': 'counter', 'max': 0.3, 'step': -0.1}",
     "0 0.3 0.2 0.1 0 0.3 0.2 0.1"},
    {"'type': 'i64'", "{'source': 'counter', 'every': '250ms'}", "0 4 8 12 16 20 24 28"},
    {"'max': 20", "{'source': 'lua', 'expression': 't * t'}", "0 1 4 9 16 20 20 20"},
    {"", "{'source': 'lua', 'start': 7, 'expression': 'if t >= 3 and t <= 5 then return t end'}",
     "7 7 7 3 4 5 5 5"},
    {"", "{'source': 'lua', 'every': '500ms', 'expression': 'n = (n or 0) + 1; return n'}",
     "1 3 5 7 9 11 13 15"},
    {"", "{'source': 'lua', 'expression': 't // 1 == 2 and nothing.here or t // 1'}",
     "0 1 1 3 4 5 6 7"},
    {"", "{'source': 'lua', 'expression': 'while t == 3 do end return t // 1'}", "0 1 2 2 2 2 2 2"},
};

START_TEST(a_source_has_its_shape_and_a_reset_restarts_it)
{
    rig_start(device_with(*shapes[_i].type_keys ? shapes[_i].type_keys : "'type': 'u16'",
                          shapes[_i].source));
    ck_assert_str_eq(trace(), shapes[_i].values);
    sim_reset(rig_sim());
    ck_assert_str_eq(trace(), shapes[_i].values);
}

static const char walk[] = "{'source': 'random-walk', 'min': -1, 'max': 1, 'step': 0.25}";

START_TEST(a_walk_takes_small_steps_and_covers_its_range)
{
    rig_start(device_with("'type': 'f64'", walk));
    double last = 0, least = 0, most = 0;
    for (int i = 0; i < 1000; i++) {
        rig_advance("1s");
        double now = rig_number("d.x");
        ck_assert_double_eq_tol(now, last, 0.2501);
        least = now < least ? now : least;
        most = now > most ? now : most;
        last = now;
    }
    ck_assert(least >= -1 && least < -0.9 && most <= 1 && most > 0.9);
}

START_TEST(neither_the_clocks_steps_nor_another_source_change_a_walk)
{
    rig_start(device_with("'type': 'f64'", walk));
    rig_advance("60s");
    double alone = rig_number("d.x");
    char both[256] = "";
    text_append(both, sizeof both, "%s, 'y': %s", walk, walk);
    rig_start(device_with("'type': 'f64'", both));
    for (int i = 0; i < 200; i++)
        rig_advance("300ms");
    ck_assert_double_eq(rig_number("d.x"), alone);
    ck_assert_double_ne(rig_number("d.y"), alone);
}

START_TEST(an_expression_sees_the_other_sources_values_of_the_same_moment)
{
    rig_start(device_with("'type': 'u16'", "{'source': 'lua', 'expression': '2 * get([[y]])'},"
                                           "'y': {'source': 'counter'}"));
    ck_assert_str_eq(trace(), "0 2 4 6 8 10 12 14");
}

START_TEST(a_gas_reading_follows_another_devices_coil)
{
    rig_start("{'name': 'gas', 'model': 'rm-6000', 'address': 1, 'points': {'concentration':"
              " {'source': 'lua', 'expression': 'get([[valve.coil.0]]) and 60 or 0'}}},"
              "{'name': 'valve', 'model': 'generic', 'address': 2}");
    assert_point("gas.alarm2", "false");
    assert_ask("02 05 0000 FF00", "02 05 0000 FF00");
    rig_advance("100ms");
    assert_point("gas.reading", "60");
    assert_point("gas.alarm2", "true");
}

START_TEST(devices_boot_with_their_sources_first_values)
{
    rig_start(
        "{'name': 'o2', 'model': 'rm-6000', 'address': 1, 'count': 2,"
        " 'config': {'alarm_type': 'L-LL', 'alarm1_level': 19, 'alarm2_level': 18},"
        " 'points': {'inhibit': false, 'smoke': {'source': 'square', 'period': '1h', 'duty': 0},"
        " 'connected': {'source': 'square', 'period': '1h'},"
        " 'loop_input': {'source': 'counter'},"
        " 'concentration': {'source': 'sine', 'min': 20, 'max': 22, 'period': '1m'}}}");
    assert_point("o2-1.new.alarm1", "false");
    assert_point("o2-2.peak", "21");
}

START_TEST(a_source_runs_on_behind_a_force_and_overrides_a_set)
{
    rig_start(device_with("'type': 'u16'", "{'source': 'counter'}"));
    rig_force("d.x=2");
    rig_advance("2s");
    rig_advance("3s");
    assert_point("d.x", "2");
    rig_release("d.x");
    assert_point("d.x", "5");
    rig_set("d.x=100");
    rig_advance("1s");
    assert_point("d.x", "6");
}

START_TEST(only_an_input_moves_while_the_device_is_off)
{
    rig_start(device_with("'type': 'u16'", "{'source': 'counter'}, 'y': {'source': 'counter'}"));
    rig_set("d.powered=false");
    rig_advance("5s");
    assert_point("d.x", "0");
    assert_point("d.y", "5");
}

START_TEST(a_source_that_has_ended_has_no_timer)
{
    rig_start(device_with("'type': 'u16'", "{'source': 'ramp', 'from': 0, 'to': 9, 'over': '1s'}"));
    rig_advance("1s");
    ck_assert_int_eq(timers_next_us(&rig_sim()->clock.timers), NEVER_US);
}

// Loads a profile whose source reads `text`, and returns the errors. With none, it is running.
static const char *load_csv(const char *text, const char *keys)
{
    char path[] = P_tmpdir "/mbsim-series-XXXXXX", source[256] = "";
    FILE *file = fdopen(mkstemp(path), "w");
    ck_assert_ptr_nonnull(file);
    fputs(text, file);
    fclose(file);
    text_append(source, sizeof source, "{'source': 'csv', 'file': '%s', %s}", path, keys);
    const char *errors = rig_errors("", device_with("'scale': 0.5", source));
    if (!*errors)
        rig_start(device_with("'scale': 0.5", source));
    unlink(path);
    return errors;
}

static const struct {
    const char *text, *keys, *values;
} series[] = {
    {"0,1\n2,5\n3.5,9", "", "1 1 5 5 9 9 9 9"},
    {"t,a\n0,1\n\n2s,\n4s,9\n", "'interpolate': true", "1 3 5 7 9 9 9 9"},
    {"10,0\n12,4\n", "'interpolate': true, 'repeat': true", "0 2 4 2 0 2 4 2"},
    {"0,3\n", "'repeat': true", "3 3 3 3 3 3 3 3"},
    {"\xEF\xBB\xBFZeit;A;\"B;b\"\r\n2024-02-29 "
     "23:59:59;0;1,5\r\n2024-03-01T01:00:01,5+01:00;0;2\r\n",
     "'column': 'b;b'", "1.5 1.5 1.5 2 2 2 2 2"},
    {"12:00\t0\t1\r12:00:01\t0\t2\r12:00:03\t0\t3\r", "'column': 3, 'repeat': true",
     "1 2 2 3 3 1 2 2"},
    {"sep=;\nBoiler log, May\nInterval;2\nZeit;A;T\ns;-;K\n0;0;1,5\n2,0;0;1.002,5\n",
     "'column': 't'", "1.5 1.5 1002.5 1002.5 1002.5 1002.5 1002.5 1002.5"},
    {"t,a\n0,\"1,002\"\n7,2.5\n", "", "1002 1002 1002 1002 1002 1002 1002 2.5"},
    {"t,a\n0,\"1,500\"\n7,\"2,5\"\n", "", "1.5 1.5 1.5 1.5 1.5 1.5 1.5 2.5"},
    {"29.02.2024 23:59:59;1\n01.03.2024 00:00:02;2\n", "", "1 1 1 2 2 2 2 2"},
    {"t;a;Temp\xE9rature\n0;1;2\n", "'column': 'Température'", "2 2 2 2 2 2 2 2"},
    // Shift-JIS, with a full-width 3.
    {"\x8E\x9E\x8D\x8F,a,\x89\xB7\x93\x78\n2024/2/29 23:59:59,0,\x82\x52\n2024/3/1 0:00,0,4\n",
     "'column': '温度'", "3 4 4 4 4 4 4 4"},
};

START_TEST(a_csv_file_is_played)
{
    ck_assert_str_eq(load_csv(series[_i].text, series[_i].keys), "");
    ck_assert_str_eq(trace(), series[_i].values);
}

static const struct {
    const char *text, *keys, *message;
} bad_series[] = {
    {"", "", "no row with a time and a value"},
    {"t,a,b\n0,1,2\n", "'column': 'c'",
     ":1: no column is headed \"c\"; after the time there are: a, b"},
    {"0,1\n1\n", "", ":2: the row has no column 2"},
    {"0,1\nsoon,2\n", "", ":2: \"soon\" is not a time"},
    {"t,a\n01/02/2024,1\n02/02/2024,2\n", "", ":3: \"02/02/2024\" is not a time"},
    {"t,a\nnoon,1\n13:00,2\n", "", ":2: \"noon\" is not a time"},
    {"0,1\n5,2\n5,3\n", "", ":3: 5 is not later"},
    {"0,1\r\n1,-4\r\n2,1\r\n", "", ":2: -4 is outside the range"},
};

START_TEST(a_mistake_in_a_csv_file_is_named_with_its_line)
{
    assert_contains(load_csv(bad_series[_i].text, bad_series[_i].keys), bad_series[_i].message);
}

static const struct {
    const char *points, *message;
} mistakes[] = {
    {"'concentration': {}", "a source needs \"source\""},
    {"'concentration': {'source': 'sin'}", "sine"},
    {"'concentration': {'source': 'sine', 'min': 0, 'max': 1}", "a sine source needs \"period\""},
    {"'concentration': {'source': 'sine', 'min': 2, 'max': 1, 'period': '1s'}", "swap them"},
    {"'concentration': {'source': 'sine', 'min': 0, 'max': 1, 'period': '0.1s'}", "set \"every\""},
    {"'concentration': {'source': 'counter', 'every': '0s'}", "at least 1ms"},
    {"'concentration': {'source': 'counter', 'stepp': 2}", "did you mean \"step\""},
    {"'concentration': {'source': 'counter', 'max': 5, 'start': 6}", "not from \"min\" to \"max\""},
    {"'loop_input': {'source': 'ramp', 'from': 4, 'to': 99, 'over': '1s'}", "to: 99 is outside"},
    {"'reading': {'source': 'counter'}", "the device works it out"},
    {"'inhibit': {'source': 'square', 'period': '1s'}", "a setting, not an input"},
    {"'smoke': {'source': 'csv', 'file': 'no-such.csv'}", "no-such.csv: cannot read it"},
    {"'smoke': {'source': 'lua', 'expression': '1 +'}", "expression:1: unexpected symbol"},
    {"'smoke': {'source': 'lua', 'expression': 'get(\\'alrm1\\')'}", "did you mean \"alarm1\""},
    {"'smoke': {'source': 'lua', 'expression': 'get(\\'gaz.smoke\\')'}", "no device \"gaz\""},
};

START_TEST(a_mistake_in_a_source_is_named)
{
    char device[512] = "";
    text_append(device, sizeof device,
                "{'name': 'gas', 'model': 'rm-6000', 'address': 1, 'points': {%s}}",
                mistakes[_i].points);
    assert_contains(rig_errors("", device), mistakes[_i].message);
}

// 230 V across 46 ohms is 1.15 kW.
START_TEST(the_shipped_meter_counts_energy_while_its_relay_is_closed)
{
    rig_start("{'name': 'm', 'use': 'generic-meter.json', 'address': 1}");
    rig_write(1, 1, 1);
    rig_advance("1h");
    assert_ask("01 05 0000 0000", "01 05 0000 0000");
    rig_advance("10m");
    ck_assert_double_eq_tol(rig_number("m.energy"), 1.15, 0.011);
    assert_point("m.power", "0");
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_source_has_its_shape_and_a_reset_restarts_it, 0, COUNT_OF(shapes));
    tcase_add_test(tests, a_walk_takes_small_steps_and_covers_its_range);
    tcase_add_test(tests, neither_the_clocks_steps_nor_another_source_change_a_walk);
    tcase_add_test(tests, an_expression_sees_the_other_sources_values_of_the_same_moment);
    tcase_add_test(tests, a_gas_reading_follows_another_devices_coil);
    tcase_add_test(tests, devices_boot_with_their_sources_first_values);
    tcase_add_test(tests, a_source_runs_on_behind_a_force_and_overrides_a_set);
    tcase_add_test(tests, only_an_input_moves_while_the_device_is_off);
    tcase_add_test(tests, a_source_that_has_ended_has_no_timer);
    tcase_add_loop_test(tests, a_csv_file_is_played, 0, COUNT_OF(series));
    tcase_add_loop_test(tests, a_mistake_in_a_csv_file_is_named_with_its_line, 0,
                        COUNT_OF(bad_series));
    tcase_add_loop_test(tests, a_mistake_in_a_source_is_named, 0, COUNT_OF(mistakes));
    tcase_add_test(tests, the_shipped_meter_counts_energy_while_its_relay_is_closed);
}
