// The SDD-485MB, over the wire. Frames with a checksum are the manual's own.
#include <stdio.h>
#include <stdlib.h>

#include "rig.h"

#define GATEWAY(keys) "{'name': 'gw', 'model': 'sdd-485mb', 'address': 1" keys "}"
#define CONFIGURED(config) GATEWAY(", 'config': {" config "}")
#define TERMINALS(list) CONFIGURED("'terminals': [" list "]")

enum { FLAGS = 0x40, READY = 0x41, COUNT = 0x42, LIST = 0x50, WATCHDOG = 0x70, ERROR_RESET = 0x71 };

static const char *read_span(unsigned function, unsigned address, unsigned count)
{
    char request[32];
    snprintf(request, sizeof request, "01 %02X %04X %04X", function, address, count);
    return rig_ask(request);
}

static unsigned input_word(unsigned address)
{
    const char *reply = read_span(4, address, 1);
    ck_assert_msg(strncmp(reply, "010402", 6) == 0, "word %X gave %s", address, reply);
    return (unsigned)strtoul(reply + 6, NULL, 16);
}

static void settle(void)
{
    rig_advance("22.8ms");
}

static void reset_errors(void)
{
    rig_write(1, ERROR_RESET, 0);
    rig_write(1, ERROR_RESET, 1);
}

static void set_first_inputs(uint32_t bits)
{
    for (unsigned i = 0; i < 32; i++) {
        char assignment[32];
        snprintf(assignment, sizeof assignment, "gw.input.%u=%u", i, bits >> i & 1);
        rig_set(assignment);
    }
    settle();
}

static void assert_first_outputs(uint32_t bits)
{
    settle();
    for (unsigned i = 0; i < 32; i++) {
        char point[32];
        snprintf(point, sizeof point, "gw.output.%u", 128 + i);
        assert_point(point, bits >> i & 1 ? "true" : "false");
    }
}

START_TEST(the_manuals_reads_give_its_replies)
{
    rig_start(GATEWAY(""));
    assert_ask("01 10 0020 0002 04 D35D 0016", "01 10 0020 0002");
    assert_exchange("01 01 0201 0014 6C7D", "01 01 03 AE690B 3238");
    set_first_inputs(0x0016D35D);
    assert_exchange("01 02 0001 0014 29C5", "01 02 03 AE690B 7638");
    assert_ask("01 10 0020 0002 04 135D 7AF6", "01 10 0020 0002");
    assert_exchange("01 03 0020 0002 C5C1", "01 03 04 135D7AF6 CC43");
    set_first_inputs(0x7AF6135D);
    assert_exchange("01 04 0000 0002 71CB", "01 04 04 135D7AF6 CDF4");
}
END_TEST

static const struct {
    const char *request, *reply;
    uint32_t outputs;
} manual_writes[] = {
    {"01 05 0205 FF00 9D83", "01 05 0205 FF00 9D83", 0x0020},
    {"01 06 0020 FE01 09A0", "01 06 0020 FE01 09A0", 0xFE01},
    {"01 0F 0201 000C 02 010C C634", "01 0F 0201 000C 05B6", 0x1802},
    {"01 10 0020 0002 04 135D7AF6 C7C7", "01 10 0020 0002 4002", 0x7AF6135D},
    {"01 05 0000 FF00 8C3A", "01 85 02 C351", 0},
};

START_TEST(the_manuals_writes_reach_the_terminals)
{
    rig_start(GATEWAY(""));
    assert_exchange(manual_writes[_i].request, manual_writes[_i].reply);
    assert_first_outputs(manual_writes[_i].outputs);
}
END_TEST

START_TEST(a_coil_write_leaves_its_neighbours_alone)
{
    rig_start(GATEWAY(""));
    assert_ask("01 10 0020 0002 04 FFFF FFFF", "01 10 0020 0002");
    assert_ask("01 0F 020E 0004 01 02", "01 0F 020E 0004");
    assert_ask("01 05 0200 0000", "01 05 0200 0000");
    assert_ask("01 03 0020 0002", "01 03 04 BFFE FFFC");
}
END_TEST

static const unsigned inputs_of_mode[] = {128, 256, 0, 224, 192, 160, 96, 64, 32};

static void start_in_mode(int mode)
{
    char entry[128];
    snprintf(entry, sizeof entry, CONFIGURED("'mode': %d"), mode);
    rig_start(entry);
}

