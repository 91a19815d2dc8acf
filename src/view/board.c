#include "view/board.h"

#include "live/clock.h"

#include <math.h>
#include <string.h>

void berth_board_init(view_board *board)
{
    memset(board, 0, sizeof *board);
    berth_gate_init(&board->gate);
}

void berth_board_destroy(view_board *board)
{
    for (int feed = 0; feed < FEED_COUNT; feed++)
        berth_packet_release(board->feeds[feed].newest);
    berth_gate_destroy(&board->gate);
}

void berth_board_close(view_board *board)
{
    berth_gate_lock(&board->gate);
    board->is_closing = true;
    berth_gate_unlock_and_wake(&board->gate);
}

static uint64_t revision_of(const view_board *board, view_feed feed)
{
    return board->feeds[feed].newest ? board->feeds[feed].newest->revision : 0;
}

view_packet *berth_board_take(view_board *board, view_feed feed, uint64_t after, double deadline,
                              double *held_at)
{
    berth_gate_lock(&board->gate);
    uint64_t too_old = after;
    if (feed == FEED_FRAME && board->revision > after)
        too_old = board->revision - 1;
    while (revision_of(board, feed) <= too_old && !board->is_closing) {
        if (!(board->wanted >> feed & 1))
            pthread_cond_broadcast(&board->gate.changed);
        board->wanted |= 1U << feed;
        if (!berth_gate_wait(&board->gate, deadline))
            break;
    }
    view_packet *packet = revision_of(board, feed) > too_old ? board->feeds[feed].newest : NULL;
    if (packet)
        atomic_fetch_add(&packet->holds, 1);
    bool is_known = packet || (after > 0 && revision_of(board, feed) == after);
    *held_at = is_known ? board->feeds[feed].held_at : -INFINITY;
    berth_gate_unlock(&board->gate);
    return packet;
}

bool berth_board_add_command(view_board *board, const view_command *command)
{
    berth_gate_lock(&board->gate);
    bool fits = board->command_count < MAX_COMMANDS;
    if (fits)
        board->commands[board->command_count++] = *command;
    berth_gate_unlock_and_wake(&board->gate);
    return fits;
}

void berth_board_revise(view_board *board)
{
    berth_gate_lock(&board->gate);
    board->revision++;
    berth_gate_unlock(&board->gate);
}

/* With the lock held. */
static unsigned due_feeds(const view_board *board)
{
    unsigned outdated = 0;
    for (view_feed feed = 0; feed < FEED_COUNT; feed++)
        outdated |= (unsigned)(revision_of(board, feed) < board->revision) << feed;
    return outdated & board->wanted;
}

unsigned berth_board_vouch(view_board *board)
{
    double now = berth_steady_time();
    berth_gate_lock(&board->gate);
    for (view_feed feed = 0; feed < FEED_COUNT; feed++)
        if (revision_of(board, feed) == board->revision)
            board->feeds[feed].held_at = now;
    unsigned due = due_feeds(board);
    berth_gate_unlock(&board->gate);
    return due;
}

void berth_board_post(view_board *board, view_feed feed, view_packet *packet)
{
    berth_gate_lock(&board->gate);
    view_packet *old = packet ? board->feeds[feed].newest : NULL;
    if (packet) {
        board->feeds[feed].newest = packet;
        board->feeds[feed].held_at = berth_steady_time();
    }
    board->wanted &= ~(1U << feed);
    berth_gate_unlock(&board->gate);
    if (packet)
        pthread_cond_broadcast(&board->gate.changed);
    berth_packet_release(old);
}

bool berth_board_next_command(view_board *board, view_command *command)
{
    berth_gate_lock(&board->gate);
    bool has_one = board->command_count > 0;
    if (has_one) {
        *command = board->commands[0];
        memmove(board->commands, board->commands + 1, --board->command_count * sizeof *command);
    }
    berth_gate_unlock(&board->gate);
    return has_one;
}

void berth_board_wait(view_board *board, unsigned feeds, double deadline)
{
    berth_gate_lock(&board->gate);
    while (board->command_count == 0 && !(due_feeds(board) & feeds) &&
           berth_gate_wait(&board->gate, deadline))
        continue;
    berth_gate_unlock(&board->gate);
}
