// The SpreadRouter-MW and its radio network, over the wire.
#include <stdio.h>

#include "rig.h"

#define BASE(keys) "{'name': 'base', 'model': 'spreadrouter-mw', 'address': 1" keys "}"
#define CHILD(name, address, via)                                                                  \
    ", {'name': '" name "', 'model': 'spreadrouter-mw', 'address': " #address ", 'via': '" via     \
    "', 'config': {'role': 'child'}}"
#define BEHIND(name, model, address, via)                                                          \
    ", {'name': '" name "', 'model': '" model "', 'address': " #address ", 'via': '" via "'}"

// base - hill - tank - gas, and base - shed.
#define NETWORK                                                                                    \
    BASE("")                                                                                       \
    CHILD("hill", 2, "base")                                                                       \
    CHILD("tank", 3, "hill") BEHIND("gas", "rm-6000", 4, "tank") CHILD("shed", 5, "base")
#define THREE_RELAYS                                                                               \
    BASE("") CHILD("a", 2, "base") CHILD("b", 3, "a") CHILD("c", 4, "b") CHILD("d", 255, "c")

enum { DO_STATE = 0x331A, RELAY1 = 0x4400, RELAY2 = 0x4402, DESTINATION = 0x4406 };
enum { DO = 0x4408, ON_TIME = 0x440A, TOGGLE_TIMES = 0x440C };

static bool answers(int address)
{
    char request[32];
    snprintf(request, sizeof request, "%02X 03 3326 0001", address);
    return *rig_ask(request) != '\0';
}

// Which of NETWORK's five addresses answer, as in "12--5".
static Word roll_call(void)
{
    Word present = {""};
    for (int address = 1; address <= 5; address++)
        present.text[address - 1] = answers(address) ? (char)('0' + address) : '-';
    return present;
}

static void assert_roll_call(const char *expected)
{
    Word present = roll_call();
    ck_assert_str_eq(present.text, expected);
}

static void assert_output(const char *contact, unsigned state)
{
    assert_point("base.do", contact);
    ck_assert_uint_eq(rig_read(1, DO_STATE), state);
}

static const struct {
    unsigned address, words;
    const char *data;
} read_map[] = {
    {0x3300, 2, "000010E1"}, {0x3304, 2, "00002EE0"}, {0x3308, 2, "000003E8"},
    {0x330C, 2, "000009C4"}, {0x3310, 2, "000186A0"}, {0x3314, 2, "00000001"},
    {0x3318, 1, "000D"},     {0x331A, 1, "0000"},     {0x331C, 1, "FFFF"},
    {0x331E, 1, "FFFF"},     {0x3320, 1, "FFFF"},     {0x3322, 1, "FFFF"},
    {0x3324, 1, "FFB0"},     {0x3326, 1, "007B"},
};

START_TEST(each_value_reads_alone_and_in_the_whole_map)
{
    rig_start(BASE(", 'config': {'ad2_mode': '4-20mA'}, 'points': {'ad1': 4.321, 'ad2': 12,"
                   "'ct1': 1, 'ct2': 2.5, 'ct3': 100, 'ct4': 0.001,"
                   "'di1': true, 'di3': true, 'di4': true, 'rssi': -80}"));
    char whole[128] = "01 03 28";
    for (size_t i = 0; i < COUNT_OF(read_map); i++) {
        char request[32], reply[32];
        snprintf(request, sizeof request, "01 03 %04X %04X", read_map[i].address,
                 read_map[i].words);
        snprintf(reply, sizeof reply, "01 03 %02X %s", 2 * read_map[i].words, read_map[i].data);
        assert_ask(request, reply);
        text_append(whole, sizeof whole, "%s", read_map[i].data);
    }
    assert_ask("01 03 3300 0014", whole);
    assert_ask("01 03 3314 0003", "01 03 06 00000001 000D");
}
END_TEST

START_TEST(word_order_and_version_follow_the_config)
{
    rig_start(BASE(", 'config': {'word_order': 'low-first', 'version': 210},"
                   "'points': {'ad1': 4.321, 'ct1': 100}"));
    assert_ask("01 03 3300 0006", "01 03 0C 10E10000 00000000 86A00001");
    ck_assert_uint_eq(rig_read(1, 0x3326), 210);
}
END_TEST

