/* Opening the SOURCE or CELL that a command names. */
#ifndef BERTH_CLI_OPEN_H
#define BERTH_CLI_OPEN_H

#include "cli.h"

extern const cli_flag cli_intrinsics_flag, cli_depth_unit_flag, cli_pose_flag, cli_topic_flag;
extern const cli_flag cli_wait_flag, cli_frames_flag, cli_seconds_flag;

/* For a command that goes through frames with cli_goes_on(). */
#define CLI_SPAN_FLAGS &cli_frames_flag, &cli_seconds_flag

#define CLI_OVERRIDE_FLAGS                                                                         \
    &cli_topic_flag, &cli_intrinsics_flag, &cli_depth_unit_flag, &cli_pose_flag, &cli_wait_flag

/* What options may point to. */
typedef struct cli_overrides {
    berth_intrinsics intrinsics;
    berth_pose pose;
} cli_overrides;

/* Puts those flags, the threads and the terminal's warnings into the options. */
int cli_take_overrides(const cli_call *call, cli_overrides *overrides, berth_cell_options *options);

/* For the flag table of a command that calls cli_with_cell(). */
#define CLI_SOURCE_FLAGS &cli_frame_flag, CLI_OVERRIDE_FLAGS

/* Opens the operand with the overrides among the flags, calls `use`, and closes it. */
int cli_with_cell(const cli_call *call, berth_cell_options options,
                  int (*use)(const cli_call *call, berth_cell *cell));

typedef struct cli_range {
    size_t first, count; /* the count may be BERTH_ENDLESS */
    double deadline;     /* by cli_now() */
    bool is_live;
    bool is_quiet; /* no progress bar */
} cli_range;

/* From frame 0, with no deadline. */
cli_range cli_range_of(size_t count);

/* The one that --frame names, or else as many as there are and --frames allows. */
cli_range cli_frames(const cli_call *call, const berth_cell *cell);

/* False at the end of the range or of --seconds, and after Ctrl-C. It shows the progress. */
bool cli_goes_on(const cli_range *frames, size_t done);

/* The next Ctrl-C only ends the frames. cli_with_cell() calls it for a live cell. */
void cli_catch_interrupts(void);
bool cli_is_interrupted(void);

int cli_step(const cli_call *call, berth_cell *cell, size_t frame);

#endif
