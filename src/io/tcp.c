// The tcp and raw-tcp endpoints. A client that does not read is no longer read from, and so holds
// up only itself.
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "io/endpoints.h"
#include "io/log.h"
#include "io/sockets.h"

enum { MOST_BACKLOG_BYTES = 256 << 10, ACCEPTS_PER_TURN = 64 };
// What masters may not take, so that the API, saves and a port that comes back still have some.
enum { RESERVED_DESCRIPTORS = 16 };

typedef struct {
    Outlet outlet;
    ev_io listener;
    int port_number; // kept, so that port 0 is the same port after an unplug
} Tcp;

typedef struct {
    Outlet *outlet;
    ev_io reader, writer;
    bool is_batching; // replies gather in the shared batch, for one write
    size_t batched;
    uint8_t *backlog;
    size_t backlog_length;
    bool has_ended, is_doomed;
    Port port;
} Connection;

static struct ev_loop *ev_of(const Outlet *outlet)
{
    return outlet->all->loop->ev;
}

static void close_connection(Connection *connection)
{
    Outlet *outlet = connection->outlet;
    connection->port.is_hung_up = true;
    port_close(&connection->port);
    ev_io_stop(ev_of(outlet), &connection->reader);
    ev_io_stop(ev_of(outlet), &connection->writer);
    close(connection->reader.fd);
    outlet->clients--;
    outlet->all->connections--;
    free(connection->backlog);
    free(connection);
}

// Returns how many of the bytes are done with.
static size_t try_send(Connection *connection, const uint8_t *bytes, size_t length)
{
    ssize_t count = send(connection->writer.fd, bytes, length, MSG_NOSIGNAL);
    if (count >= 0 || errno == EAGAIN || errno == EINTR)
        return count > 0 ? (size_t)count : 0;
    connection->is_doomed = true;
    return length;
}

static void put(Connection *connection, const uint8_t *bytes, size_t length)
{
    size_t sent =
        connection->backlog_length || length == 0 ? 0 : try_send(connection, bytes, length);
    size_t rest = length - sent;
    if (connection->backlog_length + rest > MOST_BACKLOG_BYTES) {
        connection->outlet->dropped_bytes += rest;
    } else if (rest > 0) {
        connection->backlog =
            memory_resize(connection->backlog, connection->backlog_length + rest, 1);
        memcpy(connection->backlog + connection->backlog_length, bytes + sent, rest);
        connection->backlog_length += rest;
    }
}

static void flush_batch(Connection *connection)
{
    put(connection, connection->outlet->all->batch, connection->batched);
    connection->batched = 0;
}

static void keep_watching(struct ev_loop *ev, ev_io *watcher, bool is_wanted)
{
    if (is_wanted)
        ev_io_start(ev, watcher);
    else if (ev_is_active(watcher))
        ev_io_stop(ev, watcher);
}

// A client that has shut its sending side still gets the replies that it is owed.
static void tend(Connection *connection)
{
    struct ev_loop *ev = ev_of(connection->outlet);
    bool is_clogged = connection->backlog_length > 0;
    if (connection->is_doomed ||
        (connection->has_ended && !is_clogged && port_is_idle(&connection->port))) {
        close_connection(connection);
        return;
    }
    keep_watching(ev, &connection->writer, is_clogged);
    keep_watching(ev, &connection->reader,
                  !is_clogged && !connection->has_ended && port_room(&connection->port) > 0);
}

static void tend_soon(Port *port)
{
    Connection *connection = CONTAINER_OF(port, Connection, port);
    if (!connection->is_batching)
        ev_feed_event(ev_of(connection->outlet), &connection->writer, EV_WRITE);
}

static void send_bytes(Port *port, const uint8_t *bytes, size_t length)
{
    Connection *connection = CONTAINER_OF(port, Connection, port);
    if (!connection->is_batching) {
        put(connection, bytes, length);
        tend_soon(port);
        return;
    }
    if (connection->batched + length > BATCH_BYTES)
        flush_batch(connection);
    memcpy(connection->outlet->all->batch + connection->batched, bytes, length);
    connection->batched += length;
}

static void hang_up(Port *port, bool with_reset)
{
    Connection *connection = CONTAINER_OF(port, Connection, port);
    if (with_reset)
        socket_make_abrupt(connection->writer.fd);
    connection->is_doomed = true;
    tend_soon(port);
}

static void on_readable(struct ev_loop *ev, ev_io *watcher, int events)
{
    (void)ev, (void)events;
    Connection *connection = CONTAINER_OF(watcher, Connection, reader);
    uint8_t bytes[PORT_INPUT_BYTES];
    ssize_t count = recv(watcher->fd, bytes, port_room(&connection->port), 0);
    if (count > 0) {
        connection->is_batching = true;
        outlet_receive(connection->outlet, &connection->port, bytes, (size_t)count);
        connection->is_batching = false;
        flush_batch(connection);
    }
    connection->has_ended |= count == 0;
    connection->is_doomed |= count < 0 && errno != EAGAIN && errno != EINTR;
    tend(connection);
}

