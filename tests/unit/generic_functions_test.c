// The worked examples are those of the Modbus application protocol 1.1b3, by section.
#include <string.h>

#include "rig.h"

static void start(const char *keys)
{
    char device[2048] = "";
    text_append(device, sizeof device, "{'name': 'd', 'model': 'generic', 'address': 1, %s}", keys);
    rig_start(device);
}

START_TEST(sections_6_1_and_6_2_read_bits)
{
    start(
        "'registers': [{'ref': '00020', 'count': 19,"
        "  'value': [1,0,1,1,0,0,1,1, 1,1,0,1,0,1,1,0, 1,0,1]},"
        " {'ref': 10197, 'count': 22, 'value': [0,0,1,1,0,1,0,1, 1,1,0,1,1,0,1,1, 1,0,1,0,1,1]}]");
    assert_ask("01 01 0013 0013", "01 01 03 CD6B05");
    assert_ask("01 02 00C4 0016", "01 02 03 ACDB35");
}

START_TEST(sections_6_3_and_6_4_read_registers)
{
    start("'registers': [{'ref': 40108, 'count': 3, 'value': [555, 0, 100]},"
          " {'ref': 30009, 'value': 10}]");
    assert_ask("01 03 006B 0003", "01 03 06 022B 0000 0064");
    assert_ask("01 04 0008 0001", "01 04 02 000A");
}

START_TEST(sections_6_5_and_6_6_write_one)
{
    start("");
    assert_ask("01 05 00AC FF00", "01 05 00AC FF00");
    assert_point("d.coil.172", "true");
    assert_ask("01 06 0001 0003", "01 06 0001 0003");
    assert_point("d.holding.1", "3");
}

START_TEST(section_6_7_reads_the_exception_status)
{
    start("'config': {'exception_status': 'flags'},"
          "'registers': [{'name': 'flags', 'ref': 30001, 'value': '0x126D'}]");
    assert_ask("01 07", "01 07 6D");
}

START_TEST(section_6_8_returns_the_query)
{
    start("");
    assert_ask("01 08 0000 A537", "01 08 0000 A537");
    assert_ask("01 08 0000 A537 0102", "01 08 0000 A537 0102");
    assert_ask("01 08 0005 0000", "01 88 01");
    assert_ask("01 08 000B 0001", "01 88 03");
    assert_ask("01 08 0001 1234", "01 88 03");
}

START_TEST(sections_6_11_and_6_12_write_many)
{
    start("");
    assert_ask("01 0F 0013 000A 02 CD01", "01 0F 0013 000A");
    assert_ask("01 01 0013 000A", "01 01 02 CD01");
    assert_ask("01 10 0001 0002 04 000A 0102", "01 10 0001 0002");
    assert_point("d.holding.2", "258");
}

START_TEST(section_6_13_reports_the_server_id)
{
    start("'config': {'server_id': '0xB4', 'server_data': 'PM1'}");
    assert_ask("01 11", "01 11 05 B4 FF 504D31");
}

START_TEST(section_6_16_masks_a_register)
{
    start("'registers': [{'ref': 40005, 'value': '0x12'}]");
    assert_ask("01 16 0004 00F2 0025", "01 16 0004 00F2 0025");
    ck_assert_uint_eq(rig_read(1, 4), 0x17);
    assert_ask("01 16 0005 00F2 0025", "01 96 02");
}

START_TEST(section_6_17_writes_and_then_reads)
{
    start("'registers': [{'ref': 40004, 'count': 6, 'value': [254, 2765, 1, 3, 13, 255]},"
          " {'ref': 40015, 'count': 3}]");
    assert_ask("01 17 0003 0006 000E 0003 06 00FF 00FF 00FF",
               "01 17 0C 00FE 0ACD 0001 0003 000D 00FF");
    assert_ask("01 17 000E 0002 000E 0001 02 1234", "01 17 04 1234 00FF");
    assert_ask("01 17 0000 0001 000E 0001 02 5678", "01 97 02");
    ck_assert_uint_eq(rig_read(1, 14), 0x1234);
}

// The specification prints 0D as the length of "Product code XX", which has 15 characters.
START_TEST(section_6_21_identifies_the_device)
{
    start("'config': {'identification': {'vendor': 'Company identification',"
          " 'product_code': 'Product code XX', 'revision': 'V2.11', 'individual_access': false}}");
    assert_ask("01 2B 0E 01 00", "01 2B 0E 01 01 00 00 03"
                                 "00 16 436F6D70616E79206964656E74696669636174696F6E"
                                 "01 0F 50726F6475637420636F6465205858  02 05 56322E3131");
    assert_ask("01 2B 0E 04 00", "01 AB 03");
}

START_TEST(identification_objects_come_alone_or_in_a_stream)
{
    start("'config': {'identification': {'vendor': 'V', 'product_code': 'P', 'revision': '1',"
          " 'model_name': 'M'}}");
    assert_ask("01 2B 0E 04 05", "01 2B 0E 04 82 00 00 01 05 01 4D");
    assert_ask("01 2B 0E 04 03", "01 AB 02");
    assert_ask("01 2B 0E 02 02", "01 2B 0E 02 82 00 00 02 02 01 31 05 01 4D");
    assert_ask("01 2B 0E 01 05", "01 2B 0E 01 82 00 00 03 00 01 56 01 01 50 02 01 31");
    assert_ask("01 2B 0E 05 00", "01 AB 03");
    assert_ask("01 2B 0D 01 00", "01 AB 01");
}