static void assert_word_exists(unsigned word_function, unsigned word, bool exists)
{
    unsigned bit_function = word_function - 2;
    const char *replies[] = {read_span(word_function, word, 1),
                             read_span(bit_function, word * 16, 16)};
    for (size_t i = 0; i < COUNT_OF(replies); i++)
        ck_assert_msg(exists ? strlen(replies[i]) == 10 : strcmp(replies[i] + 4, "02") == 0,
                      "word %X gave %s", word, replies[i]);
}

START_TEST(only_the_words_of_the_mode_exist)
{
    unsigned inputs = _i <= 8 ? inputs_of_mode[_i] / 16 : 0, outputs = _i <= 8 ? 16 - inputs : 0;
    start_in_mode(_i);
    for (unsigned word = 0; word <= 0x80; word++) {
        assert_word_exists(4, word,
                           word < inputs || (word >= 0x40 && word <= 0x42) ||
                               (word >= 0x44 && word <= 0x4C) || (word >= 0x50 && word <= 0x5F));
        assert_word_exists(3, word,
                           (word >= 0x20 && word < 0x20 + outputs) || word == 0x70 || word == 0x71);
    }
}
END_TEST

START_TEST(every_address_has_its_place_in_memory)
{
    unsigned split = inputs_of_mode[_i];
    char text[64];
    start_in_mode(_i);
    for (unsigned address = 0; address < split; address++) {
        snprintf(text, sizeof text, "gw.input.%u=true", address);
        rig_set(text);
        settle();
        ck_assert_uint_eq(input_word(address / 16), (2U << address % 16) - 1);
        ck_assert_str_eq(read_span(2, address, 1), "01020101");
    }
    for (unsigned bit = 0; bit < 256 - split; bit++) {
        snprintf(text, sizeof text, "01 05 %04X FF00", 0x200 + bit);
        assert_ask(text, text);
        ck_assert_uint_eq(rig_read(1, 0x20 + bit / 16), (2U << bit % 16) - 1);
        snprintf(text, sizeof text, "gw.output.%u", split + bit);
        assert_point(text, "false");
        settle();
        assert_point(text, "true");
    }
}
END_TEST

START_TEST(all_256_outputs_take_one_coil_write)
{
    rig_start(CONFIGURED("'mode': 2"));
    assert_ask("01 0F 0200 0100 20 01000000000000000000000000000000 "
               "00000000000000000000000000000080",
               "01 0F 0200 0100");
    ck_assert_uint_eq(rig_read(1, 0x20), 0x0001);
    ck_assert_uint_eq(rig_read(1, 0x2F), 0x8000);
}
END_TEST

START_TEST(a_refused_request_changes_nothing)
{
    rig_start(GATEWAY(""));
    assert_ask("01 10 0027 0002 04 FFFF FFFF", "01 90 02");
    assert_ask("01 0F 027F 0002 01 03", "01 8F 02");
    assert_ask("01 05 0270 0001", "01 85 03");
    ck_assert_uint_eq(rig_read(1, 0x27), 0);
    assert_ask("01 06 0041 0000", "01 86 02");
    assert_ask("01 04 0040 0005", "01 84 02");
    assert_ask("01 08 0000 1234", "01 88 01");
    assert_ask("01 17 0020 0001 0020 0001 02 0001", "01 97 01");
}
END_TEST

START_TEST(cross_read_opens_the_other_side_to_reads_alone)
{
    rig_start(GATEWAY(", 'config': {'cross_read': true}, 'points': {'input.1': true}"));
    rig_write(1, 0x20, 0x0005);
    assert_ask("01 03 0000 0001", "01 03 02 0002");
    assert_ask("01 01 0000 0008", "01 01 01 02");
    assert_ask("01 03 0040 0003", "01 03 06 0000 0001 0000");
    assert_ask("01 04 0020 0001", "01 04 02 0005");
    assert_ask("01 02 0200 0008", "01 02 01 05");
    assert_ask("01 02 0700 0002", "01 02 01 01");
    assert_ask("01 06 0000 0001", "01 86 02");
    assert_ask("01 05 0000 FF00", "01 85 02");
    assert_ask("01 05 0400 FF00", "01 85 02");
}
END_TEST

