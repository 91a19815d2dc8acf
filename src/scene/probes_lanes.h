/* Probes, moved into the frame in which a search works. */
#ifndef BERTH_SCENE_PROBES_LANES_H
#define BERTH_SCENE_PROBES_LANES_H

#include "base/lanes.h"
#include "base/vec3.h"
#include "scene/search.h"

typedef struct placed_probes {
    _Alignas(64) float centre[3][MAX_PROBES];
    float normal[MAX_HALF_SPACES][3], offset[MAX_HALF_SPACES];
    const float *radius;
    int count, within_count;
} placed_probes;

LANES_INLINE void place_probes(const probes *spheres, placed_probes *placed)
{
    const berth_pose *pose = &spheres->frame_from_probes;
    const double shift[3] = {pose->translation.x, pose->translation.y, pose->translation.z};
    for (int axis = 0; axis < 3; axis++) {
        const double *turn = pose->rotation[axis];
        for (int i = 0; i < spheres->count; i += LANES)
            v_store(placed->centre[axis] + i, (float)shift[axis] +
                                                  (float)turn[0] * v_load(spheres->x + i) +
                                                  (float)turn[1] * v_load(spheres->y + i) +
                                                  (float)turn[2] * v_load(spheres->z + i));
    }
    for (int i = 0; i < spheres->within_count; i++) {
        berth_vec3 normal = pose_rotate(pose, spheres->within[i].normal);
        placed->normal[i][0] = (float)normal.x;
        placed->normal[i][1] = (float)normal.y;
        placed->normal[i][2] = (float)normal.z;
        placed->offset[i] =
            (float)(spheres->within[i].offset + vec3_dot(normal, pose->translation));
    }
    placed->radius = spheres->radius;
    placed->count = spheres->count;
    placed->within_count = spheres->within_count;
}

/* One bit for each probe. */
LANES_INLINE uint64_t all_probes(int count)
{
    return count < 64 ? ((uint64_t)1 << count) - 1 : ~(uint64_t)0;
}

#endif
