// The SDD-485MB's Uniline side: the refresh cycle, its faults, and the watch over the IDs.
#include "sdd485mb_rig.h"

static const struct {
    const char *entry, *cycle, *nearly_a_cycle;
} distances[] = {
    {GATEWAY(""), "11400us", "11399us"},
    {CONFIGURED("'distance': 500"), "21100us", "21099us"},
    {CONFIGURED("'distance': 1000"), "39400us", "39399us"},
};

START_TEST(a_change_takes_two_cycles_at_most)
{
    rig_start(distances[_i].entry);
    rig_set("gw.input.0=true");
    rig_write(1, 0x20, 1);
    rig_advance(distances[_i].cycle);
    rig_advance(distances[_i].nearly_a_cycle);
    ck_assert_uint_eq(input_word(0), 0);
    assert_point("gw.output.128", "false");
    rig_advance("1us");
    ck_assert_uint_eq(input_word(0), 1);
    assert_point("gw.output.128", "true");
}
END_TEST

START_TEST(a_change_takes_one_cycle_at_least)
{
    rig_start(distances[_i].entry);
    rig_advance(distances[_i].nearly_a_cycle);
    rig_set("gw.input.0=true");
    rig_advance(distances[_i].cycle);
    ck_assert_uint_eq(input_word(0), 0);
    rig_advance("1us");
    ck_assert_uint_eq(input_word(0), 1);
}
END_TEST

START_TEST(a_pulse_shorter_than_a_cycle_is_never_seen)
{
    rig_start(GATEWAY(", 'points': {'input.1': true}"));
    for (int i = 0; i < _i; i++)
        rig_advance("1ms");
    rig_set("gw.input.0=true gw.input.1=false");
    rig_write(1, 0x20, 1);
    for (int ms = 1; ms <= 40; ms++) {
        rig_advance("1ms");
        if (ms == 11) {
            rig_set("gw.input.0=false gw.input.1=true");
            rig_write(1, 0x20, 0);
        }
        ck_assert_uint_eq(input_word(0), 2);
        assert_point("gw.output.128", "false");
    }
}
END_TEST

START_TEST(a_settled_gateway_never_wakes)
{
    rig_start(GATEWAY(", 'points': {'input.3': true}"));
    ck_assert_int_eq(rig_device("gw")->wake_us, NEVER_US);
    rig_force("gw.output.128=false");
    rig_force("gw.watchdog=0");
    rig_write(1, 0x20, 1);
    rig_write(1, WATCHDOG, 5);
    ck_assert_int_eq(rig_device("gw")->wake_us, 11400);
    settle();
    ck_assert_int_eq(rig_device("gw")->wake_us, NEVER_US);
    rig_set("gw.fault.dg_short=true");
    rig_write(1, WATCHDOG, 5);
    ck_assert_int_eq(rig_device("gw")->wake_us, NEVER_US);
}
END_TEST

START_TEST(the_watchdog_returns_to_one_within_a_cycle)
{
    rig_start(GATEWAY(""));
    assert_ask("01 03 0070 0002", "01 03 04 0001 0000");
    rig_write(1, WATCHDOG, 0x1234);
    assert_ask("01 05 070F FF00", "01 05 070F FF00");
    rig_advance("11399us");
    ck_assert_uint_eq(rig_read(1, WATCHDOG), 0x9234);
    rig_advance("1us");
    ck_assert_uint_eq(rig_read(1, WATCHDOG), 1);
}
END_TEST

static const struct {
    const char *cause, *cure, *lamp, *bits;
    unsigned flags;
} stoppages[] = {
    {"gw.fault.dg_short=true", "gw.fault.dg_short=false", "slow", "01 02 02 0100", 1},
    {"gw.fault.d24_short=true", "gw.fault.d24_short=false", "fast", "01 02 02 0400", 4},
    {"gw.supply_voltage=20", "gw.supply_voltage=20.1", "fast", "01 02 02 0400", 4},
};

