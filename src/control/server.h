// The API over HTTP, by libmicrohttpd inside the one loop.
#pragma once

#include "control/api.h"

enum { SERVER_MAX_CONNECTIONS = 256 };

struct MHD_Connection;
typedef struct Server Server;

// Looks at a request before any route does. It may answer by giving `call` a status.
typedef void ServerGate(void *owner, struct MHD_Connection *connection, const char *method,
                        const char *path, Call *call);

// Takes the listening socket over. `gate` may be NULL. Returns NULL, and `why`.
Server *server_open(Api *api, int listener_fd, ServerGate *gate, void *owner, Why *why);
void server_close(Server *server);
