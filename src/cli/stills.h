/* Copies of a cell's frames, chosen for calibration. */
#ifndef BERTH_CLI_STILLS_H
#define BERTH_CLI_STILLS_H

#include "open.h"

#define CLI_MAX_STILLS 16 /* of one camera */
#define CLI_ENOUGH_POSTURES 5

typedef struct cli_still {
    berth_frame frame; /* it owns its pixels */
    double joints[BERTH_MAX_JOINTS];
    size_t number;
    double motion; /* of the joint that moved most since the frame before */
} cli_still;

typedef struct cli_album {
    berth_camera_options camera;
    bool moves;
    cli_still stills[CLI_MAX_STILLS];
    size_t count;
    bool has_motion; /* the robot was moving in most of the stills */
    double last_joints[BERTH_MAX_JOINTS], last_time;
} cli_album;

typedef enum cli_choosing {
    CLI_SPREAD,   /* evenly through the frames */
    CLI_POSTURES, /* the robot in different ones, as still as may be */
} cli_choosing;

/* Fills an album for each camera, calls `use`, and frees them. */
int cli_with_albums(const cli_call *call, berth_cell *cell, cli_choosing how,
                    int (*use)(const cli_call *call, berth_cell *cell, cli_album *albums));

/* Writes the album's frames, and gives their number. */
size_t cli_album_frames(const cli_album *album, int camera, berth_frame *frames);

#endif
