/* The WebSocket. A page sends the revision of the frame that it has. It gets a newer frame if one
 * comes soon, and then in any case {"age", "waited"}: milliseconds since its frame last showed the
 * present, and since its message came. From those it knows its data's age without a shared clock.
 */
#include "live/clock.h"
#include "view/server.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HEARTBEAT 0.1 /* seconds */
#define MOST_DIGITS 15
#define WHOLE_TEXT (0x80 | MG_WEBSOCKET_OPCODE_TEXT)
#define NEVER_MS 1e9

static void note_opening(struct mg_connection *connection, void *context)
{
    (void)connection;
    ((view_server *)context)->pages++;
}

static void note_closing(const struct mg_connection *connection, void *context)
{
    (void)connection;
    ((view_server *)context)->pages--;
}

static bool read_revision(const char *data, size_t size, uint64_t *revision)
{
    char digits[MOST_DIGITS + 1] = "";
    if (size == 0 || size > MOST_DIGITS)
        return false;
    memcpy(digits, data, size);
    *revision = strtoull(digits, NULL, 10);
    return strspn(digits, "0123456789") == size;
}

static long milliseconds_since(double time)
{
    return lround(fmin(1000 * (berth_steady_time() - time), NEVER_MS));
}

/* Returns 0 to close the connection. */
static int answer(struct mg_connection *connection, int bits, char *data, size_t size,
                  void *context)
{
    view_server *server = context;
    uint64_t revision = 0;
    if ((bits & 0xFF) != WHOLE_TEXT || !read_revision(data, size, &revision))
        return 0;
    double asked_at = berth_steady_time();
    double held_at = 0;
    view_packet *packet =
        berth_board_take(server->board, FEED_FRAME, revision, asked_at + HEARTBEAT, &held_at);
    char stamp[64];
    int length = snprintf(stamp, sizeof stamp, "{\"age\":%ld,\"waited\":%ld}",
                          milliseconds_since(held_at), milliseconds_since(asked_at));
    bool is_open = !packet || mg_websocket_write(connection, MG_WEBSOCKET_OPCODE_BINARY,
                                                 packet->bytes, packet->size) == (int)packet->size;
    berth_packet_release(packet);
    return is_open &&
           mg_websocket_write(connection, MG_WEBSOCKET_OPCODE_TEXT, stamp, (size_t)length) > 0;
}

void berth_stream_start(view_server *server)
{
    char path[TOKEN_LENGTH + sizeof "//" STREAM_PATH];
    snprintf(path, sizeof path, "/%s%s" STREAM_PATH, server->token, *server->token ? "/" : "");
    mg_set_websocket_handler(server->context, path, NULL, note_opening, answer, note_closing,
                             server);
}
