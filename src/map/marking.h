/* What a frame does to a map's obstacles. The mesh is a mean, which loses thin things and may lie
 * behind a reading. So for clearance a map also marks the cube of every single reading. */
#ifndef BERTH_MAP_MARKING_H
#define BERTH_MAP_MARKING_H

#include "depth/evidence.h"
#include "depth/grid_rays.h"
#include "scene/marks.h"

#define CUBES_PER_CELL 2

typedef struct marking {
    const evidence *frame;
    float max_range, noise; /* the camera's */
    float range;            /* metres; farther readings neither mark nor clear */
    berth_vec3 workspace_min, workspace_max;
    cpu_level level;
} marking;

/* Removes the cubes that the frame sees through. */
void berth_marks_clear(marks *all, const marking *seen);

/* False if memory ran out. */
bool berth_marks_add(marks *all, const marking *seen);

/* Lists the cubes of the readings in MARKED_TILES tiles of a row, or in those that are left, and
 * gives their count. Most repeats are dropped. Each array needs room for one more tile. */
#define MARKED_TILES 32
DECLARE_KERNEL(int, berth_list_cubes, const marking *seen, const grid_rays *rays, int column,
               int row, int32_t *const cubes[3]);

/* Of a block's cubes, those whose centres are in front of how far their pixel is free. Row n of
 * `camera` gives (u z, v z, z)[n] of a cube (x, y, z, 1) of the block. */
DECLARE_KERNEL(uint64_t, berth_cubes_in_front, const evidence *frame, const float camera[3][4],
               float margin, uint64_t block);

#endif
