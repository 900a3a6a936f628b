// A libmodbus server in the two usual shapes: modbus_receive and modbus_reply in a loop for one
// client, and the same under select for many.
#include <errno.h>
#include <modbus.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common.h"

// Returns false when the client has gone.
static bool serve(modbus_t *context, modbus_mapping_t *mapping, int fd)
{
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    modbus_set_socket(context, fd);
    int length = modbus_receive(context, request);
    return length == 0 || (length > 0 && modbus_reply(context, request, length, mapping) >= 0);
}

static void serve_to_the_end(modbus_t *context, modbus_mapping_t *mapping, int fd)
{
    while (serve(context, mapping, fd))
        continue;
    close(fd);
}

static _Noreturn void serve_many(modbus_t *context, modbus_mapping_t *mapping, int listener)
{
    fd_set watched;
    FD_ZERO(&watched);
    FD_SET(listener, &watched);
    for (int highest = listener;;) {
        fd_set ready = watched;
        bench_must(select(highest + 1, &ready, NULL, NULL, NULL), "select");
        for (int fd = 0; fd <= highest; fd++) {
            if (fd != listener && FD_ISSET(fd, &ready) && !serve(context, mapping, fd)) {
                close(fd);
                FD_CLR(fd, &watched);
            }
        }
        if (!FD_ISSET(listener, &ready))
            continue;
        int client = bench_must(accept(listener, NULL, NULL), "accept");
        if (client >= FD_SETSIZE)
            bench_fail(STATUS_UNREACHABLE, "select takes only %d descriptors", FD_SETSIZE);
        FD_SET(client, &watched);
        highest = client > highest ? client : highest;
    }
}

int main(int argc, char **argv)
{
    const char *mode = argc == 3 ? argv[1] : "";
    bool is_pty = strcmp(mode, "pty") == 0, is_many = strcmp(mode, "tcp-many") == 0;
    if (!is_pty && !is_many && strcmp(mode, "tcp") != 0)
        bench_fail(STATUS_USAGE, "usage: bench-libmodbus tcp|tcp-many|pty REGISTERS_IN_HEX");
    Bytes registers = bench_parse_registers(argv[2]);
    // The descriptors are ours, so the context never opens what it names.
    modbus_t *context =
        is_pty ? modbus_new_rtu("/dev/ptmx", 19200, 'E', 8, 1) : modbus_new_tcp("127.0.0.1", 0);
    modbus_mapping_t *mapping = modbus_mapping_new(0, 0, (int)registers.length / 2, 0);
    if (!context || !mapping || modbus_set_slave(context, 1) < 0)
        bench_fail(STATUS_UNREACHABLE, "cannot set up libmodbus: %s", modbus_strerror(errno));
    for (int i = 0; i < mapping->nb_registers; i++)
        mapping->tab_registers[i] = registers.bytes[2 * i] << 8 | registers.bytes[2 * i + 1];
    if (is_pty) {
        serve_to_the_end(context, mapping, bench_open_pty());
        bench_fail(STATUS_UNREACHABLE, "cannot serve the PTY: %s", modbus_strerror(errno));
    }
    int listener = bench_listen();
    if (is_many)
        serve_many(context, mapping, listener);
    for (;;)
        serve_to_the_end(context, mapping,
                         bench_must(modbus_tcp_accept(context, &listener), "accept"));
}
