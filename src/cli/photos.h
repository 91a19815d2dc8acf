/* One camera's pictures of markers. */
#ifndef BERTH_CLI_PHOTOS_H
#define BERTH_CLI_PHOTOS_H

#include "cli.h"

typedef struct cli_photo {
    const char *path;
    berth_marker *markers; /* NULL if it shows none */
    size_t marker_count;
    berth_corner *fitted; /* for all its markers' corners, in order; NaN where there is no fit */
    berth_image depth;    /* no pixels if it has none */
    berth_pose world_from_link;
} cli_photo;

typedef struct cli_photos {
    char name[256]; /* of the file or folder, without its extension */
    char **paths;
    cli_photo *photos;
    size_t count;
    int width, height;
} cli_photos;

/* Finds the markers in a picture, or in a folder's. Close them even after a failure. */
int cli_photos_open(const char *path, const berth_pattern *pattern, cli_photos *all);
void cli_photos_close(cli_photos *all);

/* Reads NAME.depth.png beside each NAME.png or NAME.color.png that has one, or else `path` for
 * all. A `unit` of 0 is the image's own. */
int cli_photos_add_depth(cli_photos *all, const char *path, double unit);

/* Reads NAME.pose.txt likewise. `found` is false if the first has none. */
int cli_photos_add_poses(cli_photos *all, bool *found);

/* The ids that any of them shows, rising. */
cJSON *cli_photos_ids(const cli_photos *all);

/* Writes each picture into --overlay's folder: found corners in green, and fitted ones in red. */
int cli_photos_draw(const cli_call *call, const cli_photos *all, const char *name);

#endif