START_TEST(analogue_inputs_saturate)
{
    rig_start(BASE(", 'config': {'ad2_mode': '4-20mA'}, 'points': {'ad1': 7, 'ad2': 24}"));
    assert_ask("01 03 3300 0004", "01 03 08 00001388 00004E20");
    rig_set("base.ad1=-1 base.ad2=3");
    assert_ask("01 03 3300 0004", "01 03 08 00000000 00000BB8");
}
END_TEST

static void poll_loose_ct(char *log, size_t size)
{
    rig_start(BASE(", 'points': {'ct1_connected': false, 'ct2': 1}"));
    for (int i = 0; i < 4; i++) {
        text_append(log, size, "%s", rig_ask("01 03 3308 0002"));
        assert_ask("01 03 330C 0002", "01 03 04 000003E8");
    }
}

START_TEST(an_input_without_its_ct_reads_noise_that_the_seed_repeats)
{
    enum { REPLY_DIGITS = 14 };
    char first[80] = "", second[80] = "";
    poll_loose_ct(first, sizeof first);
    poll_loose_ct(second, sizeof second);
    ck_assert_str_eq(first, second);
    ck_assert_ptr_null(strstr(first, "01030400000000"));
    ck_assert_mem_ne(first, first + REPLY_DIGITS, REPLY_DIGITS);
}
END_TEST

static const struct {
    const char *request, *reply;
    bool is_past_the_end;
} refusals[] = {
    {"01 04 3300 0002", "01 84 01"},
    {"01 05 4408 FF00", "01 85 01"},
    {"01 03 0000 0001", "01 83 02"},
    {"01 03 32FE 0003", "01 83 02"},
    {"01 03 3328 0001", "01 83 02"},
    {"01 03 3319 0001", "01 83 02"},
    {"01 03 3302 0001", "01 83 02"},
    {"01 03 3300 0001", "01 83 02"},
    {"01 03 3300 0003", "01 83 02"},
    {"01 03 4408 0001", "01 83 02"},
    {"01 06 331A 0001", "01 86 02"},
    {"01 06 4409 0001", "01 86 02"},
    {"01 06 440E 0001", "01 86 02"},
    {"01 03 3300 0000", "01 83 03"},
    {"01 10 4408 0002 02 0001", "01 90 03"},
    {"01 03 3300 0015", "01 83 02", true},
    {"01 03 3326 0002", "01 83 02", true},
    {"01 03 3300 0100", "01 83 02", true},
    {"01 10 4408 0004 08 0001 FFFF 0101 0000", "01 90 02", true},
};

START_TEST(a_bad_request_gets_its_exception)
{
    rig_start(BASE(""));
    assert_ask(refusals[_i].request, refusals[_i].reply);
    assert_output("false", 0);
    ck_assert_int_eq(strstr(rig_finding("illegal-request"), "malfunction") != NULL,
                     refusals[_i].is_past_the_end);
}
END_TEST

START_TEST(seven_words_fill_the_write_map)
{
    rig_start(BASE(""));
    assert_ask("01 10 4400 0007 0E 0007 0000 FFFE 0009 0002 003C 0306", "01 10 4400 0007");
    assert_ask("01 03 331A 0005", "01 03 0A 0002 0007 FFFF FFFE 0009");
    assert_point("base.do_on_time", "60");
    assert_point("base.do_toggle_on", "1.5");
    assert_point("base.do_toggle_off", "3");
    ck_assert_str_eq(rig_finding("write-ignored"), "");
}
END_TEST

START_TEST(only_the_route_survives_a_power_cycle)
{
    rig_start(BASE(""));
    for (unsigned i = 0; i < 4; i++)
        rig_write(1, RELAY1 + 2 * i, (uint16_t)(10 + i));
    rig_write(1, ON_TIME, 9);
    rig_write(1, DO, 1);
    rig_set("base.powered=false");
    assert_point("base.do", "false");
    rig_set("base.powered=true");
    assert_ask("01 03 331A 0005", "01 03 0A 0000 000A 000B 000C 000D");
    assert_point("base.do_on_time", "65535");
}
END_TEST

