#include <math.h>
#include <string.h>

#include "rig.h"

static const PointSpec real = {.type = POINT_REAL};

static const char *hex_of(const uint16_t *words, unsigned count)
{
    static char hex[64];
    hex[0] = '\0';
    for (unsigned i = 0; i < count; i++)
        text_append(hex, sizeof hex, "%04X", words[i]);
    return hex;
}

static const char *encode(Codec codec, const PointSpec *spec, Value value)
{
    uint16_t words[CODEC_MAX_WORDS];
    codec_encode(&codec, spec, value, words);
    return hex_of(words, codec_width(&codec, spec));
}

// The floats are Python's struct.pack(">f") and (">d").
static const struct {
    Codec codec;
    double number;
    const char *hex;
} exact[] = {
    {{ENCODING_U16}, 0x1234, "1234"},
    {{ENCODING_U16, ORDER_BADC}, 0x1234, "3412"},
    {{ENCODING_I16}, -2, "FFFE"},
    {{ENCODING_I16, .scale = 0.1}, -20.9, "FF2F"},
    {{ENCODING_U16, .scale = 0.5, .offset = -40}, 25, "0082"},
    {{ENCODING_I16, .scale = -2}, 10, "FFFB"},
    {{ENCODING_U32, ORDER_ABCD}, 0xAABBCCDD, "AABBCCDD"},
    {{ENCODING_U32, ORDER_CDAB}, 0xAABBCCDD, "CCDDAABB"},
    {{ENCODING_U32, ORDER_BADC}, 0xAABBCCDD, "BBAADDCC"},
    {{ENCODING_U32, ORDER_DCBA}, 0xAABBCCDD, "DDCCBBAA"},
    {{ENCODING_I32}, -100000, "FFFE7960"},
    {{ENCODING_I64, .scale = 0.001}, -1, "FFFFFFFFFFFFFC18"},
    {{ENCODING_U64, ORDER_CDAB}, 0x0001020304050607, "0607040502030001"},
    {{ENCODING_F32}, 123456, "47F12000"},
    {{ENCODING_F32, ORDER_DCBA}, 123456, "0020F147"},
    {{ENCODING_F64}, 0.1, "3FB999999999999A"},
    {{ENCODING_BCD16}, 1902, "1902"},
    {{ENCODING_BCD32, .scale = 0.01}, 123456.78, "12345678"},
    {{ENCODING_U16, .bit = 4, .bits = 3}, 5, "0050"},
    {{ENCODING_I16, .bit = 8, .bits = 4}, -1, "0F00"},
    {{ENCODING_U32, .bit = 14, .bits = 4}, 15, "0003C000"},
};

START_TEST(a_number_has_its_known_words_and_comes_back_from_them)
{
    Value value = {.number = exact[_i].number}, back;
    uint16_t words[4];
    ck_assert_str_eq(encode(exact[_i].codec, &real, value), exact[_i].hex);
    codec_encode(&exact[_i].codec, &real, value, words);
    ck_assert(codec_decode(&exact[_i].codec, &real, words, &back, NULL));
    ck_assert_double_eq(back.number, value.number);
}

START_TEST(a_run_is_encoded_as_its_values_are_alone)
{
    const Codec *codec = &exact[_i].codec;
    Value values[] = {{.number = exact[_i].number}, {.number = NAN}, {.number = -1e30}};
    uint16_t run[12], alone[12];
    unsigned width = codec_width(codec, &real);
    codec_encode_run(codec, &real, values, COUNT_OF(values), run);
    for (size_t i = 0; i < COUNT_OF(values); i++)
        codec_encode(codec, &real, values[i], alone + i * width);
    ck_assert_mem_eq(run, alone, COUNT_OF(values) * width * sizeof *run);
}

