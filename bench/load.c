// The load generator. It polls with function 03, and compares every byte of every reply.
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

#include "common.h"

enum { MOST_CONNECTIONS = 1000, MOST_DEPTH = 64, MOST_UNITS = 247, MOST_SAMPLES = 1 << 20 };

static const char usage[] =
    "usage: bench-load [OPTION]... tcp:ADDRESS:PORT|pty:PATH REGISTERS_IN_HEX\n"
    "  --connections N  TCP connections (1)\n"
    "  --depth N        requests in each write, over TCP (1)\n"
    "  --units N        poll addresses 1 to N in turn (1)\n"
    "  --register N     the first register (0)\n"
    "  --seconds S      stop after this long (1), or on SIGTERM\n"
    "  --requests N     stop once this many are sent\n"
    "  --timeout S      fail after this much silence (2)\n"
    "  --pause-us N     wait after each reply (0)\n"
    "  --baud N         list how late each reply is for an RTU line of this speed, at 8E1\n"
    "  --delay-us N     the device's reply delay, for --baud (0)\n"
    "It prints JSON. Status 1 is a wrong reply, 2 bad usage, and 3 no reply or no server.";

typedef struct {
    double connections, depth, units, first_register, seconds, requests, timeout_s, pause_us, baud,
        delay_us;
    const char *endpoint;
    bool is_tcp;
    Bytes registers;
} Options;

typedef struct {
    int fd;
    int64_t sent_ns;
    size_t received; // of the expected bytes
    uint8_t expected[MOST_DEPTH * MOST_FRAME_BYTES];
} Client;

typedef struct {
    Options options;
    Bytes requests[MOST_UNITS], replies[MOST_UNITS];
    Client clients[MOST_CONNECTIONS];
    size_t batch_bytes; // of the replies to one write
    int64_t sent, answered, longest_ns;
    int64_t due_ns; // after a request, in the lateness mode
    int64_t lateness_ns[MOST_SAMPLES];
    size_t sample_count;
} Load;

static volatile sig_atomic_t is_told_to_stop;

static void on_terminate(int signal_number)
{
    (void)signal_number;
    is_told_to_stop = 1;
}

static void parse_numbers(int argc, char **argv, Options *options)
{
    const struct {
        const char *name;
        double *value, least, most;
    } numbers[] = {
        {"connections", &options->connections, 1, MOST_CONNECTIONS},
        {"depth", &options->depth, 1, MOST_DEPTH},
        {"units", &options->units, 1, MOST_UNITS},
        {"register", &options->first_register, 0, UINT16_MAX},
        {"seconds", &options->seconds, 0.001, 1e6},
        {"requests", &options->requests, 1, 1e15},
        {"timeout", &options->timeout_s, 0.001, 1e6},
        {"pause-us", &options->pause_us, 0, 1e9},
        {"baud", &options->baud, 50, 1e7},
        {"delay-us", &options->delay_us, 0, 1e9},
    };
    enum { COUNT = sizeof numbers / sizeof *numbers };
    struct option names[COUNT + 1] = {{0}};
    for (int i = 0; i < COUNT; i++)
        names[i] = (struct option){numbers[i].name, required_argument, NULL, i};
    for (int i; (i = getopt_long(argc, argv, "", names, NULL)) >= 0;) {
        if (i >= COUNT)
            bench_fail(STATUS_USAGE, "%s", usage);
        char *end;
        double value = strtod(optarg, &end);
        bool is_whole = numbers[i].least == (double)(int)numbers[i].least;
        if (*end || end == optarg || !(value >= numbers[i].least && value <= numbers[i].most) ||
            (is_whole && value != (double)(int64_t)value))
            bench_fail(STATUS_USAGE, "--%s takes a%s number from %g to %g", numbers[i].name,
                       is_whole ? " whole" : "", numbers[i].least, numbers[i].most);
        *numbers[i].value = value;
    }
}

