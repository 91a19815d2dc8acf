/* The web server: the page's files, the feeds of a board, and commands to it. */
#ifndef BERTH_VIEW_SERVER_H
#define BERTH_VIEW_SERVER_H

#include "view/admit.h"
#include "view/board.h"

/* Starts as {0}. */
typedef struct view_server {
    view_board *board;
    struct mg_context *context;
    char token[TOKEN_LENGTH + 1]; /* "" on 127.0.0.1 */
    char url[384];
    atomic_int pages; /* open WebSockets */
} view_server;

berth_status berth_server_start(view_server *server, view_board *board, const char *address,
                                int port, berth_error *error);

/* Close the board first. */
void berth_server_stop(view_server *server);

/* Answers every HTTP request, as civetweb's `begin_request`. 0 lets a WebSocket in. (routes.c) */
int berth_server_answer(struct mg_connection *connection);

/* The WebSocket (stream.c) */

#define STREAM_PATH "frames"
#define MAX_PAGES 8

void berth_stream_start(view_server *server);

#endif
