// Home Assistant's `modbus:` section.
#include "import_rig.h"

#define HUB "modbus:\n- name: hub\n  type: tcp\n  host: !secret host\n"

static void start(const char *text)
{
    import_start("configuration.yaml", text, NO_FLAGS);
}

START_TEST(sensors_keep_their_type_swap_and_scale)
{
    start(HUB "  sensors:\n"
              "  - {name: Oil temp, address: 0, scale: 0.1, offset: -40}\n"
              "  - {name: e, address: 1, data_type: uint32, swap: word}\n"
              "  - {name: f, address: 3, data_type: float32, swap: word_byte}\n"
              "  - {name: s, address: 0x10, input_type: input, data_type: string, count: 2}\n"
              "sensor: []\n");
    rig_set("hub.Oil_temp=-41 hub.e=0x11223344 hub.f=1.5 hub.s=ABC");
    assert_ask("01 03 0000 0005", "01 03 0A FFF6 33441122 0000C03F");
    assert_ask("01 04 0010 0002", "01 04 04 41424300");
    assert_noted("10 skipped the section \"sensor\"");
}
END_TEST

START_TEST(anchors_and_merge_keys_are_followed)
{
    start(HUB "  sensors:\n"
              "  - &base {name: a, address: &at 7, input_type: input, slave: 4, scale: 10}\n"
              "  - {<<: *base, name: b, address: 8}\n"
              "  switches:\n  - {name: c, address: *at, slave: 4}\n");
    rig_set("hub.a=10 hub.b=20 hub.c=3");
    assert_ask("04 04 0007 0002", "04 04 04 0001 0002");
    ck_assert_uint_eq(rig_read(4, 7), 3);
}
END_TEST

START_TEST(a_register_that_several_entities_use_is_there_once)
{
    start(HUB "  switches:\n  - {name: switch, address: 5, verify: {address: 5}}\n"
              "  sensors:\n  - {name: raw, address: 5, data_type: uint16}\n");
    rig_write(1, 5, 170);
    assert_point("hub.raw", "170");
    assert_noted("6 skipped \"switch\": holding address 5 already belongs to \"raw\"");
}
END_TEST

START_TEST(every_register_that_an_entity_touches_exists)
{
    start(HUB "  binary_sensors:\n  - {name: b, address: 0, virtual_count: 2}\n"
              "  lights:\n  - name: l\n    address: 3\n    write_type: coil\n"
              "    brightness_address: 0\n    verify: {input_type: discrete_input, address: 9}\n"
              "  covers:\n  - {name: c, address: 1, status_register: 2}\n"
              "  climates:\n  - name: t\n    address: 3\n    scale: 0.5\n"
              "    target_temp_register: [4, 4, 5]\n    hvac_mode_register: {address: 6}\n"
              "  sensors:\n"
              "  - {name: x, address: 7, data_type: custom, structure: \">2f\", count: 4}\n");
    rig_set("hub.b.2=true hub.l=true hub.t.target=21 hub.x.1=1.5");
    assert_ask("01 01 0000 0004", "01 01 01 0C");
    assert_ask("01 02 0009 0001", "01 02 01 00");
    assert_ask("01 03 0000 000B", "01 03 16 0000 0000 0000 0000 002A 0000 0000 00000000 3FC00000");
}
END_TEST

START_TEST(a_secret_slave_address_is_a_reported_guess_until_the_flag_gives_it)
{
    const char *text = HUB "  sensors:\n  - {name: a, address: 0, device_address: !secret id}\n";
    start(text);
    assert_noted("--address");
    ck_assert_uint_eq(rig_read(1, 0), 0);
    import_start("-", text, (ImportOptions){.address = 17});
    ck_assert_uint_eq(rig_read(17, 0), 0);
}
END_TEST

START_TEST(the_slaves_of_two_hubs_get_addresses_of_their_own)
{
    start("- {name: a, sensors: [{name: x, address: 0}, {name: x, address: 0, slave: 2}]}\n"
          "- {name: b, sensors: [{name: x, address: 0}]}\n");
    rig_set("a-1.x=1 a-2.x=2 b-3.x=3");
    for (int address = 1; address <= 3; address++)
        ck_assert_int_eq(rig_read(address, 0), address);
    assert_noted("2 changed slave address 1 is taken on this line, so the device is at 3");
}
END_TEST

START_TEST(an_entity_that_cannot_be_read_is_skipped_by_its_line)
{
    start(HUB "  sensors:\n  - {name: a, address: !secret where}\n  - {name: b}\n"
              "  - {name: c, address: 1, data_type: int33}\n  - {name: d, address: 2}\n");
    assert_noted("6 skipped \"a\": its address is in another file");
    assert_noted("7 skipped \"b\": it has no address");
    assert_noted("8 skipped \"c\": data_type");
    assert_point("hub.d", "0");
}
END_TEST

static const struct {
    const char *text, *message;
} refusals[] = {
    {"modbus:\n\t- name: a\n", "2 error this YAML cannot be read"},
    {"modbus: !include modbus.yaml\n", "import that one"},
    {"light:\n- platform: hue\n", "no Home Assistant \"modbus:\" section"},
    {"modbus: &loop [*loop]\n", "an alias has no anchor"},
    {"# nothing\n", "nothing but comments"},
};

START_TEST(what_cannot_be_imported_is_refused_with_its_cause)
{
    ck_assert(!import_try("a.yaml", refusals[_i].text, NO_FLAGS));
    assert_noted(refusals[_i].message);
}
END_TEST

START_TEST(aliases_cannot_multiply_the_work_without_bound)
{
    char text[4000] = "a0: &a0 {x: 1}\n";
    for (int i = 1; i < 30; i++)
        text_append(text, sizeof text, "a%d: &a%d {<<: [*a%d, *a%d, *a%d]}\n", i, i, i - 1, i - 1,
                    i - 1);
    text_append(text, sizeof text, "modbus: [*a29]\n");
    ck_assert(!import_try("a.yaml", text, NO_FLAGS));
    assert_noted("once its aliases are written out");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_set_timeout(tests, 60);
    tcase_add_test(tests, sensors_keep_their_type_swap_and_scale);
    tcase_add_test(tests, anchors_and_merge_keys_are_followed);
    tcase_add_test(tests, a_register_that_several_entities_use_is_there_once);
    tcase_add_test(tests, every_register_that_an_entity_touches_exists);
    tcase_add_test(tests, a_secret_slave_address_is_a_reported_guess_until_the_flag_gives_it);
    tcase_add_test(tests, the_slaves_of_two_hubs_get_addresses_of_their_own);
    tcase_add_test(tests, an_entity_that_cannot_be_read_is_skipped_by_its_line);
    tcase_add_loop_test(tests, what_cannot_be_imported_is_refused_with_its_cause, 0,
                        COUNT_OF(refusals));
    tcase_add_test(tests, aliases_cannot_multiply_the_work_without_bound);
}
