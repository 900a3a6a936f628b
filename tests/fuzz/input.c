#include "input.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Slice slice_take(Slice *rest, char mark)
{
    const char *end = rest->length ? memchr(rest->bytes, mark, rest->length) : NULL;
    Slice part = {rest->bytes, end ? (size_t)(end - rest->bytes) : rest->length};
    size_t taken = part.length + (end != NULL);
    *rest = (Slice){rest->bytes + taken, rest->length - taken};
    return part;
}

char *slice_text(Arena *arena, Slice slice)
{
    return memcpy(arena_new(arena, slice.length + 1, 1), slice.bytes, slice.length);
}

bool step_take(Slice *rest, InputStep *step)
{
    if (rest->length == 0)
        return false;
    Slice line = slice_take(rest, '\n');
    *step = (InputStep){line.length ? line.bytes[0] : ' '};
    size_t digits = 0;
    for (size_t i = 1; i < line.length && digits / 2 < STEP_MAX_BYTES; i++) {
        unsigned letter = (uint8_t)line.bytes[i];
        if (letter == ' ')
            continue;
        uint8_t *byte = &step->bytes[digits++ / 2];
        *byte = (uint8_t)(*byte << 4 | ((letter > '9' ? letter + 9 : letter) & 0xF));
    }
    step->length = (digits + 1) / 2;
    return true;
}

int64_t step_duration_us(uint8_t byte)
{
    return byte ? (int64_t)(16 + byte % 16) * 32 << byte / 16 : 0;
}

void require(bool holds, const char *format, ...)
{
    if (holds)
        return;
    va_list arguments;
    va_start(arguments, format);
    fputs("==FINDING== ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    abort();
}

void require_text(const char *text, size_t length)
{
    for (size_t at = 0; at < length;) {
        size_t step = (uint8_t)text[at] < 0x80 ? 1 : text_utf8_length(text + at, length - at);
        require(step > 0, "byte %zu is not UTF-8 in: %.*s", at, (int)length, text);
        at += step;
    }
}
