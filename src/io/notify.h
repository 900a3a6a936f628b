// Readiness and watchdog notices for systemd: one datagram each, to $NOTIFY_SOCKET.
#pragma once

#include <ev.h>

typedef struct {
    char *socket_path; // NULL if nobody is listening
    ev_timer watchdog;
} Notifier;

// Says that the service is ready, and feeds the watchdog from the loop if one is set.
void notify_ready(Notifier *notifier, struct ev_loop *ev);
void notify_stopping(Notifier *notifier, struct ev_loop *ev);
