// What the benchmark's programs share.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { STATUS_WRONG_REPLY = 1, STATUS_USAGE = 2, STATUS_UNREACHABLE = 3 };
enum { MOST_REGISTERS = 125, MBAP_BYTES = 6, MOST_FRAME_BYTES = 260 };
#define SECOND_NS INT64_C(1000000000)

typedef struct {
    uint8_t bytes[MOST_FRAME_BYTES];
    size_t length;
} Bytes;

// Prints the message after the program's name, and exits.
_Noreturn void bench_fail(int status, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

// Returns the result of a system call, or exits if that is negative.
int bench_must(int result, const char *action);

int64_t bench_now_ns(void);

// The contents of 1 to 125 registers, from four hex digits each. Exits on anything else.
Bytes bench_parse_registers(const char *hex);

// Function 03 in RTU framing, or in Modbus TCP framing with a transaction ID of 0.
Bytes bench_request(bool is_tcp, int unit, int first_register, const Bytes *registers);
Bytes bench_reply(bool is_tcp, int unit, const Bytes *registers);

// Each returns the server's descriptor, and prints the endpoint that a client needs.
int bench_listen(void);
int bench_open_pty(void);
