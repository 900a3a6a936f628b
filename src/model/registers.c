#include "model/registers.h"

#include <string.h>

#include "model/model.h"

// A write can reach a value that starts before it, and one that ends after it.
enum { MOST_TEXT_BYTES = 3 * (MODBUS_MAX_WRITE_REGISTERS + 2 * CODEC_MAX_WORDS) };
enum { MOST_ASSIGNMENTS = MODBUS_MAX_WRITE_BITS + 2 * 64 };

static unsigned span_end(const Shape *shape, Span span)
{
    return span.address + span.count * shape->address_step;
}

bool registers_row_is_within(const Shape *shape, const RegisterSpec *row, int unit, Table table,
                             Span span)
{
    return row && row < shape->rows + shape->row_count && row->unit == unit &&
           row->table == table && row->address < span_end(shape, span);
}

Codec registers_codec(const Device *device, const RegisterSpec *row)
{
    Codec codec = row->codec;
    if (row->scale)
        codec.scale = row->scale(device, row);
    return codec;
}

// How many of the row's followers lie wholly in the span; 0 unless the row itself does.
static unsigned followers_within(const RegisterSpec *row, Span span)
{
    unsigned end = span.address + span.count;
    if (!row->followers || row->address < span.address || row->address + row->width > end)
        return 0;
    unsigned room = (end - row->address) / row->width - 1;
    return row->followers < room ? row->followers : room;
}

Outcome registers_check(const Shape *shape, int unit, Table table, Span span, bool is_write)
{
    unsigned reached = span.address, end = span_end(shape, span);
    bool gaps_pass = shape->gaps_read_zero && !is_write;
    Access barred = is_write ? ACCESS_READ : ACCESS_WRITE;
    // A register of bit fields is open if any one of them is.
    unsigned open_until = span.address;
    Outcome outcome = OUTCOME_OK;
    for (const RegisterSpec *row = shape_row_from(shape, unit, table, span.address);
         registers_row_is_within(shape, row, unit, table, span); row++) {
        unsigned row_end = shape_row_end(shape, row);
        if ((row->address > reached && !gaps_pass) ||
            (shape->whole_values && (row->address < span.address || row_end > end)))
            return OUTCOME_NO_ADDRESS;
        if (row_end > reached && open_until < reached)
            outcome = is_write ? OUTCOME_READ_ONLY : OUTCOME_WRITE_ONLY;
        row += followers_within(row, span);
        reached = shape_row_end(shape, row);
        if (row->access != barred)
            open_until = reached;
    }
    if (end > 0x10000 || (reached < end && !gaps_pass))
        return OUTCOME_NO_ADDRESS;
    if (open_until < reached)
        outcome = is_write ? OUTCOME_READ_ONLY : OUTCOME_WRITE_ONLY;
    return outcome;
}

static void encode_row(const Device *device, const RegisterSpec *row, uint16_t *words)
{
    if (row->read) {
        row->read(device, row, words);
    } else if (row->point == NO_POINT) {
        memset(words, 0, row->width * sizeof *words);
    } else if (!row->scale) {
        codec_encode(&row->codec, point_spec(device, row->point), device->live[row->point], words);
    } else {
        Codec codec = registers_codec(device, row);
        codec_encode(&codec, point_spec(device, row->point), device->live[row->point], words);
    }
}

// Where the row's first register falls in the span; negative if before it.
static int offset_in_span(const Shape *shape, const RegisterSpec *row, Span span)
{
    int offset = (int)row->address - (int)span.address;
    return shape->address_step == 1 ? offset : offset / (int)shape->address_step;
}

void registers_read(const Device *device, int unit, Table table, Span span, uint16_t *words)
{
    const Shape *shape = device->shape;
    memset(words, 0, span.count * sizeof *words);
    for (const RegisterSpec *row = shape_row_from(shape, unit, table, span.address);
         registers_row_is_within(shape, row, unit, table, span); row++) {
        if (row->access == ACCESS_WRITE)
            continue;
        int at = offset_in_span(shape, row, span);
        unsigned followers = followers_within(row, span);
        if (followers) {
            codec_encode_run(&row->codec, point_spec(device, row->point), &device->live[row->point],
                             1 + followers, words + at);
            row += followers;
            continue;
        }
        uint16_t encoded[CODEC_MAX_WORDS];
        encode_row(device, row, encoded);
        for (unsigned i = 0; i < row->width; i++, at++)
            if (at >= 0 && at < (int)span.count)
                words[at] |= encoded[i];
    }
}

// The row's registers as the write leaves them. False if the write has none of the row's bits.
static bool overlay_row(const Device *device, const RegisterSpec *row, Span span,
                        const uint16_t *words, uint16_t *merged)
{
    uint16_t mask[CODEC_MAX_WORDS];
    bool is_touched = false;
    int at = offset_in_span(device->shape, row, span);
    if (at < 0 || at + row->width > span.count)
        encode_row(device, row, merged);
    codec_mask(&row->codec, row->width, mask);
    for (unsigned i = 0; i < row->width; i++, at++) {
        if (at >= 0 && at < (int)span.count) {
            merged[i] = words[at];
            is_touched |= mask[i] != 0;
        }
    }
    return is_touched;
}

Outcome registers_write(Device *device, int unit, Table table, Span span, const uint16_t *words)
{
    const Shape *shape = device->shape;
    Outcome outcome = registers_check(shape, unit, table, span, true);
    if (outcome != OUTCOME_OK)
        return outcome;
    Assignment writes[MOST_ASSIGNMENTS];
    char texts[MOST_TEXT_BYTES], *text = texts;
    size_t count = 0;
    for (const RegisterSpec *row = shape_row_from(shape, unit, table, span.address);
         registers_row_is_within(shape, row, unit, table, span); row++) {
        uint16_t merged[CODEC_MAX_WORDS];
        if (row->point == NO_POINT || row->access == ACCESS_READ ||
            !overlay_row(device, row, span, words, merged))
            continue;
        const PointSpec *spec = point_spec(device, row->point);
        Assignment *write = &writes[count++];
        *write = (Assignment){.point = row->point, .text_length = (uint32_t)spec->length};
        Codec codec = registers_codec(device, row);
        if (!codec_decode(&codec, spec, merged, &write->value, text))
            return OUTCOME_BAD_VALUE;
        if (spec->type == POINT_TEXT)
            text += 2 * row->width + 1;
    }
    return write_points(device, writes, count, ORIGIN_WIRE, NULL);
}
