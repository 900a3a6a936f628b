// The profile loader: forgiving of how a file is typed, exact about what it says.
#include <stdio.h>
#include <stdlib.h>

#include "rig_sim.h"

#define GAS "{'name': 'gas', 'model': 'rm-6000', 'address': 1}"

START_TEST(comments_trailing_commas_hex_and_any_case_load)
{
    rig_start_profile(
        "\xEF\xBB\xBF// a comment, with \xE9 in Latin-1\r\n{'lines': [{ /* another */ 'framing': "
        "'RTU', 'format': '8e1',\r\n"
        "'baud': '0x4B00', 'devices': [{'name': 'g', 'model': 'RM-6000', 'address': '0x10',\r\n"
        "'config': {'gas': 'a//b', 'unit': 'PPM',}, 'start': 'COLD',},],},], }\r\n",
        NULL, (SimOptions){.is_fast = true});
    assert_ask("10 03 0012 0004", "10 03 08 0002 0000 612F 2F62");
    assert_point("g.state", "warming-up");
}

START_TEST(a_whole_number_may_have_a_point_and_null_leaves_a_key_out)
{
    rig_start_line("'baud': 38400.0, 'format': null",
                   "{'name': 'g', 'model': 'rm-6000', 'address': 7.00, 'points': {'smoke': null}}");
    ck_assert_int_eq(rig_read(7, 1), 800);
}

START_TEST(no_digit_of_a_64_bit_integer_is_lost)
{
    rig_start("{'name': 'a', 'model': 'generic', 'address': 1, 'registers': [{'name': 'n', 'ref': "
              "40001, 'type': 'u64', 'value': 18446744073709551615}]},"
              "{'name': 'b', 'model': 'generic', 'address': 2, 'registers': [{'name': 'n', 'ref': "
              "40001, 'type': 'u64', 'value': 18446744073709551614}]}");
    assert_point("a.n", "18446744073709551615");
    assert_point("b.n", "18446744073709551614");
}

START_TEST(a_count_steps_by_the_addresses_that_a_unit_takes)
{
    rig_start("{'name': 'oven', 'model': 'ttx-800', 'address': 10, 'count': 3}, {'model': "
              "'rm-6000', 'address': 1, 'count': 2}");
    ck_assert_int_eq(rig_device("oven-1")->address, 10);
    ck_assert_int_eq(rig_device("oven-3")->address, 14);
    ck_assert_int_eq(rig_device("rm-6000-2")->address, 2);
}

START_TEST(an_entrys_own_keys_win_over_the_profile_that_it_uses)
{
    rig_start("{'name': 'o2', 'use': 'rm-6000-oxygen.json', 'address': 1, 'config': "
              "{'alarm1_level': 19.1}},"
              "{'name': 'low', 'use': 'rm-6000-oxygen.json', 'address': 2, 'points': "
              "{'concentration': 5}}");
    ck_assert_int_eq(rig_read(1, 11), 250);
    ck_assert_int_eq(rig_read(1, 12), 191);
    ck_assert_int_eq(rig_read(1, 2), 209);
    ck_assert_int_eq(rig_read(2, 2), 50);
}

