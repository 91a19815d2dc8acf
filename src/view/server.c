#include "view/server.h"

#include "base/error.h"

#include <arpa/inet.h>
#include <errno.h>
#include <signal.h>
#include <unistd.h>

#define LOOPBACK "127.0.0.1"

/* civetweb would write to standard error. */
static int keep_quiet(const struct mg_connection *connection, const char *message)
{
    (void)connection, (void)message;
    return 1;
}

/* civetweb does not say why it could not start, so this tries the same. */
static berth_status explain_failure(struct in_addr host, const char *address, int port,
                                    berth_error *error)
{
    struct sockaddr_in place = {
        .sin_family = AF_INET, .sin_port = htons((uint16_t)port), .sin_addr = host};
    int probe = socket(AF_INET, SOCK_STREAM, 0);
    int cause = probe >= 0 && bind(probe, (struct sockaddr *)&place, sizeof place) == 0 ? 0 : errno;
    if (probe >= 0)
        close(probe);
    if (cause == EADDRINUSE)
        return berth_fail(error, BERTH_ERROR_BUSY, "port %d of %s is in use", port, address);
    return berth_fail(error, BERTH_ERROR_ARGUMENT, "cannot serve on port %d of %s: %s", port,
                      address, cause ? strerror(cause) : "the web server did not start");
}

/* There is no document root, so civetweb itself serves no file. Its threads take no signals. */
static struct mg_context *start_threads(view_server *server, const char *address, int port)
{
    char place[32];
    snprintf(place, sizeof place, "%s:%d", address, port);
    // clang-format off
    const char *settings[] = {
        "listening_ports", place,
        "num_threads", "32",
        "max_request_size", "16384",
        "request_timeout_ms", "5000",
        "websocket_timeout_ms", "5000",
        "enable_websocket_ping_pong", "yes",
        "tcp_nodelay", "1",
        NULL};
    // clang-format on
    struct mg_callbacks callbacks = {.begin_request = berth_server_answer,
                                     .log_message = keep_quiet};
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    struct mg_context *context = mg_start(&callbacks, server, settings);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return context;
}

static void write_url(view_server *server, struct in_addr host, const char *address)
{
    struct mg_server_port bound = {0};
    char name[256] = "";
    mg_get_server_ports(server->context, 1, &bound);
    if (host.s_addr == htonl(INADDR_ANY) && gethostname(name, sizeof name - 1) == 0)
        address = name;
    snprintf(server->url, sizeof server->url, "http://%s:%d/%s%s", address, bound.port,
             server->token, *server->token ? "/" : "");
}

berth_status berth_server_start(view_server *server, view_board *board, const char *address,
                                int port, berth_error *error)
{
    struct in_addr host;
    address = address ? address : LOOPBACK;
    if (inet_pton(AF_INET, address, &host) != 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "'%s' is no IPv4 address; give one of this machine's, or 0.0.0.0 for all",
                          address);
    if (port < 0 || port > UINT16_MAX)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no port %d", port);
    if (!mg_check_feature(MG_FEATURES_WEBSOCKET))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "this civetweb was built without WebSockets; install Debian's");
    if (host.s_addr != htonl(INADDR_LOOPBACK) && !berth_token_make(server->token))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED, "no random bytes for a token: %s",
                          strerror(errno));
    server->board = board;
    server->context = start_threads(server, address, port);
    if (!server->context)
        return explain_failure(host, address, port, error);
    berth_stream_start(server);
    write_url(server, host, address);
    return BERTH_OK;
}

void berth_server_stop(view_server *server)
{
    if (server->context)
        mg_stop(server->context);
    server->context = NULL;
}