START_TEST(a_stoppage_sets_its_own_bit_while_it_lasts)
{
    rig_start(GATEWAY(", 'points': {'input.0': true}"));
    rig_write(1, 0x20, 1);
    settle();
    rig_set(stoppages[_i].cause);
    ck_assert_uint_eq(input_word(FLAGS), stoppages[_i].flags);
    rig_write(1, WATCHDOG, 0);
    rig_set("gw.terminal.16.connected=false");
    rig_advance("1s");
    assert_ask("01 02 0400 0010", stoppages[_i].bits);
    assert_point("gw.led.uer", stoppages[_i].lamp);
    assert_point("gw.output.128", "false");
    ck_assert_uint_eq(input_word(0), 0);
    ck_assert_uint_eq(rig_read(1, WATCHDOG), 0);

    rig_set("gw.terminal.16.connected=true");
    rig_set(stoppages[_i].cure);
    settle();
    assert_ask("01 04 0040 0003", "01 04 06 0000 0001 0000");
    assert_point("gw.led.uer", "off");
    assert_point("gw.output.128", "true");
    ck_assert_uint_eq(input_word(0), 1);
    ck_assert_uint_eq(rig_read(1, WATCHDOG), 1);
}
END_TEST

START_TEST(a_lost_terminal_goes_dark_and_latches_until_the_error_reset)
{
    rig_start(GATEWAY(", 'points': {'input.0': true, 'input.16': true}"));
    assert_ask("01 10 0020 0002 04 0001 0001", "01 10 0020 0002");
    settle();
    rig_set("gw.terminal.144.connected=false gw.terminal.16.connected=false");
    assert_ask("01 04 0000 0002", "01 04 04 0001 0000");
    assert_first_outputs(0x00000001);
    rig_set("gw.terminal.144.connected=true gw.terminal.16.connected=true");
    assert_first_outputs(0x00010001);
    assert_ask("01 04 0040 0003", "01 04 06 0002 0001 0002");
    assert_ask("01 02 0400 0030", "01 02 06 0200 0100 0200");
    assert_ask("01 02 0500 0020", "01 02 04 1000 9000");
    assert_point("gw.led.uer", "on");
    rig_write(1, ERROR_RESET, 1);
    assert_ask("01 04 0040 0003", "01 04 06 0000 0001 0000");
    assert_point("gw.led.uer", "off");
    assert_point("gw.failed_ids", "");
}
END_TEST

START_TEST(the_error_reset_acts_on_a_change_to_one)
{
    rig_start(GATEWAY(""));
    rig_write(1, ERROR_RESET, 1);
    rig_set("gw.terminal.0.connected=false");
    rig_set("gw.terminal.0.connected=true");
    rig_write(1, ERROR_RESET, 1);
    rig_write(1, ERROR_RESET, 3);
    ck_assert_uint_eq(input_word(FLAGS), 2);
    assert_ask("01 05 0711 0000", "01 05 0711 0000");
    ck_assert_uint_eq(input_word(FLAGS), 0);
}
END_TEST

START_TEST(the_list_survives_an_error_reset_and_refills_from_its_start)
{
    rig_start(GATEWAY(""));
    rig_set("gw.terminal.64.connected=false");
    rig_set("gw.terminal.48.connected=false gw.terminal.32.connected=false");
    assert_ask("01 04 0050 0004", "01 04 08 0040 0020 0030 0000");
    assert_point("gw.failed_ids", "64,32,48");
    rig_set("gw.terminal.64.connected=true gw.terminal.32.connected=true");
    reset_errors();
    assert_ask("01 04 0040 0003", "01 04 06 0002 0001 0001");
    assert_ask("01 04 0050 0004", "01 04 08 0030 0020 0030 0000");
}
END_TEST

START_TEST(a_restart_clears_all_but_the_stored_ids)
{
    rig_start(TERMINALS("{'id': 5, 'kind': 'input'}, {'id': 128, 'kind': 'output'},"
                        "{'id': 250, 'kind': 'end-unit'}"));
    rig_set("gw.terminal.250.connected=false");
    rig_press("gw.size");
    rig_set("gw.terminal.5.connected=false");
    rig_set("gw.terminal.5.connected=true");
    rig_write(1, 0x20, 1);
    rig_write(1, ERROR_RESET, 7);
    settle();
    if (_i == 0) {
        rig_press("gw.reset");
    } else {
        rig_set("gw.powered=false");
        assert_ask("01 04 0041 0001", "");
        rig_set("gw.powered=true");
    }
    assert_point("gw.output.128", "false");
    ck_assert_uint_eq(input_word(READY), 0);
    rig_advance("2s");
    assert_ask("01 04 0040 0003", "01 04 06 0000 0001 0000");
    assert_ask("01 04 0050 0002", "01 04 04 0000 0000");
    assert_ask("01 03 0070 0002", "01 03 04 0001 0000");
    ck_assert_uint_eq(rig_read(1, 0x20), 0);
    assert_point("gw.stored_ids", "5,128");
}
END_TEST