static const char *const line_mistakes[][3] = {
    {"'buad': 9600", GAS, "no key \"buad\"; did you mean \"baud\"?"},
    {"'baud': 38400, 'baud': 19200", GAS, "\"baud\" is repeated"},
    {"'baud': 9600", GAS, "it takes 19200, 38400"},
    {"'baud': 19200.5", GAS, "not a whole number"},
    {"'format': '7E1'", GAS, "RTU needs 8 data bits"},
    {"'format': '8X1'", GAS, "not a format such as 8E1"},
    {"'format': '8N1'", "{'model': 'sdd-485mb', 'address': 1}", "it takes 8E1"},
    {"'framing': 'acsii'", GAS, "did you mean \"ascii\"?"},
    {"'framing': 'ascii'", GAS, "does not speak ascii; it takes rtu"},
    {"'name': 'a b'", GAS, "letters, digits"},
    {"'listen': []", GAS, "without an endpoint"},
    {"'listen': ['tpc:502']", GAS, "did you mean \"tcp\"?"},
    {"'listen': ['tcp:70000']", GAS, "from 0 to 65535"},
    {"'listen': ['tcp:::1:502']", GAS, "IPv6 goes in brackets"},
    {"'listen': ['/dev/ttyUSB0']", GAS, "serial:/dev/ttyUSB0"},
    {"'listen': ['tcp:502', 'raw-tcp:502']", GAS, "taken already"},
    {"'listen': [{'endpoint': 'tcp:0', 'rs485': true}]", GAS, "for serial endpoints only"},
    {"'listen': [{'endpoint': 'pty', 'mode': '999'}]", GAS, "octal"},
    {"'framing': 'rkc', 'listen': ['tcp:0']", "{'model': 'rd100', 'address': 0}", "use raw-tcp"},
    {"'gateway_timeout': 500", GAS, "with a unit"},
    {"", "{'model': 'rm6000', 'address': 1}", "did you mean \"rm-6000\"?"},
    {"", "{'address': 1}", "needs \"model\""},
    {"", "{'model': 'rm-6000'}", "needs \"address\""},
    {"", "{'model': 'rm-6000', 'address': 129}", "it takes 1 to 128"},
    {"", "{'model': 'rm-6000', 'address': 127, 'count': 3}", "cannot be set to 129"},
    {"", "{'model': 'sdd-485mb', 'address': 1, 'count': 17}", "at most 16"},
    {"",
     "{'model': 'rd100', 'address': 1, 'count': 30}, {'model': 'rd900', 'address': 50, 'count': 2}",
     "at most 31"},
    {"", GAS ", {'name': 'gas', 'model': 'rm-6000', 'address': 2}", "a device \"gas\" already"},
    {"", GAS ", {'name': 'oven', 'model': 'ttx-800', 'address': 247}",
     "gas and oven would both answer at 1"},
    {"", "{'model': 'rm-6000', 'address': 1, 'registers': []}", "no key \"registers\""},
    {"", "{'model': 'rm-6000', 'address': 1, 'config': {'alarm_level': 1}}",
     "did you mean \"alarm1_level\"?"},
    {"", "{'model': 'rm-6000', 'address': 1, 'config': {'decimals': 4}}",
     "outside the range 0 to 3"},
    {"", "{'model': 'rm-6000', 'address': 1, 'config': []}", "must be an object"},
    {"", "{'model': 'rm-6000', 'address': 1, 'points': {'concentraton': 1}}",
     "did you mean \"concentration\"?"},
    {"", "{'model': 'rm-6000', 'address': 1, 'points': {'reading': 1}}", "read-only"},
    {"", "{'model': 'rm-6000', 'address': 1, 'points': {'smoke': 'maybe'}}",
     "neither true nor false"},
    {"", "{'model': 'rm-6000', 'address': 1, 'points': {'acknowledge': true}}", "is a button"},
    {"", "{'model': 'ttx-800', 'address': 1, 'points': {'ch1.sv': 5000}}", "ch1.sv"},
    {"", "{'model': 'ttx-800', 'address': 1, 'points': {'sv': 1}}", "did you mean \"ch1.sv\"?"},
    {"", "{'model': 'rm-6000', 'address': 1, 'points': {'sensor_fault': 1}}",
     "did you mean \"fault.sensor\"?"},
    {"'parity': 'E'", GAS, "It takes name, framing, baud, format,"},
    {"'listen': ['127.0.0.1:502']", GAS, "as in tcp:127.0.0.1:502"},
    {"'faults': [{'effect': 'dg_short'}]", GAS, "are points, for `mbsim set`"},
    {"", "{'use': 'rm-6000-oxigen.json', 'address': 1}", "did you mean \"rm-6000-oxygen.json\"?"},
    {"", "{'use': 'demo-plant.json', 'address': 1}", "a whole profile"},
    {"", GAS ", {'model': 'generic', 'address': 2, 'via': 'gas'}", "passes nothing on"},
    {"", "{'name': 'a', 'model': 'spreadrouter-mw', 'address': 2, 'via': 'a'}", "through itself"},
    {"'faults': [{'effect': 'drop', 'device': 'gaz'}]", GAS, "did you mean \"gas\"?"},
};

