/* HTTP: GET for a file or for feed/NAME?REVISION, and POST for a command. */
#include "live/clock.h"
#include "view/files.h"
#include "view/server.h"

#include <stdlib.h>
#include <string.h>

#define LONGEST_COMMAND 1024 /* bytes */
#define FEED_WAIT 0.25       /* seconds; a browser has only six connections to share */
#define FEED_PREFIX "feed/"

static const char *const feed_names[FEED_COUNT] = {
    [FEED_FRAME] = "frame",           [FEED_SETUP] = "setup",     [FEED_HISTORY] = "history",
    [FEED_CENTRES] = "centres",       [FEED_LEVELS] = "levels",   [FEED_MAP] = "map",
    [FEED_MAP_IMAGES] = "map-images", [FEED_HEIGHTS] = "heights", [FEED_PICTURE] = "picture",
};

/* The page runs only its own scripts, and no other page may frame it or load what it loads. */
static int reply(struct mg_connection *connection, int code, const char *type, berth_span body)
{
    mg_printf(connection,
              "HTTP/1.1 %d %s\r\n"
              "Content-Type: %s\r\n"
              "Content-Length: %zu\r\n"
              "Connection: close\r\n"
              "Cache-Control: no-store\r\n"
              "Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'none'; "
              "frame-ancestors 'none'\r\n"
              "Cross-Origin-Resource-Policy: same-origin\r\n"
              "Referrer-Policy: same-origin\r\n"
              "X-Content-Type-Options: nosniff\r\n\r\n",
              code, mg_get_response_code_text(connection, code), type, body.size);
    mg_write(connection, body.start, body.size);
    return code;
}

static int reply_text(struct mg_connection *connection, int code, const char *text)
{
    return reply(connection, code, "text/plain; charset=utf-8", (berth_span){text, strlen(text)});
}

static int send_feed(struct mg_connection *connection, view_board *board, view_feed feed)
{
    const char *query = mg_get_request_info(connection)->query_string;
    double held_at = 0;
    view_packet *packet = berth_board_take(board, feed, query ? strtoull(query, NULL, 10) : 0,
                                           berth_steady_time() + FEED_WAIT, &held_at);
    if (!packet)
        return reply_text(connection, 204, "");
    reply(connection, 200, "application/octet-stream", (berth_span){packet->bytes, packet->size});
    berth_packet_release(packet);
    return 200;
}

static int take_command(struct mg_connection *connection, view_board *board)
{
    long long length = mg_get_request_info(connection)->content_length;
    char text[LONGEST_COMMAND];
    view_command command;
    if (length < 0 || length > LONGEST_COMMAND)
        return reply_text(connection, 413, "A command needs a stated length, of at most 1 kB.");
    if (mg_read(connection, text, (size_t)length) != length ||
        !berth_command_parse((berth_span){text, (size_t)length}, &command))
        return reply_text(connection, 400, "That is no command.");
    if (!board->takes_commands)
        return reply_text(connection, 403, "This cell is read-only.");
    if (!berth_board_add_command(board, &command))
        return reply_text(connection, 503, "berth is busy; try again.");
    return reply_text(connection, 204, "");
}

static int answer_get(struct mg_connection *connection, view_server *server, const char *path)
{
    berth_span bytes;
    const char *type = NULL;
    if (strcmp(path, STREAM_PATH) == 0 && mg_get_header(connection, "Upgrade"))
        return server->pages < MAX_PAGES ? 0 : reply_text(connection, 503, "Too many pages.");
    if (berth_page_find(*path ? path : "index.html", &bytes, &type))
        return reply(connection, 200, type, bytes);
    bool is_feed = strncmp(path, FEED_PREFIX, strlen(FEED_PREFIX)) == 0;
    for (view_feed feed = 0; is_feed && feed < FEED_COUNT; feed++)
        if (strcmp(path + strlen(FEED_PREFIX), feed_names[feed]) == 0)
            return send_feed(connection, server->board, feed);
    return reply_text(connection, 404, "There is no such file.");
}

int berth_server_answer(struct mg_connection *connection)
{
    const struct mg_request_info *request = mg_get_request_info(connection);
    view_server *server = request->user_data;
    const char *reason = NULL;
    const char *path = berth_admit(connection, server->token, &reason);
    if (!path)
        return reply_text(connection, 403, reason);
    if (strcmp(request->request_method, "GET") == 0)
        return answer_get(connection, server, path);
    if (strcmp(request->request_method, "POST") == 0 && strcmp(path, "command") == 0)
        return take_command(connection, server->board);
    return reply_text(connection, 405, "That method is not allowed here.");
}