START_TEST(the_output_stays_on_for_ever_at_first)
{
    rig_start(BASE(""));
    rig_write(1, DO, 1);
    ck_assert_int_eq(rig_device("base")->wake_us, NEVER_US);
    rig_advance("2d");
    assert_output("true", 1);
    rig_write(1, DO, 0);
    assert_output("false", 0);
}
END_TEST

START_TEST(writing_the_output_or_its_time_restarts_the_countdown)
{
    rig_start(BASE(""));
    rig_write(1, ON_TIME, 10);
    rig_advance("1m");
    rig_write(1, DO, 1);
    rig_advance("9s");
    rig_write(1, DO, 1);
    rig_advance("9s");
    rig_write(1, ON_TIME, 10);
    rig_advance("9s");
    rig_write(1, TOGGLE_TIMES, 0x0202);
    rig_advance("999ms");
    assert_output("true", 1);
    rig_advance("1ms");
    assert_output("false", 0);
    rig_write(1, ON_TIME, 10);
    assert_output("false", 0);
}
END_TEST

START_TEST(the_words_of_one_write_take_effect_together)
{
    rig_start(BASE(""));
    rig_write(1, ON_TIME, 0);
    rig_write(1, DO, 1);
    assert_output("false", 0);
    assert_ask("01 10 4408 0002 04 0001 0005", "01 10 4408 0002");
    assert_output("true", 1);
}
END_TEST

START_TEST(toggling_starts_on_and_ends_with_the_on_time)
{
    rig_start(BASE(""));
    rig_advance("123ms");
    assert_ask("01 10 4408 0003 06 0002 0005 0301", "01 10 4408 0003");
    for (const char *contact = "1110111011"; *contact; contact++) {
        assert_output(*contact == '1' ? "true" : "false", 2);
        rig_advance("499ms");
        assert_output(*contact == '1' ? "true" : "false", 2);
        rig_advance("1ms");
    }
    assert_output("false", 0);
    ck_assert_int_eq(rig_device("base")->wake_us, NEVER_US);
}
END_TEST

START_TEST(the_toggle_times_start_at_half_a_second)
{
    rig_start(BASE(""));
    rig_write(1, DO, 2);
    rig_advance("1h499ms");
    assert_output("true", 2);
    rig_advance("1ms");
    assert_output("false", 2);
}
END_TEST

static const char *const meaningless[] = {"01 06 4408 0003", "01 06 4406 0000", "01 06 440C 0500",
                                          "01 06 440C 0005"};

START_TEST(a_word_without_meaning_is_echoed_ignored_and_reported)
{
    rig_start(BASE(""));
    rig_write(1, DO, 1);
    assert_ask(meaningless[_i], meaningless[_i]);
    assert_ask("01 03 331A 0005", "01 03 0A 0001 FFFF FFFF FFFF FFFF");
    assert_point("base.do_toggle_on", "0.5");
    assert_point("base.do_toggle_off", "0.5");
    assert_contains(rig_finding("write-ignored"), "which is ignored");
}
END_TEST

START_TEST(the_rest_of_a_write_with_such_a_word_is_carried_out)
{
    rig_start(BASE(""));
    assert_ask("01 10 4406 0002 04 0000 0001", "01 10 4406 0002");
    assert_output("true", 1);
    assert_contains(rig_finding("write-ignored"), "0x4406");
}
END_TEST

START_TEST(the_route_registers_start_from_the_via_chain)
{
    rig_start(THREE_RELAYS);
    assert_ask("01 03 331C 0004", "01 03 08 FFFF FFFF FFFF FFFF");
    assert_ask("02 03 331C 0004", "02 03 08 FFFF FFFF FFFF 0001");
    assert_ask("03 03 331C 0004", "03 03 08 0002 FFFF FFFF 0001");
    assert_ask("FF 03 331C 0004", "FF 03 08 0004 0003 0002 0001");
}
END_TEST

