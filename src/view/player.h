/* Which frame of a finite source comes next, and when. Times are by berth_steady_time(). */
#ifndef BERTH_VIEW_PLAYER_H
#define BERTH_VIEW_PLAYER_H

#include "berth/base.h"

typedef struct view_player {
    size_t first, last, frame;
    bool loops;
    bool is_sequential; /* a frame can be reached only through all those before it */
    bool is_playing;
    bool is_seeking; /* `target`, as fast as it can */
    size_t target;
    double speed; /* times real time */
    double due;   /* of the next frame */
} view_player;

/* `interval` is the source's own time from this frame to the next. */
void berth_player_arrive(view_player *player, size_t frame, double interval, double now);

/* At the end, it starts again. */
void berth_player_play(view_player *player, double now);
void berth_player_pause(view_player *player);

/* To the nearest frame that exists. */
void berth_player_seek(view_player *player, double frame);

/* When the next step is due, and its frame. INFINITY while there is none. */
double berth_player_next(const view_player *player, size_t *frame);

#endif
