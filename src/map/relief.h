/* One frame, divided into the ground and what stands above it. */
#ifndef BERTH_MAP_RELIEF_H
#define BERTH_MAP_RELIEF_H

#include "base/cpu.h"
#include "cloud/cluster.h"
#include "depth/evidence.h"

typedef struct relief_rule {
    double ground, min_height;
    double error; /* of a reading at 1 m; it grows with z squared */
    double range;
    berth_vec3 low, high; /* a reading outside this box does not stand */
} relief_rule;

/* Places are in the world's axes, but from the camera, so that floats can hold them. */
typedef struct relief {
    size_t count; /* of the readings that stand, which leaves out the robot's */
    cloud_point *points;
    uint32_t *pixels;      /* where each is in the frame's planes */
    uint16_t *ground;      /* a plane of bits: readings of the ground */
    float *clear;          /* for each tile, a depth up to which all above the ground is free */
    float low[2], high[2]; /* x and y round both kinds of reading; empty if there are none */
} relief;

/* Check the arena afterwards. */
static inline relief relief_of(const pinhole *view, berth_arena *arena)
{
    return (relief){.points = arena_array(arena, cloud_point, view->plane_size),
                    .pixels = arena_array(arena, uint32_t, view->plane_size),
                    .ground = arena_array(arena, uint16_t, tile_count(view)),
                    .clear = arena_array(arena, float, tile_count(view))};
}

DECLARE_KERNEL(void, berth_relief_take, const evidence *frame, const relief_rule *rule,
               relief *made);

#endif