static Options parse_options(int argc, char **argv)
{
    Options options = {
        .connections = 1, .depth = 1, .units = 1, .seconds = 1, .requests = 1e15, .timeout_s = 2};
    parse_numbers(argc, argv, &options);
    if (argc - optind != 2)
        bench_fail(STATUS_USAGE, "%s", usage);
    options.is_tcp = strncmp(argv[optind], "tcp:", 4) == 0;
    if (!options.is_tcp && strncmp(argv[optind], "pty:", 4) != 0)
        bench_fail(STATUS_USAGE, "%s", usage);
    options.endpoint = argv[optind] + 4;
    options.registers = bench_parse_registers(argv[optind + 1]);
    if (options.connections * options.depth > 1 &&
        (!options.is_tcp || options.baud > 0 || options.pause_us > 0))
        bench_fail(STATUS_USAGE, "a PTY, --baud and --pause-us take one request at a time");
    return options;
}

// A PTY keeps the settings that its server gave it.
static int open_client(const Options *options)
{
    if (!options->is_tcp)
        return bench_must(open(options->endpoint, O_RDWR | O_NOCTTY), "open the PTY");
    char host[INET_ADDRSTRLEN], *end;
    size_t host_length = strcspn(options->endpoint, ":");
    snprintf(host, sizeof host, "%.*s", (int)host_length, options->endpoint);
    const char *colon = options->endpoint + host_length;
    long port = strtol(*colon ? colon + 1 : colon, &end, 10);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    if (*end || port < 1 || port > UINT16_MAX || inet_pton(AF_INET, host, &address.sin_addr) != 1)
        bench_fail(STATUS_USAGE, "\"%s\" is not an IPv4 address and a port", options->endpoint);
    int fd = bench_must(socket(AF_INET, SOCK_STREAM, 0), "make a socket");
    bench_must(setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)), "set TCP_NODELAY");
    bench_must(connect(fd, (struct sockaddr *)&address, sizeof address), "connect");
    return fd;
}

// From the serial line specification: a character is 11 bits, and frames are 3.5 characters apart,
// or 1.75 ms above 19200 bit/s. Behind a gateway, the same RTU frames cross the line.
static void plan_lateness(Load *load)
{
    Options *options = &load->options;
    double character_us = 11e6 / options->baud;
    double gap_us = options->baud > 19200 ? 1750 : 3.5 * character_us;
    size_t characters = bench_request(false, 1, 0, &options->registers).length +
                        bench_reply(false, 1, &options->registers).length;
    double wait_us = options->delay_us > gap_us ? options->delay_us : gap_us;
    load->due_ns = (int64_t)(1000 * ((double)characters * character_us + wait_us));
    // So that the next request finds the line free.
    options->pause_us += gap_us + 100;
}

static void send_batch(Load *load, Client *client)
{
    uint8_t batch[MOST_DEPTH * MOST_FRAME_BYTES];
    size_t length = 0;
    for (size_t at = 0; at < load->batch_bytes; load->sent++) {
        int64_t unit = load->sent % (int64_t)load->options.units;
        const Bytes *request = &load->requests[unit], *reply = &load->replies[unit];
        memcpy(batch + length, request->bytes, request->length);
        memcpy(client->expected + at, reply->bytes, reply->length);
        if (load->options.is_tcp) {
            batch[length] = client->expected[at] = (uint8_t)(load->sent >> 8);
            batch[length + 1] = client->expected[at + 1] = (uint8_t)load->sent;
        }
        length += request->length;
        at += reply->length;
    }
    client->received = 0;
    client->sent_ns = bench_now_ns();
    if (write(client->fd, batch, length) != (ssize_t)length)
        bench_fail(STATUS_UNREACHABLE, "cannot send: %s", strerror(errno));
}

static const char *hex_of(const uint8_t *bytes, size_t length, char text[static 129])
{
    *text = 0;
    for (size_t i = 0; i < length && i < 64; i++)
        snprintf(text + 2 * i, 3, "%02X", bytes[i]);
    return text;
}