START_TEST(the_four_writes_work_by_broadcast)
{
    rig_start(GATEWAY("") ", {'name': 'other', 'model': 'sdd-485mb', 'address': 63}");
    assert_ask("00 05 0200 FF00", "");
    assert_ask("00 06 0021 0002", "");
    assert_ask("00 0F 0220 0002 01 03", "");
    assert_ask("00 10 0023 0001 02 0004", "");
    assert_ask("01 03 0020 0004", "01 03 08 0001 0002 0003 0004");
    assert_ask("3F 03 0020 0004", "3F 03 08 0001 0002 0003 0004");
}
END_TEST

START_TEST(the_comment_is_ascii_padded_with_spaces)
{
    rig_start(GATEWAY("") ", {'name': 'other', 'model': 'sdd-485mb', 'address': 2,"
                          "   'config': {'comment': 'ABCDEFGHIJKLMNOPQR'}}");
    assert_ask("01 04 0044 0009", "01 04 12 5344 442D 3438 354D 4220 2020 2020 2020 2020");
    assert_ask("01 02 0444 0014", "01 02 03 34 D5 02");
    assert_ask("02 04 004C 0001", "02 04 02 5152");
}
END_TEST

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

START_TEST(a_warm_start_is_ready_with_the_profiles_inputs)
{
    rig_start(GATEWAY(", 'points': {'input.0': true, 'input.127': true}"));
    assert_ask("01 04 0000 0008", "01 04 10 0001 0000 0000 0000 0000 0000 0000 8000");
    ck_assert_str_eq(rig_finding("not-ready"), "");
}
END_TEST

START_TEST(io_during_the_boot_is_answered_and_reported)
{
    rig_start(GATEWAY(", 'start': 'cold', 'points': {'input.0': true}"));
    rig_advance("999ms");
    assert_ask("01 04 0040 0003", "01 04 06 0000 0000 0000");
    ck_assert_uint_eq(rig_read(1, WATCHDOG), 0);
    ck_assert_str_eq(rig_finding("not-ready"), "");
    if (_i == 0)
        ck_assert_uint_eq(input_word(0), 0);
    else
        assert_ask("01 05 0200 FF00", "01 05 0200 FF00");
    assert_contains(rig_finding("not-ready"), _i == 0 ? "read the inputs" : "wrote the outputs");
    rig_advance("1ms");
    ck_assert_uint_eq(input_word(READY), 1);
    settle();
    ck_assert_uint_eq(input_word(0), 1);
    assert_point("gw.output.128", _i == 0 ? "false" : "true");
}
END_TEST

START_TEST(sizing_is_refused_during_the_boot)
{
    rig_start(GATEWAY(", 'start': 'cold'"));
    Device *gateway = rig_device("gw");
    Assignment press = {.point = shape_find_point(gateway->shape, "size")};
    Why why;
    ck_assert_int_eq(write_points(gateway, &press, 1, ORIGIN_USER, &why), OUTCOME_WRONG_STATE);
    assert_contains(why.text, "not ready");
    assert_contains(rig_get("gw.stored_ids"), "0,16,32");
}
END_TEST

START_TEST(a_bad_mode_never_gets_ready)
{
    rig_start(CONFIGURED("'mode': 9"));
    rig_advance("1h");
    assert_ask("01 04 0040 0003", "01 04 06 0000 0000 0000");
    ck_assert_uint_eq(rig_read(1, WATCHDOG), 0);
    assert_point("gw.led.uer", "on");
    assert_point("gw.led.set", "true");
}
END_TEST

START_TEST(the_err_lamp_is_lit_until_the_next_good_exchange)
{
    rig_start(GATEWAY(""));
    assert_exchange("01 03 0020 0002 C5C0", "");
    assert_point("gw.led.err", "true");
    rig_read(1, 0x20);
    assert_point("gw.led.err", "false");
    assert_ask("01 03 0010 0001", "01 83 02");
    assert_point("gw.led.err", "true");
    rig_read(1, 0x20);
    assert_point("gw.led.err", "false");
}
END_TEST

