// Whatever the cells of a list hold, the profile that comes out must load.
#include "import_rig.h"

enum { LISTS_PER_SEED = 150, ROWS_PER_LIST = 8 };

#define NUMBERS                                                                                    \
    "", "", "", "0", "1", "-1", "0.1", "0.3", "-0.001", "7", "255", "32767", "65535", "65536",     \
        "0xFFFF", "4294967295", "18446744073709551615", "-9223372036854775808", "1e-9", "3.4e38",  \
        "1e300", "nan", "1234.56789012345678"

static const char header[] = "Name\tAddress\tTable\tType\tSize\tBit\tOrder\tMultiplier\tOffset\t"
                             "Min\tMax\tValue\tAccess\tEnum\n";
static const char *const cells[][24] = {
    {"", "a", "a", "A", "a.0", "a.1", "a_1", "powered", "x y=z", "holding_1", "#", "\\", "温度"},
    {"0", "1", "2", "3", "4", "6", "10", "20", "30", "40", "2.3", "5-8", "65535"},
    {"holding", "holding", "holding", "input", "coil", "discrete"},
    {"u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64", "bool", "string[3]", "char[3]", "bcd",
     "bcd32", "u16[3]", "reserved[2]", ""},
    {"", "", "", "", "", "", "1", "2", "4", "200"},
    {"", "", "", "", "", "", "0", "15", "4-7", "16", "8-39"},
    {"", "", "CDAB", "BADC", "DCBA"},
    {"", "", "", "", "", "", "", "0.1", "-10", "1/3", "1e-12", "1e12", "0.007"},
    {"", "", "", "", "", "", "", "-40", "0.05", "273.15", "1e9"},
    {NUMBERS},
    {NUMBERS},
    {NUMBERS},
    {"", "R", "W", "RW"},
    {"", "", "", "0=a;1=b", "1=a;2=A;3=a (2)", "1=2;2=1", "0=;70000=x", "-1=x;7=y"},
};

static const char *pick(Random *random, const char *const *choices)
{
    size_t count = 1;
    while (choices[count])
        count++;
    return choices[random_below(random, count)];
}

START_TEST(a_list_of_awkward_cells_gives_a_profile_that_loads)
{
    Random random = random_stream((uint64_t)_i, "import");
    int loaded = 0;
    for (int list = 0; list < LISTS_PER_SEED; list++) {
        char text[4000] = "";
        text_append(text, sizeof text, "%s", header);
        for (size_t cell = 0; cell < ROWS_PER_LIST * COUNT_OF(cells); cell++)
            text_append(text, sizeof text, "%s%c", pick(&random, cells[cell % COUNT_OF(cells)]),
                        (cell + 1) % COUNT_OF(cells) ? '\t' : '\n');
        if (!import_try("d.tsv", text, (ImportOptions){.values = (ValueUnits)(list % 3)}))
            continue;
        const char *errors = rig_errors("", imported_devices);
        ck_assert_msg(!*errors, "%s%.3000s", errors, imported_devices);
        loaded++;
    }
    ck_assert_int_gt(loaded, LISTS_PER_SEED * 9 / 10);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_set_timeout(tests, 60);
    tcase_add_loop_test(tests, a_list_of_awkward_cells_gives_a_profile_that_loads, 0, 8);
}
