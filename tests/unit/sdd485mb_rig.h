// A master and a field for the SDD-485MB named "gw".
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "rig.h"

#define GATEWAY(keys) "{'name': 'gw', 'model': 'sdd-485mb', 'address': 1" keys "}"
#define CONFIGURED(config) GATEWAY(", 'config': {" config "}")
#define TERMINALS(list) CONFIGURED("'terminals': [" list "]")

enum { FLAGS = 0x40, READY = 0x41, COUNT = 0x42, LIST = 0x50, WATCHDOG = 0x70, ERROR_RESET = 0x71 };

static inline const char *read_span(unsigned function, unsigned address, unsigned count)
{
    char request[32];
    snprintf(request, sizeof request, "01 %02X %04X %04X", function, address, count);
    return rig_ask(request);
}

static inline unsigned input_word(unsigned address)
{
    const char *reply = read_span(4, address, 1);
    ck_assert_msg(strncmp(reply, "010402", 6) == 0, "word %X gave %s", address, reply);
    return (unsigned)strtoul(reply + 6, NULL, 16);
}

static inline void settle(void)
{
    rig_advance("22.8ms");
}

static inline void reset_errors(void)
{
    rig_write(1, ERROR_RESET, 0);
    rig_write(1, ERROR_RESET, 1);
}

static inline void set_first_inputs(uint32_t bits)
{
    for (unsigned i = 0; i < 32; i++) {
        char assignment[32];
        snprintf(assignment, sizeof assignment, "gw.input.%u=%u", i, bits >> i & 1);
        rig_set(assignment);
    }
    settle();
}

static inline void assert_first_outputs(uint32_t bits)
{
    settle();
    for (unsigned i = 0; i < 32; i++) {
        char point[32];
        snprintf(point, sizeof point, "gw.output.%u", 128 + i);
        assert_point(point, bits >> i & 1 ? "true" : "false");
    }
}