static const struct {
    const char *line, *entry, *error;
} mistakes[] = {
    {"'baud': 38400", GATEWAY(""), "4800, 9600, 19200"},
    {"'format': '8N1'", GATEWAY(""), "8E1"},
    {"'framing': 'ascii'", GATEWAY(""), "rtu"},
    {"", "{'name': 'gw', 'model': 'sdd-485mb', 'address': 64}", "63"},
    {"", GATEWAY(", 'count': 17"), "16"},
    {"", CONFIGURED("'mode': 16"), "0 to 15"},
    {"", CONFIGURED("'distance': 300"), "200, 500 or 1000"},
    {"", CONFIGURED("'comment': 'ABCDEFGHIJKLMNOPQRS'"), "18"},
    {"", CONFIGURED("'comment': 'caf\xC3\xA9'"), "ASCII"},
    {"", TERMINALS("{'id': 0}"), "kind"},
    {"", TERMINALS("{'id': 0, 'kind': 'input'}, {'id': 15, 'kind': 'input'}"),
     "overlaps terminal 0"},
    {"", TERMINALS("{'id': 0, 'kind': 'input'}, {'id': 0, 'kind': 'end-unit'}"), "used twice"},
    {"", TERMINALS("{'id': 120, 'kind': 'input'}"), "inputs of mode 0 are 0-127"},
    {"", TERMINALS("{'id': 127, 'kind': 'output'}"), "outputs of mode 0 are 128-255"},
    {"", TERMINALS("{'id': 241, 'kind': 'output'}"), "past address 255"},
    {"", TERMINALS("{'id': 0, 'kind': 'input', 'points': 0}"), "at least one point"},
    {"", TERMINALS("{'id': 0, 'kind': 'end-unit', 'points': 4}"), "no I/O"},
    {"", TERMINALS("{'id': 0, 'kind': 'end-unit', 'responds': false}"), "always responds"},
    {"", CONFIGURED("'mode': 1, 'terminals': [{'id': 0, 'kind': 'output'}]"), "has no outputs"},
};

START_TEST(a_mistake_in_the_profile_is_named)
{
    assert_contains(rig_errors(mistakes[_i].line, mistakes[_i].entry), mistakes[_i].error);
}
END_TEST

START_TEST(a_twenty_first_terminal_is_refused)
{
    char entry[1024] = "{'name': 'gw', 'model': 'sdd-485mb', 'address': 1,"
                       " 'config': {'terminals': [";
    for (int id = 100; id <= 120; id++)
        text_append(entry, sizeof entry, "{'id': %d, 'kind': 'end-unit'},", id);
    text_append(entry, sizeof entry, "]}}");
    assert_contains(rig_errors("", entry), "20");
}
END_TEST

START_TEST(the_shipped_profile_is_sized_and_ready)
{
    rig_start("{'name': 'gw', 'use': 'sdd-485mb.json', 'address': 1}");
    ck_assert_uint_eq(input_word(READY), 1);
    assert_point("gw.stored_ids", "0,16,32,48,64,80,96,112,128,144,160,176,192,208,224,240");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_manuals_reads_give_its_replies);
    tcase_add_loop_test(tests, the_manuals_writes_reach_the_terminals, 0, COUNT_OF(manual_writes));
    tcase_add_test(tests, a_coil_write_leaves_its_neighbours_alone);
    tcase_add_loop_test(tests, only_the_words_of_the_mode_exist, 0, 16);
    tcase_add_loop_test(tests, every_address_has_its_place_in_memory, 0, COUNT_OF(inputs_of_mode));
    tcase_add_test(tests, all_256_outputs_take_one_coil_write);
    tcase_add_test(tests, a_refused_request_changes_nothing);
    tcase_add_test(tests, cross_read_opens_the_other_side_to_reads_alone);
    tcase_add_test(tests, the_four_writes_work_by_broadcast);
    tcase_add_test(tests, the_comment_is_ascii_padded_with_spaces);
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
    tcase_add_test(tests, a_warm_start_is_ready_with_the_profiles_inputs);
    tcase_add_loop_test(tests, io_during_the_boot_is_answered_and_reported, 0, 2);
    tcase_add_test(tests, sizing_is_refused_during_the_boot);
    tcase_add_test(tests, a_bad_mode_never_gets_ready);
    tcase_add_test(tests, the_err_lamp_is_lit_until_the_next_good_exchange);
    tcase_add_loop_test(tests, a_mistake_in_the_profile_is_named, 0, COUNT_OF(mistakes));
    tcase_add_test(tests, a_twenty_first_terminal_is_refused);
    tcase_add_test(tests, the_shipped_profile_is_sized_and_ready);
}
