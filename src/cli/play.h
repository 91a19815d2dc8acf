/* Going through a command's frames: straight, or as the viewer's page steers. */
#ifndef BERTH_CLI_PLAY_H
#define BERTH_CLI_PLAY_H

#include "open.h"

typedef struct cli_player {
    void *job;
    /* Steps one frame and describes it. Only one that `is_new` is printed or written. */
    int (*take)(void *job, size_t frame, bool is_new, berth_view *view);
    /* Once, after the last frame or when the run is cut short. May be NULL. */
    int (*finish)(void *job);
} cli_player;

/* With a viewer, a finite source plays in real time, and this goes on until Ctrl-C. */
int cli_play(const cli_call *call, cli_range frames, cli_player player);

/* With a viewer, shows one thing that has no frames until Ctrl-C. */
int cli_show_still(const cli_call *call, berth_view view);

/* For a command that has these flags: opens `call->viewer` if they ask for it. */
int cli_open_viewer(cli_call *call);

#endif
