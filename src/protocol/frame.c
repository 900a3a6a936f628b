#include "protocol/frame.h"

#include <string.h>

#include "protocol/rkc.h"

enum { GLITCH_REPLY_GLITCH = 3 };

bool neighbours_expect(const Neighbours *neighbours, uint8_t address, uint8_t function)
{
    return address != 0 && address == neighbours->asked_address &&
           (function & ~MODBUS_EXCEPTION_FLAG) == neighbours->asked_function;
}

// A driver may glitch as it turns on or off, and a reply may be hit anywhere, its address included.
void neighbours_note(Neighbours *neighbours, Frame *frame, uint8_t address)
{
    if (frame->kind == FRAME_BAD) {
        frame->may_be_foreign = neighbours->excuses > 0 && !neighbours->is_ours[address] &&
                                (neighbours->asked_address || !address);
        neighbours->excuses -= neighbours->excuses > 0;
        return;
    }
    bool asks_another = frame->kind == FRAME_REQUEST && !neighbours->is_ours[frame->body[0]];
    bool is_reply_due = asks_another && frame->body[0] != MODBUS_BROADCAST_ADDRESS;
    neighbours->excuses = is_reply_due ? GLITCH_REPLY_GLITCH : frame->kind == FRAME_FOREIGN;
    neighbours->asked_address = asks_another ? frame->body[0] : 0;
    neighbours->asked_function = asks_another ? frame->body[1] : 0;
}

uint16_t frame_crc(const uint8_t *bytes, size_t length)
{
    // The polynomial A001 has so few terms that a byte's eight steps fold into two shifts.
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < length; i++) {
        unsigned low = (crc ^ bytes[i]) & 0xFF;
        crc = crc >> 8 ^ low << 6 ^ low << 7 ^ (__builtin_parity(low) ? 0xC001 : 0);
    }
    return (uint16_t)crc;
}

uint8_t frame_lrc(const uint8_t *bytes, size_t length)
{
    unsigned sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += bytes[i];
    return (uint8_t)-sum;
}

static size_t wrap_rtu(const uint8_t *body, size_t length, bool spoil, uint8_t *out)
{
    unsigned crc = frame_crc(body, length) ^ (spoil ? 0xFFFF : 0);
    memcpy(out, body, length);
    out[length] = (uint8_t)crc;
    out[length + 1] = (uint8_t)(crc >> 8);
    return length + 2;
}

static size_t wrap_ascii(const uint8_t *body, size_t length, bool spoil, uint8_t *out)
{
    static const uint8_t digits[] = "0123456789ABCDEF";
    uint8_t *end = out;
    *end++ = ':';
    for (size_t i = 0; i <= length; i++) {
        unsigned byte = i < length ? body[i] : frame_lrc(body, length) ^ (spoil ? 0xFFU : 0);
        *end++ = digits[byte >> 4];
        *end++ = digits[byte & 0xF];
    }
    *end++ = '\r';
    *end++ = '\n';
    return (size_t)(end - out);
}

static size_t wrap_rkc(const uint8_t *body, size_t length, bool spoil, uint8_t *out)
{
    if (length == 1) {
        out[0] = body[0];
        return 1;
    }
    out[0] = RKC_STX;
    memcpy(out + 1, body, length);
    out[length + 1] = RKC_ETX;
    out[length + 2] = rkc_bcc(out + 1, length + 1) ^ (spoil ? 0x7F : 0);
    return length + 3;
}

size_t frame_wrap(Wrapping wrapping, uint16_t transaction, const uint8_t *body, size_t length,
                  bool spoil, uint8_t out[FRAME_MAX_BYTES])
{
    switch (wrapping) {
    case WRAPPING_RTU:
        return wrap_rtu(body, length, spoil, out);
    case WRAPPING_ASCII:
        return wrap_ascii(body, length, spoil, out);
    case WRAPPING_RKC:
        return wrap_rkc(body, length, spoil, out);
    default:
        wire_put_word(out, transaction);
        wire_put_word(out + 2, 0);
        wire_put_word(out + 4, (unsigned)length);
        memcpy(out + MBAP_HEADER_BYTES, body, length);
        return MBAP_HEADER_BYTES + length;
    }
}

size_t frame_length_on_line(Framing framing, size_t body_length)
{
    return framing == FRAMING_ASCII ? 2 * body_length + 5 : body_length + 2;
}

static int hex_digit(uint8_t character)
{
    if (character >= '0' && character <= '9')
        return character - '0';
    character |= 'a' - 'A';
    return character >= 'a' && character <= 'f' ? character - 'a' + 10 : -1;
}

bool frame_hex_byte(const uint8_t digits[2], uint8_t *byte)
{
    int high = hex_digit(digits[0]), low = hex_digit(digits[1]);
    if (high < 0 || low < 0)
        return false;
    *byte = (uint8_t)(high << 4 | low);
    return true;
}

size_t frame_unwrap(Wrapping wrapping, const uint8_t *raw, size_t length,
                    uint8_t body[FRAME_MAX_BODY])
{
    bool is_ascii = wrapping == WRAPPING_ASCII;
    size_t before = wrapping == WRAPPING_MBAP ? MBAP_HEADER_BYTES : is_ascii;
    size_t after = wrapping == WRAPPING_MBAP ? 0 : is_ascii ? 4 : 2;
    if (wrapping == WRAPPING_RKC || length < before + after)
        return 0;
    size_t count = (length - before - after) >> is_ascii;
    if (count < 2 || count > FRAME_MAX_BODY)
        return 0;
    if (!is_ascii) {
        memcpy(body, raw + before, count);
        return count;
    }
    for (size_t i = 0; i < count; i++)
        if (!frame_hex_byte(raw + before + 2 * i, &body[i]))
            return 0;
    return count;
}
