/* Changing a cell between two steps, from the thread that steps it. */
#ifndef BERTH_PIPELINE_ADJUST_H
#define BERTH_PIPELINE_ADJUST_H

#include "berth/cell.h"
#include "ros/wire.h"

/* Makes a recorded cell forget its frames, so that any can come next without a jump of the clock.
 */
void berth_cell_rewind(berth_cell *cell);

/* Rewinds, and steps through those frames before `frame` that the cell would still remember. */
void berth_cell_wind_to(berth_cell *cell, size_t frame);

/* The maps of a cell, which grow with its frames, at one time. Starts as {0}. */
typedef struct berth_bookmark {
    berth_buffer map, heights;
} berth_bookmark;

berth_status berth_cell_bookmark(const berth_cell *cell, berth_bookmark *mark, berth_error *error);
void berth_bookmark_free(berth_bookmark *mark);

/* Replaces the maps by those of the bookmark, and tracks the tip as the cell file says. */
berth_status berth_cell_return(berth_cell *cell, const berth_bookmark *mark, berth_error *error);

/* Corrects a camera's pose from its next frame on. Its background still holds. */
void berth_cell_move_camera(berth_cell *cell, int camera, const berth_pose *mount_from_camera);

/* For the thread that feeds a camera: hands its pose from the cell to the scene. */
void berth_cell_place_camera(berth_cell *cell, int camera);

/* Hold this while changing a pose or the separation of a cell, or reading them on another thread.
 */
void berth_cell_lock_settings(const berth_cell *cell);
void berth_cell_unlock_settings(const berth_cell *cell);

/* Rewinds a recorded cell, and replaces its guard by one with this default padding. Nothing else
 * may be using the old guard. On failure the padding stays as it was. */
berth_status berth_cell_pad_robot(berth_cell *cell, double padding, berth_error *error);

#endif
