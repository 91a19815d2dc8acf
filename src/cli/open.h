/* Opening the SOURCE or CELL that a command names. */
#ifndef BERTH_CLI_OPEN_H
#define BERTH_CLI_OPEN_H

#include "cli.h"

extern const cli_flag cli_intrinsics_flag, cli_depth_unit_flag, cli_pose_flag;

/* For the flag table of a command that calls cli_with_cell(). */
#define CLI_SOURCE_FLAGS &cli_frame_flag, &cli_intrinsics_flag, &cli_depth_unit_flag, &cli_pose_flag

/* Opens the operand with the overrides among the flags, calls `use`, and closes it. */
int cli_with_cell(const cli_call *call, berth_cell_options options,
                  int (*use)(const cli_call *call, berth_cell *cell));

typedef struct cli_range {
    size_t first, count;
} cli_range;

/* The one that --frame names, or else all. */
cli_range cli_frames(const cli_call *call, const berth_cell *cell);

int cli_step(const cli_call *call, berth_cell *cell, size_t frame);

#endif
