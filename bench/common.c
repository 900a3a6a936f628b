#include "common.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <termios.h>
#include <time.h>

enum { READ_HOLDING_REGISTERS = 3 };

void bench_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(status);
}

int bench_must(int result, const char *action)
{
    if (result < 0)
        bench_fail(STATUS_UNREACHABLE, "cannot %s: %s", action, strerror(errno));
    return result;
}

int64_t bench_now_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND_NS + time.tv_nsec;
}

Bytes bench_parse_registers(const char *hex)
{
    size_t digits = strspn(hex, "0123456789abcdefABCDEF");
    if (hex[digits] || digits == 0 || digits % 4 || digits / 4 > MOST_REGISTERS)
        bench_fail(STATUS_USAGE, "\"%.40s\" is not 1 to 125 registers of four hex digits", hex);
    Bytes registers = {.length = digits / 2};
    for (size_t i = 0; i < registers.length; i++)
        registers.bytes[i] = (uint8_t)strtol((char[]){hex[2 * i], hex[2 * i + 1], 0}, NULL, 16);
    return registers;
}

static Bytes wrap(bool is_tcp, const uint8_t *body, size_t length)
{
    Bytes frame = {.length = length + (is_tcp ? MBAP_BYTES : 2)};
    if (is_tcp) {
        frame.bytes[MBAP_BYTES - 1] = (uint8_t)length;
        memcpy(frame.bytes + MBAP_BYTES, body, length);
        return frame;
    }
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < length; i++) {
        crc ^= body[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0xA001 : crc >> 1;
    }
    memcpy(frame.bytes, body, length);
    frame.bytes[length] = crc & 0xFF;
    frame.bytes[length + 1] = crc >> 8;
    return frame;
}

Bytes bench_request(bool is_tcp, int unit, int first_register, const Bytes *registers)
{
    uint8_t body[6] = {unit, READ_HOLDING_REGISTERS, first_register >> 8, first_register & 0xFF};
    body[5] = registers->length / 2;
    return wrap(is_tcp, body, sizeof body);
}

Bytes bench_reply(bool is_tcp, int unit, const Bytes *registers)
{
    uint8_t body[MOST_FRAME_BYTES] = {unit, READ_HOLDING_REGISTERS, registers->length};
    memcpy(body + 3, registers->bytes, registers->length);
    return wrap(is_tcp, body, 3 + registers->length);
}

int bench_listen(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int fd = bench_must(socket(AF_INET, SOCK_STREAM, 0), "make a socket");
    // Connections inherit this. Without it, a pipelined reply waits 40 ms for an ACK.
    bench_must(setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)), "set TCP_NODELAY");
    bench_must(bind(fd, (struct sockaddr *)&address, size), "bind");
    bench_must(listen(fd, SOMAXCONN), "listen");
    bench_must(getsockname(fd, (struct sockaddr *)&address, &size), "find the port");
    printf("tcp:127.0.0.1:%d\n", ntohs(address.sin_port));
    fflush(stdout);
    return fd;
}

int bench_open_pty(void)
{
    char path[64];
    struct termios settings;
    int master_fd = bench_must(posix_openpt(O_RDWR | O_NOCTTY), "make a PTY");
    bench_must(unlockpt(master_fd), "unlock the PTY");
    bench_must(ptsname_r(master_fd, path, sizeof path) ? -1 : 0, "name the PTY");
    // This stays open, or the master side would get EIO between clients.
    int slave_fd = bench_must(open(path, O_RDWR | O_NOCTTY), "open the PTY");
    bench_must(tcgetattr(slave_fd, &settings), "read the PTY's settings");
    cfmakeraw(&settings);
    bench_must(tcsetattr(slave_fd, TCSANOW, &settings), "make the PTY raw");
    printf("pty:%s\n", path);
    fflush(stdout);
    return master_fd;
}