START_TEST(a_mistake_is_one_error_that_names_its_cause)
{
    const char *errors = rig_errors(line_mistakes[_i][0], line_mistakes[_i][1]);
    assert_contains(errors, line_mistakes[_i][2]);
    ck_assert_mem_eq(errors, "test.json:1: ", 13);
    ck_assert_msg(strchr(errors, '\n')[1] == '\0', "%s", errors);
}

static const char *const syntax_mistakes[][2] = {
    {"", "test.json:1: it is empty"},
    {"{\n'a': 1\n'b': 2}", "test.json:3: expected a comma or }"},
    {"{\r'a': 0x10}", "test.json:2: 0x10 is not a JSON value; write it in quotes"},
    {"{'a': 007}", "007 is not a JSON value"},
    {"{\n/* open", "test.json:2: this comment is never closed"},
    {"{'a': 'b\n}", "test.json:1: this string is never closed"},
    {"{'a': 'C:\\x'}", "a bad escape"},
    {"{'a': '\\u0000'}", "a bad escape"},
    {"{'a': '\xE9'}", "not UTF-8"},
    {"{'lines': [,]}", "expected a value"},
    {"{'lines': []} x", "expected nothing more"},
    {"{'lines': [", "the text ends here"},
    {"[]", "must be an object"},
    {"{}", "needs \"lines\""},
    {"{'version': 2, 'future': 1}", "upgrade mbsim"},
    {"[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "limit of 32 levels"},
};

START_TEST(a_syntax_error_has_its_line)
{
    assert_contains(rig_profile_errors(syntax_mistakes[_i][0], NULL), syntax_mistakes[_i][1]);
}

START_TEST(all_errors_come_at_once_in_order_of_line)
{
    const char *errors = rig_profile_errors(
        "{'lines': [{'devices': [\n"
        "{'name': 'a', 'model': 'rm-6000', 'address': 1, 'points': {'reading': 1}},\n"
        "{'name': 'b', 'model': 'nothing', 'address': 2},\n"
        "{'name': 'c', 'model': 'generic', 'address': 1, 'registers': [\n"
        "  {'name': 'x', 'ref': 40001, 'type': 'u32'},\n"
        "  {'name': 'y', 'ref': 40005, 'type': 'u33'},\n"
        "  {'name': 'z', 'ref': 40002}]}],\n"
        "'faults': [{'effect': 'drop', 'device': 'b'}], 'colour': 1}]}",
        NULL);
    char lines[32] = "";
    for (const char *line = errors; *line; line = strchr(line, '\n') + 1)
        text_append(lines, sizeof lines, "%ld ", strtol(line + strlen("test.json:"), NULL, 10));
    ck_assert_msg(strcmp(lines, "2 3 4 6 7 8 ") == 0, "%s", errors);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, comments_trailing_commas_hex_and_any_case_load);
    tcase_add_test(tests, a_whole_number_may_have_a_point_and_null_leaves_a_key_out);
    tcase_add_test(tests, no_digit_of_a_64_bit_integer_is_lost);
    tcase_add_test(tests, a_count_steps_by_the_addresses_that_a_unit_takes);
    tcase_add_test(tests, an_entrys_own_keys_win_over_the_profile_that_it_uses);
    tcase_add_loop_test(tests, a_mistake_is_one_error_that_names_its_cause, 0,
                        COUNT_OF(line_mistakes));
    tcase_add_loop_test(tests, a_syntax_error_has_its_line, 0, COUNT_OF(syntax_mistakes));
    tcase_add_test(tests, all_errors_come_at_once_in_order_of_line);
}
