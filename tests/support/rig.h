// A simulator without I/O, for Check tests: a profile goes in, then bytes and times.
// A test has one rig at a time. Whatever goes wrong fails the test with a message.
// Bytes are written in hex, with spaces anywhere. JSON is written with ' in place of ".
#pragma once

#include <check.h>
#include <string.h>

#include "model/model.h"

// Each test file defines this; the shared main runs it.
void add_tests(TCase *tests);

// One line at 19200 8E1 in RTU and fast timing, under a manual clock, with these device entries.
void rig_start(const char *devices);
// The same with keys for the line, such as "'framing': 'ascii', 'baud': 9600".
void rig_start_line(const char *line_keys, const char *devices);
// As rig_start_line, in realistic timing.
void rig_start_timed(const char *line_keys, const char *devices);
// Every error that loading such a line gives, one per line of text; "" if it loads.
const char *rig_errors(const char *line_keys, const char *devices);

// Takes "DEVICE.POINT=VALUE", several with spaces between.
void rig_set(const char *assignments);
// The refusal that rig_set would fail with; "" if it was accepted.
const char *rig_try_set(const char *assignments);
void rig_press(const char *point);
void rig_force(const char *assignment);
void rig_release(const char *point);
// As `mbsim get` prints it.
const char *rig_get(const char *point);
double rig_number(const char *point);
Device *rig_device(const char *name);
// Moves the simulated clock on, as by "1.5s".
void rig_advance(const char *duration);

// Sends exactly these bytes after a long silence, lets real time pass until the line is quiet, and
// returns all that came back: upper-case hex without spaces.
const char *rig_exchange(const char *hex);
// The same for characters, as in ASCII and RKC. What comes back is not in hex.
const char *rig_exchange_text(const char *text);
// Adds the CRC, and checks and removes the reply's.
const char *rig_ask(const char *hex);
// In realistic timing: the real time from the last request's first byte to its reply's last.
int64_t rig_latency_us(void);

// Function 03 for one register. An exception or silence fails the test.
uint16_t rig_read(int address, unsigned holding);
// Function 06, which must be echoed.
void rig_write(int address, unsigned holding, uint16_t word);

// What the audit has found under a rule such as "write-ignored": the first message, or "".
const char *rig_finding(const char *rule);

// Upper case, without spaces. Each of these strings lasts for the next seven calls.
const char *hex_plain(const char *hex);

#define assert_exchange(request, reply) ck_assert_str_eq(rig_exchange(request), hex_plain(reply))
#define assert_ask(request, reply) ck_assert_str_eq(rig_ask(request), hex_plain(reply))
#define assert_point(point, text) ck_assert_str_eq(rig_get(point), text)
#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        const char *whole_text = (text);                                                           \
        ck_assert_msg(strstr(whole_text, part), "\"%s\" is not in \"%s\"", part, whole_text);      \
    } while (0)