START_TEST(a_device_behind_a_child_keeps_its_functions_and_broadcasts)
{
    rig_start(BASE("") CHILD("hill", 2, "base") BEHIND("gw", "sdd-485mb", 3, "hill"));
    assert_ask("03 04 0041 0001", "03 04 02 0001");
    assert_ask("00 06 0020 0007", "");
    assert_ask("00 06 4408 0001", "");
    assert_point("base.do", "false");
    assert_point("hill.do", "false");
    rig_set("hill.fault.radio=true");
    assert_ask("00 06 0020 0009", "");
    assert_point("gw.output_word.0", "7");
}
END_TEST

static const struct {
    const char *fault, *present;
} outages[] = {
    {"base.rssi=-90", "12345"},          {"base.powered=false", "-----"},
    {"base.connected=false", "-----"},   {"base.fault.radio=true", "1----"},
    {"base.radio.loss=1", "1----"},      {"hill.powered=false", "1---5"},
    {"hill.fault.radio=true", "1---5"},  {"hill.radio.loss=1", "1---5"},
    {"hill.connected=false", "1-345"},   {"tank.fault.radio=true", "12--5"},
    {"tank.connected=false", "12--5"},   {"gas.powered=false", "123-5"},
    {"base.destination=5", "1---5"},     {"tank.destination=2", "12--5"},
    {"tank.destination=65535", "12345"},
};

START_TEST(an_outage_silences_what_lies_behind_it)
{
    rig_start(NETWORK);
    rig_set(outages[_i].fault);
    assert_roll_call(outages[_i].present);
}
END_TEST

static const struct {
    unsigned address;
    uint16_t word;
    const char *present;
} reroutes[] = {
    {RELAY1, 5, "12345"},      {RELAY1, 0, "12345"},      {RELAY1, 1, "12345"},
    {RELAY1, 9, "12--5"},      {RELAY1, 0x0102, "12--5"}, {RELAY1, 3, "12--5"},
    {RELAY1, 4, "12--5"},      {RELAY2, 5, "12345"},      {RELAY2, 9, "12--5"},
    {DESTINATION, 9, "12--5"},
};

START_TEST(replies_take_the_route_that_was_written)
{
    rig_start(NETWORK);
    rig_write(3, reroutes[_i].address, reroutes[_i].word);
    assert_roll_call(reroutes[_i].present);
}
END_TEST

START_TEST(a_child_that_is_cut_off_still_hears_the_repair)
{
    rig_start(NETWORK);
    rig_write(3, RELAY1, 5);
    rig_set("shed.powered=false");
    assert_roll_call("12---");
    assert_ask("03 06 4400 0002", "");
    assert_roll_call("1234-");
}
END_TEST

START_TEST(a_node_of_another_network_is_no_relay)
{
    rig_start(NETWORK ", {'name': 'other', 'model': 'spreadrouter-mw', 'address': 6}");
    rig_write(3, RELAY1, 6);
    assert_roll_call("12--5");
}
END_TEST

static int64_t latency_us(int address)
{
    ck_assert(answers(address));
    return rig_latency_us();
}

START_TEST(each_hop_adds_its_latency_each_way)
{
    rig_start_timed("", NETWORK);
    int64_t wired_us = latency_us(1);
    ck_assert_int_eq(latency_us(2) - wired_us, 100000);
    ck_assert_int_eq(latency_us(3) - wired_us, 200000);
    rig_set("hill.radio.latency=10ms");
    ck_assert_int_eq(latency_us(3) - wired_us, 120000);
    rig_set("base.radio.latency=1ms");
    ck_assert_int_eq(latency_us(3) - wired_us, 122000);
    ck_assert_int_eq(latency_us(1), wired_us);
    rig_write(3, RELAY1, 0);
    ck_assert_int_eq(latency_us(3) - wired_us, 112000);
}
END_TEST

