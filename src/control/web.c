#include "control/web.h"

#include <arpa/inet.h>
#include <microhttpd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>
#include <unistd.h>

#include "control/page.h"
#include "io/sockets.h"

enum { TOKEN_BYTES = 16 };

struct Web {
    Server *server;
    const char *host; // as the user gave it
    char address[ADDRESS_TEXT_BYTES];
    bool is_everywhere;
    char token[2 * TOKEN_BYTES + 1];
    char *url;
};

// Another site can point a name of its own at this machine, but it cannot own an address.
static bool is_own_host(const Web *web, const char *header)
{
    char name[256], own[256] = "";
    uint8_t address[sizeof(struct in6_addr)];
    if (!header || sscanf(header, *header == '[' ? "[%255[^]]" : "%255[^:]", name) != 1)
        return false;
    const char *const names[] = {"localhost", "127.0.0.1", "::1", web->host, NULL};
    size_t length = (size_t)(strrchr(web->address, ':') - web->address);
    if (text_find(names, name) >= 0 ||
        (strncmp(header, web->address, length) == 0 && strchr(":", header[length])))
        return true;
    gethostname(own, sizeof own - 1);
    return web->is_everywhere &&
           (inet_pton(AF_INET, name, address) == 1 || inet_pton(AF_INET6, name, address) == 1 ||
            strcasecmp(name, own) == 0);
}

static bool has_token(const Web *web, struct MHD_Connection *connection)
{
    const char *header =
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_AUTHORIZATION);
    const char *token =
        header && strncasecmp(header, "Bearer ", 7) == 0
            ? header + 7
            : MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "token");
    if (!token || strlen(token) != strlen(web->token))
        return false;
    // Every character is compared, so that the time taken gives nothing away.
    unsigned difference = 0;
    for (size_t i = 0; token[i]; i++)
        difference |= (unsigned)(token[i] ^ web->token[i]);
    return difference == 0;
}

// The page's files are the same in every run and hold no data, so they need no token.
static bool serve_page(const char *method, const char *path, Call *call)
{
    const PageFile *file = page_files;
    while (file->path && strcmp(file->path, strcmp(path, "/") == 0 ? "/index.html" : path) != 0)
        file++;
    if (!file->path || (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0))
        return false;
    call->status = 200;
    call->content_type = file->content_type;
    buffer_put(&call->output, file->bytes, file->length);
    return true;
}

static void gate(void *owner, struct MHD_Connection *connection, const char *method,
                 const char *path, Call *call)
{
    const Web *web = owner;
    const char *host =
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_HOST);
    const char *origin =
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_ORIGIN);
    if (!is_own_host(web, host))
        call_fail(call, 403, "the Host is not this server's; use the URL that mbsim printed");
    else if (origin && (strncmp(origin, "http://", 7) != 0 || strcasecmp(origin + 7, host) != 0))
        call_fail(call, 403, "requests from another site's page are refused");
    else if (!serve_page(method, path, call) && !has_token(web, connection))
        call_fail(call, 401, "the token is missing or wrong; it is in the URL that mbsim printed");
}

static bool make_token(Web *web, Why *why)
{
    uint8_t bytes[TOKEN_BYTES];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return why_fail(why, "the system gives no random bytes for the token");
    for (size_t i = 0; i < sizeof bytes; i++)
        text_append(web->token, sizeof web->token, "%02x", bytes[i]);
    return true;
}

Web *web_open(Api *api, const char *host, int port, Why *why)
{
    Web *web = memory_new(1, sizeof *web);
    web->host = host;
    int fd = make_token(web, why) ? socket_bind(host, &port, SOCK_STREAM, web->address, why) : -1;
    web->server = fd < 0 ? NULL : server_open(api, fd, gate, web, why);
    if (!web->server) {
        why_prefix(why, "--web: ");
        free(web);
        return NULL;
    }
    SocketAddress local = socket_local_address(web->address);
    web->is_everywhere = strcmp(local.text, web->address) != 0;
    api->web_url = web->url = text_printf("http://%s/?token=%s", local.text, web->token);
    return web;
}

void web_close(Web *web)
{
    if (!web)
        return;
    server_close(web->server);
    free(web->url);
    free(web);
}
