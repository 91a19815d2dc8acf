/* Where the stepping thread and the server's threads meet. A page asks for the next packet of a
 * feed when it is ready for one, and only then is one made. So nothing queues up behind a slow
 * page, and a stalled one costs nothing. The lock is never held while a packet is made or sent. */
#ifndef BERTH_VIEW_BOARD_H
#define BERTH_VIEW_BOARD_H

#include "live/threads.h"
#include "view/command.h"
#include "view/packet.h"

#define MAX_COMMANDS 64

typedef enum view_feed {
    FEED_FRAME,
    FEED_SETUP,
    FEED_HISTORY,
    FEED_CENTRES,
    FEED_LEVELS,
    FEED_MAP,
    FEED_MAP_IMAGES,
    FEED_HEIGHTS,
    FEED_PICTURE,
    FEED_COUNT
} view_feed;

typedef struct view_board {
    berth_gate gate;
    uint64_t revision; /* rises whenever there is something new to show; 0 before the first */
    struct {
        view_packet *newest;
        double held_at; /* when it was last known to show the present, by berth_steady_time() */
    } feeds[FEED_COUNT];
    unsigned wanted; /* bit n: a page waits for feed n */
    view_command commands[MAX_COMMANDS];
    size_t command_count;
    _Atomic bool takes_commands;
    bool is_closing;
} view_board;

void berth_board_init(view_board *board);
void berth_board_destroy(view_board *board);

/* Ends all waiting, for good. */
void berth_board_close(view_board *board);

/* For the server */

/* A packet with a revision above `after`, or NULL at the deadline. A frame is never from before the
 * call. `held_at` is for the result, or else for the packet that has the revision `after`; it is
 * -INFINITY if that is not known. */
view_packet *berth_board_take(view_board *board, view_feed feed, uint64_t after, double deadline,
                              double *held_at);

/* False if too many are waiting. */
bool berth_board_add_command(view_board *board, const view_command *command);

/* For the stepping thread */

/* Makes all packets out of date. */
void berth_board_revise(view_board *board);

/* Says that the packets which are up to date still show the present. Returns the wanted feeds that
 * are out of date, as bits. */
unsigned berth_board_vouch(view_board *board);

/* Takes over the hold. NULL only cancels the wish. */
void berth_board_post(view_board *board, view_feed feed, view_packet *packet);

bool berth_board_next_command(view_board *board, view_command *command);

/* Until the deadline, a command, or a wish for one of `feeds`. */
void berth_board_wait(view_board *board, unsigned feeds, double deadline);

#endif