static const struct {
    Codec codec;
    double number;
    const char *hex;
} inexact[] = {
    {{ENCODING_U16, .scale = 0.1}, 0.15, "0002"},
    {{ENCODING_I16, .scale = 0.1}, -0.15, "FFFE"},
    {{ENCODING_I32}, 1.49, "00000001"},
    {{ENCODING_U16}, 70000, "FFFF"},
    {{ENCODING_U16}, -0.7, "0000"},
    {{ENCODING_U16}, NAN, "0000"},
    {{ENCODING_I16}, -INFINITY, "8000"},
    {{ENCODING_I32}, 1e10, "7FFFFFFF"},
    {{ENCODING_I64}, 1e30, "7FFFFFFFFFFFFFFF"},
    {{ENCODING_I64}, -1e30, "8000000000000000"},
    {{ENCODING_U64}, 1e30, "FFFFFFFFFFFFFFFF"},
    {{ENCODING_F32}, 1e300, "7F7FFFFF"},
    {{ENCODING_BCD16}, 10000, "9999"},
    {{ENCODING_U16, .bit = 4, .bits = 3}, 9, "0070"},
};

START_TEST(a_number_is_rounded_and_saturates)
{
    ck_assert_str_eq(encode(inexact[_i].codec, &real, (Value){.number = inexact[_i].number}),
                     inexact[_i].hex);
}

START_TEST(every_word_survives_a_scale_and_an_offset)
{
    Codec codec = {ENCODING_I16, .scale = 0.003, .offset = -273.15};
    unsigned survivors = 0;
    for (unsigned raw = 0; raw <= UINT16_MAX; raw++) {
        uint16_t word = (uint16_t)raw, back = 0;
        Value value;
        if (codec_decode(&codec, &real, &word, &value, NULL))
            codec_encode(&codec, &real, value, &back);
        survivors += back == word;
    }
    ck_assert_uint_eq(survivors, 65536);
}

START_TEST(a_signalling_nan_keeps_its_bits)
{
    Codec codec = {ENCODING_F32};
    Value value;
    ck_assert(codec_decode(&codec, &real, (uint16_t[]){0xFF80, 0x0001}, &value, NULL));
    ck_assert_str_eq(encode(codec, &real, value), "FF800001");
}

START_TEST(a_wide_integer_keeps_every_digit)
{
    ck_assert_str_eq(encode((Codec){ENCODING_U64}, &(PointSpec){.type = POINT_UINT64},
                            (Value){.uint64 = UINT64_MAX - 1}),
                     "FFFFFFFFFFFFFFFE");
}

START_TEST(words_that_no_value_gives_are_refused)
{
    Value value;
    ck_assert(!codec_decode(&(Codec){ENCODING_BCD16}, &real, &(uint16_t){0x12A4}, &value, NULL));
    ck_assert(!codec_decode(&(Codec){ENCODING_BOOL}, &real, &(uint16_t){2}, &value, NULL));
}

START_TEST(a_string_keeps_its_words_in_reading_order)
{
    PointSpec spec = {.type = POINT_TEXT, .length = 3};
    Value text = {.text = "ABC"};
    ck_assert_str_eq(encode((Codec){ENCODING_STRING, ORDER_CDAB}, &spec, text), "41424300");
    ck_assert_str_eq(encode((Codec){ENCODING_STRING, ORDER_BADC}, &spec, text), "42410043");
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_number_has_its_known_words_and_comes_back_from_them, 0,
                        COUNT_OF(exact));
    tcase_add_loop_test(tests, a_run_is_encoded_as_its_values_are_alone, 0, COUNT_OF(exact));
    tcase_add_loop_test(tests, a_number_is_rounded_and_saturates, 0, COUNT_OF(inexact));
    tcase_add_test(tests, every_word_survives_a_scale_and_an_offset);
    tcase_add_test(tests, a_signalling_nan_keeps_its_bits);
    tcase_add_test(tests, a_wide_integer_keeps_every_digit);
    tcase_add_test(tests, words_that_no_value_gives_are_refused);
    tcase_add_test(tests, a_string_keeps_its_words_in_reading_order);
}
