// A master for the TTX-800 named "t", in either framing.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rig_sim.h"

#define UNIT(keys) "{'name': 't', 'model': 'ttx-800', 'address': 1" keys "}"

static bool is_ascii;

static inline void start(bool in_ascii)
{
    is_ascii = in_ascii;
    rig_start_line(in_ascii ? "'framing': 'ascii'" : "'framing': 'rtu'", UNIT(""));
}

static inline unsigned sum_of(const char *hex)
{
    unsigned sum = 0;
    for (; hex[0] && hex[0] != '\r'; hex += 2)
        sum += (unsigned)strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    return sum & 0xFF;
}

// As rig_ask, in the line's framing.
static inline const char *ask(const char *hex)
{
    static char frame[128];
    if (!is_ascii)
        return rig_ask(hex);
    snprintf(frame, sizeof frame, ":%s%02X\r\n", hex_plain(hex), -sum_of(hex_plain(hex)) & 0xFF);
    const char *reply = rig_exchange_text(frame);
    ck_assert_int_eq(reply[0], ':');
    ck_assert_uint_eq(sum_of(reply + 1), 0);
    snprintf(frame, sizeof frame, "%.*s", (int)strlen(reply) - 5, reply + 1);
    return frame;
}

static inline const char *try_read(int slave, unsigned address)
{
    char request[32];
    snprintf(request, sizeof request, "%02X 03 %04X 0002", slave, address);
    return ask(request);
}

static inline int32_t read_value(int slave, unsigned address)
{
    const char *reply = try_read(slave, address);
    ck_assert_msg(strlen(reply) == 14, "%04X gave %s", address, reply);
    uint32_t words = (uint32_t)strtoul(reply + 6, NULL, 16);
    return (int32_t)(words << 16 | words >> 16);
}

// Returns the exception code, or 0.
static inline int try_write(int slave, unsigned address, int32_t raw)
{
    char request[48];
    snprintf(request, sizeof request, "%02X10%04X000204%04X%04X", slave, address,
             (uint32_t)raw & 0xFFFF, (uint32_t)raw >> 16);
    const char *reply = ask(request);
    if (strlen(reply) == 6 && strncmp(reply + 2, "90", 2) == 0)
        return (int)strtol(reply + 4, NULL, 16);
    request[12] = '\0';
    ck_assert_str_eq(reply, request);
    return 0;
}

static inline void write_value(int slave, unsigned address, int32_t raw)
{
    ck_assert_msg(try_write(slave, address, raw) == 0, "%04X refused %d", address, raw);
}

static inline void power_cycle(void)
{
    rig_set("t.powered=false");
    rig_set("t.powered=true");
    rig_advance("4s");
}