START_TEST(an_object_that_does_not_fit_follows_in_the_next_reply)
{
    char keys[512] = "";
    text_append(keys, sizeof keys, "'config': {'identification': {'product_code': '%0244d'}}", 0);
    start(keys);
    assert_ask("01 2B 0E 01 00", "01 2B 0E 01 81 FF 01 01 00 05 6D6273696D");
    const char *longest = rig_ask("01 2B 0E 01 01");
    assert_contains(longest, hex_plain("01 2B 0E 01 81 FF 02 01 01 F4 3030"));
    ck_assert_uint_eq(strlen(longest), 2 * (1 + MODBUS_MAX_PDU_LENGTH));
    assert_ask("01 2B 0E 01 02", "01 2B 0E 01 81 00 00 01 02 03 312E30");
}

START_TEST(the_counters_count_from_the_last_clear)
{
    start("");
    rig_read(1, 0);
    assert_ask("01 08 000A 0000", "01 08 000A 0000");
    assert_ask("02 03 0000 0001", "");
    assert_exchange("01 03 0000 0001 0000", "");
    assert_ask("01 03 FFFF 0001", "01 83 02");
    assert_ask("00 06 0001 0007", "");
    assert_ask("01 08 000B 0000", "01 08 000B 0004");
    assert_ask("01 08 000C 0000", "01 08 000C 0001");
    assert_ask("01 08 000D 0000", "01 08 000D 0001");
    assert_ask("01 08 000E 0000", "01 08 000E 0006");
    assert_ask("01 08 000F 0000", "01 08 000F 0001");
    assert_ask("01 08 0012 0000", "01 08 0012 0000");
    assert_ask("01 08 0001 FF00", "01 08 0001 FF00");
    assert_ask("01 08 000E 0000", "01 08 000E 0001");
}

START_TEST(listen_only_mode_lasts_until_a_restart_or_a_power_cycle)
{
    start("");
    assert_ask("01 08 0004 0000", "");
    assert_ask("01 06 0000 0007", "");
    assert_ask("01 41 00", "");
    assert_ask("01 08 0001 0000", "");
    ck_assert_uint_eq(rig_read(1, 0), 0);
    assert_ask("01 08 0004 0000", "");
    rig_set("d.powered=false");
    rig_set("d.powered=true");
    ck_assert_uint_eq(rig_read(1, 0), 0);
}

START_TEST(only_the_listed_functions_are_offered)
{
    start("'config': {'functions': [3, '0x10']}");
    assert_ask("01 06 0000 0001", "01 86 01");
    assert_ask("01 10 0000 0001 02 0001", "01 10 0000 0001");
}

START_TEST(too_many_registers_get_exception_03_before_the_address_is_judged)
{
    start("'config': {'max_registers': 2}");
    assert_ask("01 04 0000 0002", "01 04 04 0000 0000");
    assert_ask("01 04 F000 0003", "01 84 03");
    assert_ask("01 10 0000 0003 06 0001 0002 0003", "01 90 03");
    assert_ask("01 01 0000 0008", "01 01 01 00");
}

START_TEST(gaps_may_read_zero_but_take_no_write)
{
    start("'config': {'gaps_read_zero': true}, 'registers': [{'ref': 40002, 'value': 7}]");
    assert_ask("01 03 0000 0003", "01 03 06 0000 0007 0000");
    assert_ask("01 06 0000 0001", "01 86 02");
    assert_ask("01 03 FFFF 0002", "01 83 02");
}

START_TEST(errors_may_be_silent)
{
    start("'config': {'silent_errors': true}");
    assert_ask("01 03 FFFF 0001", "");
    assert_ask("01 41 00", "");
    assert_ask("01 08 000F 0000", "01 08 000F 0002");
}

START_TEST(it_is_silent_while_it_boots)
{
    start("'config': {'boot_time': '3s'}, 'start': 'cold'");
    rig_advance("2999ms");
    assert_ask("01 07", "");
    rig_advance("1ms");
    assert_ask("01 07", "01 07 00");
}

START_TEST(it_speaks_ascii_at_address_255)
{
    rig_start_line("'framing': 'ascii', 'format': '7E1'",
                   "{'name': 'd', 'model': 'generic', 'address': 255}");
    ck_assert_str_eq(rig_exchange_text(":FF0300000001FD\r\n"), ":FF03020000FC\r\n");
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, sections_6_1_and_6_2_read_bits);
    tcase_add_test(tests, sections_6_3_and_6_4_read_registers);
    tcase_add_test(tests, sections_6_5_and_6_6_write_one);
    tcase_add_test(tests, section_6_7_reads_the_exception_status);
    tcase_add_test(tests, section_6_8_returns_the_query);
    tcase_add_test(tests, sections_6_11_and_6_12_write_many);
    tcase_add_test(tests, section_6_13_reports_the_server_id);
    tcase_add_test(tests, section_6_16_masks_a_register);
    tcase_add_test(tests, section_6_17_writes_and_then_reads);
    tcase_add_test(tests, section_6_21_identifies_the_device);
    tcase_add_test(tests, identification_objects_come_alone_or_in_a_stream);
    tcase_add_test(tests, an_object_that_does_not_fit_follows_in_the_next_reply);
    tcase_add_test(tests, the_counters_count_from_the_last_clear);
    tcase_add_test(tests, listen_only_mode_lasts_until_a_restart_or_a_power_cycle);
    tcase_add_test(tests, only_the_listed_functions_are_offered);
    tcase_add_test(tests, too_many_registers_get_exception_03_before_the_address_is_judged);
    tcase_add_test(tests, gaps_may_read_zero_but_take_no_write);
    tcase_add_test(tests, errors_may_be_silent);
    tcase_add_test(tests, it_is_silent_while_it_boots);
    tcase_add_test(tests, it_speaks_ascii_at_address_255);
}