// Returns whether the client now has all its replies.
static bool receive(const Load *load, Client *client)
{
    uint8_t bytes[sizeof client->expected + 1];
    ssize_t count = read(client->fd, bytes, sizeof bytes);
    if (count <= 0)
        bench_fail(STATUS_UNREACHABLE, "the server hung up after %" PRId64 " right replies",
                   load->answered);
    const uint8_t *expected = client->expected + client->received;
    size_t length = (size_t)count, owed = load->batch_bytes - client->received;
    if (length > owed || memcmp(bytes, expected, length) != 0) {
        char got[129], wanted[129];
        bench_fail(STATUS_WRONG_REPLY,
                   "a wrong reply after %" PRId64 " right ones: %zu bytes came, from %s; "
                   "%zu were due, from %s",
                   load->answered, length, hex_of(bytes, length, got), owed,
                   hex_of(expected, owed, wanted));
    }
    client->received += length;
    return length == owed;
}

// Returns whether to go on.
static bool finish_batch(Load *load, const Client *client, int64_t end_ns)
{
    int64_t now_ns = bench_now_ns(), took_ns = now_ns - client->sent_ns;
    int64_t pause_ns = (int64_t)(load->options.pause_us * 1000);
    load->answered += (int64_t)load->options.depth;
    if (took_ns > load->longest_ns)
        load->longest_ns = took_ns;
    if (load->due_ns)
        load->lateness_ns[load->sample_count++] = took_ns - load->due_ns;
    if (pause_ns)
        nanosleep(&(struct timespec){pause_ns / SECOND_NS, pause_ns % SECOND_NS}, NULL);
    return now_ns < end_ns && (double)load->sent < load->options.requests && !is_told_to_stop &&
           load->sample_count < MOST_SAMPLES;
}

// Returns the seconds from the first request to the last reply.
static double run(Load *load)
{
    const Options *options = &load->options;
    int epoll_fd = bench_must(epoll_create1(0), "make an epoll instance");
    Client *clients_end = load->clients + (int)options->connections;
    for (Client *client = load->clients; client < clients_end; client++) {
        client->fd = open_client(options);
        struct epoll_event event = {.events = EPOLLIN, .data.ptr = client};
        bench_must(epoll_ctl(epoll_fd, EPOLL_CTL_ADD, client->fd, &event), "watch a descriptor");
    }
    int64_t start_ns = bench_now_ns(), end_ns = start_ns + (int64_t)(options->seconds * SECOND_NS);
    for (Client *client = load->clients; client < clients_end; client++)
        send_batch(load, client);
    while (load->answered < load->sent) {
        struct epoll_event events[64];
        int count = epoll_wait(epoll_fd, events, sizeof events / sizeof *events,
                               (int)(options->timeout_s * 1000));
        if (count == 0)
            bench_fail(STATUS_UNREACHABLE, "no reply for %g s, after %" PRId64 " right ones",
                       options->timeout_s, load->answered);
        if (count < 0 && errno != EINTR)
            bench_must(count, "wait for replies");
        for (int i = 0; i < count; i++) {
            Client *client = events[i].data.ptr;
            if (receive(load, client) && finish_batch(load, client, end_ns))
                send_batch(load, client);
        }
    }
    return (double)(bench_now_ns() - start_ns) / SECOND_NS;
}

static void report(const Load *load, double seconds)
{
    printf("{\"replies\": %" PRId64 ", \"seconds\": %.6f, \"longest_us\": %.1f", load->answered,
           seconds, (double)load->longest_ns / 1000);
    if (load->due_ns) {
        printf(", \"due_us\": %.1f, \"lateness_us\": [", (double)load->due_ns / 1000);
        for (size_t i = 0; i < load->sample_count; i++)
            printf("%s%.3f", i ? ", " : "", (double)load->lateness_ns[i] / 1000);
        printf("]");
    }
    printf("}\n");
}

int main(int argc, char **argv)
{
    static Load load;
    load.options = parse_options(argc, argv);
    const Options *options = &load.options;
    for (int i = 0; i < (int)options->units; i++) {
        load.requests[i] = bench_request(options->is_tcp, i + 1, (int)options->first_register,
                                         &options->registers);
        load.replies[i] = bench_reply(options->is_tcp, i + 1, &options->registers);
    }
    load.batch_bytes = (size_t)options->depth * load.replies[0].length;
    if (options->baud > 0)
        plan_lateness(&load);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGTERM, on_terminate);
    report(&load, run(&load));
    return 0;
}
