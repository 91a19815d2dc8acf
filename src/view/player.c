#include "view/player.h"

#include "base/vec3.h"

#define LONGEST_INTERVAL 1.0 /* seconds; a gap in a recording is cut to this */
#define MOST_ARREARS 0.1     /* seconds that a slow step may be made up for */

void berth_player_arrive(view_player *player, size_t frame, double interval, double now)
{
    double start = player->is_seeking ? now : greater(player->due, now - MOST_ARREARS);
    player->due = start + clamp(interval, 0, LONGEST_INTERVAL) / player->speed;
    player->frame = frame;
    player->is_seeking = player->is_seeking && frame != player->target;
    player->is_playing = player->is_playing && (frame < player->last || player->loops);
}

void berth_player_play(view_player *player, double now)
{
    player->is_playing = true;
    player->due = now;
}

void berth_player_pause(view_player *player)
{
    player->is_playing = player->is_seeking = false;
}

void berth_player_seek(view_player *player, double frame)
{
    player->target = (size_t)clamp(round(frame), (double)player->first, (double)player->last);
    player->is_seeking = player->target != player->frame || !player->is_sequential;
}

double berth_player_next(const view_player *player, size_t *frame)
{
    *frame = player->frame < player->last ? player->frame + 1 : player->first;
    if (!player->is_seeking)
        return player->is_playing ? player->due : INFINITY;
    if (!player->is_sequential)
        *frame = player->target;
    else if (player->target < player->frame)
        *frame = player->first;
    return -INFINITY;
}
