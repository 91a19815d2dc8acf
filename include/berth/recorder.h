/* Writing a cell's inputs and results to MCAP, as ROS 2 messages. In libberth_io. The cell's
 * settings, backgrounds and robot go with them, so berth_cell_open() replays the file alone. */
#ifndef BERTH_RECORDER_H
#define BERTH_RECORDER_H

#include "berth/cell.h"

typedef struct berth_recorder berth_recorder;

/* The cell must outlive the recorder. Unlike other output, the file grows in place, so that a crash
 * loses a second of it at most. A file that the cell reads is refused. */
BERTH_API berth_status berth_recorder_open(const char *path, const berth_cell *cell,
                                           berth_recorder **recorder, berth_error *error);

/* Adds the cell's last step. Call it after berth_cell_measure(). */
BERTH_API berth_status berth_recorder_add(berth_recorder *recorder, berth_error *error);

/* Completes the file and frees the recorder, also if that fails. NULL is allowed. */
BERTH_API berth_status berth_recorder_close(berth_recorder *recorder, berth_error *error);

#endif
