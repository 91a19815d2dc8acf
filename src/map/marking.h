/* What a frame does to a map's obstacles. The mesh is a mean, which loses thin things and may lie
 * behind a reading. So for clearance a map also marks the cube of every single reading. */
#ifndef BERTH_MAP_MARKING_H
#define BERTH_MAP_MARKING_H

#include "depth/evidence.h"
#include "depth/grid_rays.h"
#include "depth/quads.h"
#include "scene/marks.h"

#define CUBES_PER_CELL 2

typedef struct marking {
    const evidence *frame;
    float max_range, noise; /* the camera's */
    float range;            /* metres; farther readings neither mark nor clear */
    berth_vec3 workspace_min, workspace_max;
    double expiry; /* for the bricks that it marks */
    cpu_level level;
    float *clear; /* for each tile, by rows: how far all of it is free */
} marking;

/* Removes the cubes that the frame sees through. */
void berth_marks_clear(marks *all, const marking *seen);

/* Empties the bricks that have expired. */
void berth_marks_expire(marks *all, double now);

/* False if memory ran out. */
bool berth_marks_add(marks *all, const marking *seen);

/* Lists the cubes of the readings in MARKED_TILES tiles of a row, or in those that are left, and
 * gives their count. Most repeats are dropped. Each array needs room for one more tile. */
#define MARKED_TILES 32
DECLARE_KERNEL(int, berth_list_cubes, const marking *seen, const grid_rays *rays, int column,
               int row, int32_t *const cubes[3]);

/* Fills `clear`, and gives its greatest. */
DECLARE_KERNEL(float, berth_find_clear_tiles, const marking *seen);

/* Clears the cubes that the frame sees through, and tells if there were any. `camera` is for the
 * centres of the brick's cubes, with depths in metres; `radius` is that of a ball round one. */
DECLARE_KERNEL(bool, berth_clear_brick, const marking *seen, const projection *camera, float radius,
               mark_node *brick);

#endif
