/* The cameras of `berth calibrate markers`: their pictures, intrinsics and links' poses. */
#ifndef BERTH_CLI_STATIONS_H
#define BERTH_CLI_STATIONS_H

#include "photos.h"

extern const cli_flag cli_lens_flag, cli_held_flag, cli_on_link_flag, cli_cell_flag, cli_names_flag,
    cli_depth_flag;

typedef struct station {
    cli_photos photos;
    const char *link; /* that carries the camera; may be NULL */
    int index;        /* in the cell */
    berth_camera_options camera;
} station;

typedef struct session {
    const cli_call *call;
    berth_pattern pattern;
    berth_cell *cell; /* may be NULL */
    station stations[BERTH_MAX_CAMERAS];
    size_t count;
    berth_marker_view *views;
    size_t view_count;
    int origin;
} session;

/* Sets up the camera of the next operand. */
int cli_add_station(session *all);

#endif