START_TEST(loss_strikes_requests_and_replies_alike)
{
    rig_start(NETWORK);
    rig_set("hill.radio.loss=0.5");
    int carried_out = 0, answered = 0;
    for (int i = 0; i < 1000; i++) {
        rig_set("hill.do_mode=off");
        answered += *rig_ask("02 06 4408 0001") != '\0';
        carried_out += (int)rig_number("hill.do");
    }
    // Five standard deviations either side of 500 and 250.
    ck_assert(carried_out > 420 && carried_out < 580);
    ck_assert(answered > 180 && answered < 320);
}
END_TEST

static const struct {
    const char *line, *entries, *error;
} mistakes[] = {
    {"'baud': 4800", BASE(""), "9600, 14400, 19200, 38400, 57600, 115200"},
    {"'framing': 'ascii'", BASE(""), "rtu"},
    {"", "{'name': 'base', 'model': 'spreadrouter-mw', 'address': 256}", "255"},
    {"", BASE(", 'config': {'ad1_mode': '0-10V'}"), "0-5V"},
    {"", BASE(", 'config': {'role': 'child'}"), "a child is reached by radio"},
    {"", BASE("") BEHIND("hill", "spreadrouter-mw", 2, "base"), "a parent sits on the line"},
    {"", BASE("") BEHIND("gas", "rm-6000", 2, "base"), "base is a parent"},
    {"", THREE_RELAYS CHILD("e", 9, "d"), "more than 3 relays"},
};

START_TEST(a_mistake_in_the_profile_is_named)
{
    assert_contains(rig_errors(mistakes[_i].line, mistakes[_i].entries), mistakes[_i].error);
}
END_TEST

START_TEST(the_shipped_profiles_make_a_network)
{
    rig_start("{'name': 'base', 'use': 'spreadrouter-mw.json', 'address': 1},"
              "{'name': 'tank', 'use': 'spreadrouter-mw-child.json', 'address': 2, 'via': 'base'}");
    assert_ask("02 03 3300 0006", "02 03 0C 00002EE0 00000000 000010E1");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_value_reads_alone_and_in_the_whole_map);
    tcase_add_test(tests, word_order_and_version_follow_the_config);
    tcase_add_test(tests, analogue_inputs_saturate);
    tcase_add_test(tests, an_input_without_its_ct_reads_noise_that_the_seed_repeats);
    tcase_add_loop_test(tests, a_bad_request_gets_its_exception, 0, COUNT_OF(refusals));
    tcase_add_test(tests, seven_words_fill_the_write_map);
    tcase_add_test(tests, only_the_route_survives_a_power_cycle);
    tcase_add_test(tests, the_output_stays_on_for_ever_at_first);
    tcase_add_test(tests, writing_the_output_or_its_time_restarts_the_countdown);
    tcase_add_test(tests, the_words_of_one_write_take_effect_together);
    tcase_add_test(tests, toggling_starts_on_and_ends_with_the_on_time);
    tcase_add_test(tests, the_toggle_times_start_at_half_a_second);
    tcase_add_loop_test(tests, a_word_without_meaning_is_echoed_ignored_and_reported, 0,
                        COUNT_OF(meaningless));
    tcase_add_test(tests, the_rest_of_a_write_with_such_a_word_is_carried_out);
    tcase_add_test(tests, the_route_registers_start_from_the_via_chain);
    tcase_add_test(tests, a_device_behind_a_child_keeps_its_functions_and_broadcasts);
    tcase_add_loop_test(tests, an_outage_silences_what_lies_behind_it, 0, COUNT_OF(outages));
    tcase_add_loop_test(tests, replies_take_the_route_that_was_written, 0, COUNT_OF(reroutes));
    tcase_add_test(tests, a_child_that_is_cut_off_still_hears_the_repair);
    tcase_add_test(tests, a_node_of_another_network_is_no_relay);
    tcase_add_test(tests, each_hop_adds_its_latency_each_way);
    tcase_add_test(tests, loss_strikes_requests_and_replies_alike);
    tcase_add_loop_test(tests, a_mistake_in_the_profile_is_named, 0, COUNT_OF(mistakes));
    tcase_add_test(tests, the_shipped_profiles_make_a_network);
}
