// The least that a server on epoll can do: one read, and one write of ready-made replies. It counts
// a request's bytes without parsing them, and over TCP copies back the transaction and the unit.
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common.h"

enum { MOST_DESCRIPTORS = 1024, MOST_BATCH = 256, TCP_REQUEST_BYTES = 12, RTU_REQUEST_BYTES = 8 };

typedef struct {
    uint8_t bytes[MOST_BATCH * TCP_REQUEST_BYTES];
    size_t length;
} Input;

static void watch(int epoll_fd, int fd)
{
    if (fd >= MOST_DESCRIPTORS)
        bench_fail(STATUS_UNREACHABLE, "there are more than %d descriptors", MOST_DESCRIPTORS);
    struct epoll_event event = {.events = EPOLLIN, .data.fd = fd};
    bench_must(epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event), "watch a descriptor");
}

// Returns false when the client has gone.
static bool respond(int fd, bool is_tcp, Input *input, const Bytes *reply)
{
    static uint8_t output[MOST_BATCH * MOST_FRAME_BYTES];
    size_t request_bytes = is_tcp ? TCP_REQUEST_BYTES : RTU_REQUEST_BYTES;
    uint8_t *end = input->bytes + input->length;
    size_t room = MOST_BATCH * request_bytes - input->length;
    ssize_t count = is_tcp ? recv(fd, end, room, 0) : read(fd, end, room);
    if (count <= 0)
        return false;
    input->length += (size_t)count;
    size_t done = 0, length = 0;
    for (; done + request_bytes <= input->length; done += request_bytes, length += reply->length) {
        memcpy(output + length, reply->bytes, reply->length);
        if (is_tcp) {
            memcpy(output + length, input->bytes + done, 2);
            output[length + MBAP_BYTES] = input->bytes[done + MBAP_BYTES];
        }
    }
    input->length -= done;
    memmove(input->bytes, input->bytes + done, input->length);
    return (is_tcp ? send(fd, output, length, MSG_NOSIGNAL) : write(fd, output, length)) ==
           (ssize_t)length;
}

int main(int argc, char **argv)
{
    static Input inputs[MOST_DESCRIPTORS];
    if (argc != 3 || (strcmp(argv[1], "tcp") != 0 && strcmp(argv[1], "pty") != 0))
        bench_fail(STATUS_USAGE, "usage: bench-floor tcp|pty REGISTERS_IN_HEX");
    bool is_tcp = strcmp(argv[1], "tcp") == 0;
    Bytes registers = bench_parse_registers(argv[2]), reply = bench_reply(is_tcp, 1, &registers);
    int epoll_fd = bench_must(epoll_create1(0), "make an epoll instance");
    int first_fd = is_tcp ? bench_listen() : bench_open_pty();
    watch(epoll_fd, first_fd);
    for (;;) {
        struct epoll_event events[64];
        int count = epoll_wait(epoll_fd, events, sizeof events / sizeof *events, -1);
        for (int i = 0; i < count; i++) {
            int fd = events[i].data.fd;
            if (is_tcp && fd == first_fd) {
                watch(epoll_fd, bench_must(accept(fd, NULL, NULL), "accept"));
            } else if (!respond(fd, is_tcp, &inputs[fd], &reply)) {
                inputs[fd].length = 0;
                close(fd);
            }
        }
    }
}
