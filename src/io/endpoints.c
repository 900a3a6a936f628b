#include "io/endpoints.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/log.h"

#define RETRY_S 0.2

static struct ev_loop *ev_of(const Outlet *outlet)
{
    return outlet->all->loop->ev;
}

static void shut(Outlet *outlet)
{
    ev_timer_stop(ev_of(outlet), &outlet->retry);
    if (outlet->is_open)
        outlet->kind->close(outlet);
    outlet->is_open = false;
}

static void announce(Outlet *outlet, const char *news, const char *reason)
{
    Why line;
    why_fail(&line, "line %s: %s %s%s", outlet->endpoint->line->plan->name, outlet->address, news,
             reason);
    log_line("%s", line.text);
    sim_note(outlet->all->loop->sim, "%s", line.text);
}

void outlet_lose(Outlet *outlet, const char *reason)
{
    shut(outlet);
    if (!outlet->is_lost)
        announce(outlet, "is gone, and will be opened again when it is back: ", reason);
    outlet->is_lost = true;
    ev_timer_again(ev_of(outlet), &outlet->retry);
}

static bool bring_up(Outlet *outlet, Why *why)
{
    outlet->is_open = outlet->is_open || outlet->kind->open(outlet, why);
    return outlet->is_open && (!outlet->kind->refuse ||
                               outlet->kind->refuse(outlet, outlet->plug == PLUG_REFUSING, why));
}

static void follow_plug(Outlet *outlet)
{
    Why why;
    ev_timer_stop(ev_of(outlet), &outlet->retry);
    if (outlet->plug == PLUG_OUT) {
        shut(outlet);
    } else if (!bring_up(outlet, &why)) {
        outlet_lose(outlet, why.text);
    } else if (outlet->is_lost) {
        outlet->is_lost = false;
        announce(outlet, "is back", "");
    }
}

static void on_retry(struct ev_loop *ev, ev_timer *watcher, int events)
{
    (void)ev, (void)events;
    follow_plug(CONTAINER_OF(watcher, Outlet, retry));
}

void endpoints_follow_faults(Endpoints *all)
{
    Sim *sim = all->loop->sim;
    if (!sim->plugs_changed)
        return;
    sim->plugs_changed = false;
    for (size_t i = 0; i < all->count; i++) {
        Outlet *outlet = all->outlets[i];
        PlugState plug = faults_plug_state(sim, outlet->endpoint);
        if (plug != outlet->plug) {
            outlet->plug = plug;
            follow_plug(outlet);
        }
    }
}

static void on_tend(struct ev_loop *ev, ev_prepare *watcher, int events)
{
    (void)ev, (void)events;
    endpoints_follow_faults(CONTAINER_OF(watcher, Endpoints, tend));
}

Endpoints *endpoints_open(Loop *loop, const char *link_folder, const char *pty_group, Why *why)
{
    static const OutletKind *const kinds[] = {[ENDPOINT_PTY] = &pty_kind,
                                              [ENDPOINT_SERIAL] = &serial_kind,
                                              [ENDPOINT_TCP] = &tcp_kind,
                                              [ENDPOINT_RAW_TCP] = &tcp_kind,
                                              [ENDPOINT_UDP] = &udp_kind};
    Sim *sim = loop->sim;
    Endpoints *all = memory_new(1, sizeof *all);
    all->loop = loop;
    all->link_folder = link_folder;
    all->pty_group = pty_group;
    all->outlets = memory_new(sim->endpoint_count, sizeof *all->outlets);
    all->ptys = memory_new(sim->endpoint_count, sizeof *all->ptys);
    all->spare_fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
    all->pty_events.fd = -1;
    all->complained_us = -DAY_US;
    ev_prepare_init(&all->tend, on_tend);
    ev_prepare_start(loop->ev, &all->tend);
    for (Endpoint *endpoint = sim->endpoints; endpoint < sim->endpoints + sim->endpoint_count;
         endpoint++) {
        const OutletKind *kind = kinds[endpoint->plan->kind];
        Outlet *outlet = all->outlets[all->count++] = memory_new(1, kind->size);
        outlet->kind = kind;
        outlet->all = all;
        outlet->endpoint = endpoint;
        ev_timer_init(&outlet->retry, on_retry, 0, RETRY_S);
        if (!bring_up(outlet, why)) {
            why_prefix(why, "line %s: ", endpoint->line->plan->name);
            endpoints_close(all);
            return NULL;
        }
    }
    endpoints_follow_faults(all);
    return all;
}

void endpoints_close(Endpoints *all)
{
    if (!all)
        return;
    for (size_t i = 0; i < all->count; i++) {
        shut(all->outlets[i]);
        free(all->outlets[i]);
    }
    ev_prepare_stop(all->loop->ev, &all->tend);
    // The exit closes this descriptor. So soon after its last watch, a close would wait some 10 ms
    // for the kernel to dispose of that.
    if (all->pty_events.fd >= 0)
        ev_io_stop(all->loop->ev, &all->pty_events);
    if (all->spare_fd >= 0)
        close(all->spare_fd);
    free(all->outlets);
    free(all->ptys);
    free(all);
}

const char *outlet_state(const Outlet *outlet)
{
    static const char *const states[] = {
        [PLUG_IN] = "open", [PLUG_REFUSING] = "refusing", [PLUG_OUT] = "unplugged"};
    return outlet->is_lost && outlet->plug != PLUG_OUT ? "lost" : states[outlet->plug];
}

void outlet_receive(Outlet *outlet, Port *port, const uint8_t *bytes, size_t length)
{
    const Loop *loop = outlet->all->loop;
    int64_t now_us = loop_now_us(loop);
    if (!port_is_gateway(port))
        port->lateness_us = loop_lateness_us(loop, now_us);
    port_receive(port, bytes, length, now_us);
}

void outlet_write(Outlet *outlet, int fd, const uint8_t *bytes, size_t length)
{
    ssize_t written = write(fd, bytes, length);
    if (written == (ssize_t)length)
        return;
    if (outlet->dropped_bytes == 0 && (written >= 0 || errno == EAGAIN))
        log_line("%s: the master does not read, so replies are being dropped", outlet->address);
    outlet->dropped_bytes += length - (size_t)(written > 0 ? written : 0);
}
