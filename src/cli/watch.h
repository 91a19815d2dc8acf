/* Warnings about a cell's cameras, each given once. */
#ifndef BERTH_CLI_WATCH_H
#define BERTH_CLI_WATCH_H

#include "cli.h"

/* Starts as {0}, or with the bits 1 << health that deserve a warning in `unwanted`. */
typedef struct cli_watch {
    unsigned unwanted;
    bool told_health[BERTH_MAX_CAMERAS];
    bool told_disagreement[BERTH_MAX_CAMERAS][BERTH_MAX_CAMERAS];
    bool told_restart;
} cli_watch;

/* Call it after each step. */
int cli_watch_cameras(cli_watch *watch, berth_cell *cell, size_t frame);

#endif
