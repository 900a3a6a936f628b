// The --web port: the page, and the API behind a random token, both closed to other sites' pages.
#pragma once

#include "control/server.h"

typedef struct Web Web;

// Sets api->web_url. Returns NULL, and `why`.
Web *web_open(Api *api, const char *host, int port, Why *why);
void web_close(Web *web);
