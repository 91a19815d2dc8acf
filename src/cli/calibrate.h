/* What the methods of `berth calibrate` share: showing results, and writing them down. */
#ifndef BERTH_CLI_CALIBRATE_H
#define BERTH_CLI_CALIBRATE_H

#include "cli.h"

extern const cli_command cli_calibrate_robot_command, cli_calibrate_align_command;
extern const cli_command cli_calibrate_markers_command, cli_calibrate_board_command;
extern const cli_command cli_calibrate_quality_command;

extern const cli_flag cli_write_flag, cli_pose_output_flag, cli_overlay_flag;

#define CLI_CALIBRATION_FLAGS                                                                      \
    &cli_write_flag, &cli_pose_output_flag, &cli_overlay_flag, CLI_VIEW_FLAGS

/* What is printed, or was (calibrate_board.c). */
extern const cli_flag cli_dictionary_flag, cli_marker_size_flag, cli_charuco_flag,
    cli_square_size_flag;

#define CLI_PATTERN_FLAGS                                                                          \
    &cli_dictionary_flag, &cli_marker_size_flag, &cli_charuco_flag, &cli_square_size_flag

/* Changes what those flags give. */
int cli_take_pattern(const cli_call *call, berth_pattern *pattern);

typedef struct cli_calibrated {
    const char *name;
    const char *link; /* that carries the camera; NULL: the world */
    berth_calibration fit;
    const berth_pose *before; /* to say how far it moved; may be NULL */
    double depth_unit;        /* with the depth scale in it; 0 if that was not estimated */
    bool is_held;             /* it was not calibrated, and --write leaves it alone */
    cJSON *more;              /* further keys of its record; may be NULL */
} cli_calibrated;

typedef struct cli_calibration {
    cli_calibrated *cameras;
    size_t count;
    bool in_pixels;        /* the residuals are; else in metres */
    const char *cell_path; /* for --write */
    cJSON *more;           /* further keys of the record; may be NULL */
    berth_cell *cell;      /* for --view */
} cli_calibration;

/* Refuses --write without a cell file, and an -o of no known format. Call it before the work. */
int cli_check_calibration_flags(const cli_call *call, const char *cell_path);

/* Prints the result and deletes each `more`, whose plain values a terminal shows too. Then obeys
 * -o,
 * --write and --view, unless a camera has an unconstrained direction. */
int cli_finish_calibration(const cli_call *call, const cli_calibration *result);

/* Serves the cell with the poses that were found, until Ctrl-C (calibrate_view.c). */
int cli_view_calibration(const cli_call *call, const cli_calibration *result);

/* Writes `rgb` as NAME.png, or NAME-NNNNNN.png if `frame` is from 0 up, in --overlay's folder. */
int cli_save_overlay(const cli_call *call, const char *name, long frame, const uint8_t *rgb,
                     int width, int height);

#endif
