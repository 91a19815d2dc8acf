/* What `berth map --debug` writes. Without a folder, these calls do nothing. */
#ifndef BERTH_CLI_MAP_DEBUG_H
#define BERTH_CLI_MAP_DEBUG_H

#include "cli.h"

/* Of one frame, over the cameras that were mapped. */
typedef struct cli_map_counts {
    size_t frame, cameras, triangles, added, removed, known, novel, seen_through;
    double ms;
} cli_map_counts;

typedef struct cli_map_debug {
    const char *folder;
    double *rows;
    size_t count;
} cli_map_debug;

/* Of the frame that the map took last. */
int cli_map_debug_images(const cli_map_debug *debug, berth_map *map, const char *camera,
                         size_t frame);

int cli_map_debug_count(cli_map_debug *debug, const cli_map_counts *counts);
int cli_map_debug_save(const cli_map_debug *debug);
void cli_map_debug_free(cli_map_debug *debug);

#endif