static void on_writable(struct ev_loop *ev, ev_io *watcher, int events)
{
    (void)ev, (void)events;
    Connection *connection = CONTAINER_OF(watcher, Connection, writer);
    if (connection->backlog_length) {
        size_t sent = try_send(connection, connection->backlog, connection->backlog_length);
        connection->backlog_length -= sent;
        memmove(connection->backlog, connection->backlog + sent, connection->backlog_length);
    }
    tend(connection);
}

static void add_connection(Outlet *outlet, int fd)
{
    static const PortOwner owner = {send_bytes, hang_up, tend_soon};
    static const struct {
        int level, name, value;
    } options[] = {{IPPROTO_TCP, TCP_NODELAY, 1},
                   {SOL_SOCKET, SO_KEEPALIVE, 1},
                   {IPPROTO_TCP, TCP_KEEPIDLE, 60},
                   {IPPROTO_TCP, TCP_KEEPINTVL, 10}};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        setsockopt(fd, options[i].level, options[i].name, &options[i].value, sizeof(int));
    Connection *connection = memory_new(1, sizeof *connection);
    connection->outlet = outlet;
    ev_io_init(&connection->reader, on_readable, fd, EV_READ);
    ev_io_init(&connection->writer, on_writable, fd, EV_WRITE);
    port_open(&connection->port, outlet->endpoint, &owner);
    ev_io_start(ev_of(outlet), &connection->reader);
    outlet->clients++;
    outlet->all->connections++;
}

static void complain(Outlet *outlet, const char *reason)
{
    int64_t now_us = loop_now_us(outlet->all->loop);
    if (now_us - outlet->all->complained_us < 10 * SECOND_US)
        return;
    outlet->all->complained_us = now_us;
    log_line("%s: turning connections away, with %zu open: %s", outlet->address,
             outlet->all->connections, reason);
}

// A new descriptor is the lowest free one, so all below it are in use.
static bool is_reserved(int fd)
{
    struct rlimit files;
    return getrlimit(RLIMIT_NOFILE, &files) == 0 &&
           (rlim_t)fd + RESERVED_DESCRIPTORS >= files.rlim_cur;
}

static void on_connection(struct ev_loop *ev, ev_io *watcher, int events)
{
    (void)ev, (void)events;
    Outlet *outlet = &CONTAINER_OF(watcher, Tcp, listener)->outlet;
    Endpoints *all = outlet->all;
    sim_set_time(all->loop->sim, loop_now_us(all->loop));
    for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        bool turned_away;
        int fd = socket_accept(watcher->fd, &all->spare_fd, &turned_away);
        turned_away |= fd >= 0 && is_reserved(fd);
        if (turned_away)
            complain(outlet, "out of file descriptors; raise `ulimit -n`");
        if (fd < 0)
            return;
        bool is_full = all->connections >= ENDPOINTS_MAX_CONNECTIONS;
        if (is_full)
            complain(outlet, "that is the limit");
        if (turned_away || is_full || faults_refuse_connection(all->loop->sim, outlet->endpoint)) {
            socket_make_abrupt(fd);
            close(fd);
        } else {
            add_connection(outlet, fd);
        }
    }
}

static bool refuse(Outlet *outlet, bool refuses, Why *why)
{
    Tcp *tcp = (Tcp *)outlet;
    if (refuses == !ev_is_active(&tcp->listener))
        return true;
    if (refuses) {
        ev_io_stop(ev_of(outlet), &tcp->listener);
        close(tcp->listener.fd);
        return true;
    }
    int fd = socket_bind(outlet->endpoint->plan->host, &tcp->port_number, SOCK_STREAM,
                         outlet->address, why);
    if (fd < 0)
        return false;
    ev_io_init(&tcp->listener, on_connection, fd, EV_READ);
    ev_io_start(ev_of(outlet), &tcp->listener);
    return true;
}

static bool open_tcp(Outlet *outlet, Why *why)
{
    Tcp *tcp = (Tcp *)outlet;
    if (!tcp->port_number)
        tcp->port_number = outlet->endpoint->plan->port;
    return refuse(outlet, false, why);
}

static void close_tcp(Outlet *outlet)
{
    refuse(outlet, true, NULL);
    for (Port *port = outlet->endpoint->ports, *next; port; port = next) {
        next = port->next;
        close_connection(CONTAINER_OF(port, Connection, port));
    }
}

const OutletKind tcp_kind = {sizeof(Tcp), open_tcp, close_tcp, refuse};