START_TEST(a_cut_trunk_loses_twenty_terminals_and_lists_sixteen)
{
    char entry[1024] = "{'name': 'gw', 'model': 'sdd-485mb', 'address': 1,"
                       " 'config': {'terminals': [";
    for (int id = 219; id >= 200; id--)
        text_append(entry, sizeof entry, "{'id': %d, 'kind': 'output', 'points': 1},", id);
    text_append(entry, sizeof entry, "]}}");
    rig_start(entry);
    rig_set("gw.fault.line_break=true");
    rig_write(1, WATCHDOG, 0);
    settle();
    assert_ask("01 04 0040 0003", "01 04 06 0002 0001 0014");
    for (unsigned i = 0; i < 16; i++)
        ck_assert_uint_eq(input_word(LIST + i), 200 + i);
    assert_contains(rig_get("gw.failed_ids"), "215,216,217,218,219");
    ck_assert_uint_eq(rig_read(1, WATCHDOG), 1);
}
END_TEST

START_TEST(only_ids_that_answered_the_sizing_are_watched)
{
    rig_start(CONFIGURED("'sized': false, 'terminals': [{'id': 0, 'kind': 'input', 'points': 4},"
                         "{'id': 4, 'kind': 'input', 'responds': false},"
                         "{'id': 10, 'kind': 'end-unit'}, {'id': 128, 'kind': 'output'}]"));
    rig_set("gw.fault.line_break=true");
    ck_assert_uint_eq(input_word(FLAGS), 0);
    rig_set("gw.fault.line_break=false gw.terminal.128.connected=false gw.input.4=true");
    rig_press("gw.size");
    assert_point("gw.stored_ids", "0,10");
    assert_point("gw.led.set", "true");
    rig_advance("3s");
    assert_point("gw.led.set", "false");
    ck_assert_uint_eq(input_word(0), 0x0010);
    rig_set("gw.terminal.4.connected=false");
    ck_assert_uint_eq(input_word(0), 0);
    ck_assert_uint_eq(input_word(FLAGS), 0);
    rig_set("gw.terminal.10.connected=false");
    ck_assert_uint_eq(input_word(FLAGS), 2);
    ck_assert_uint_eq(input_word(LIST), 10);
}
END_TEST

START_TEST(a_stored_id_without_a_terminal_fails)
{
    rig_start(GATEWAY(""));
    rig_force("gw.stored_ids=0,77,x,99999999999999999999");
    ck_assert_uint_eq(input_word(COUNT), 1);
    ck_assert_uint_eq(input_word(LIST), 77);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_change_takes_two_cycles_at_most, 0, COUNT_OF(distances));
    tcase_add_loop_test(tests, a_change_takes_one_cycle_at_least, 0, COUNT_OF(distances));
    tcase_add_loop_test(tests, a_pulse_shorter_than_a_cycle_is_never_seen, 0, 12);
    tcase_add_test(tests, a_settled_gateway_never_wakes);
    tcase_add_test(tests, the_watchdog_returns_to_one_within_a_cycle);
    tcase_add_loop_test(tests, a_stoppage_sets_its_own_bit_while_it_lasts, 0, COUNT_OF(stoppages));
    tcase_add_test(tests, a_lost_terminal_goes_dark_and_latches_until_the_error_reset);
    tcase_add_test(tests, the_error_reset_acts_on_a_change_to_one);
    tcase_add_test(tests, the_list_survives_an_error_reset_and_refills_from_its_start);
    tcase_add_loop_test(tests, a_restart_clears_all_but_the_stored_ids, 0, 2);
    tcase_add_test(tests, a_cut_trunk_loses_twenty_terminals_and_lists_sixteen);
    tcase_add_test(tests, only_ids_that_answered_the_sizing_are_watched);
    tcase_add_test(tests, a_stored_id_without_a_terminal_fails);
}
