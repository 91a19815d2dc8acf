/* The nearest obstacle over all cameras, a map and unknown space, in the world. */
#ifndef BERTH_SCENE_NEAREST_H
#define BERTH_SCENE_NEAREST_H

#include "scene/state.h"

typedef struct contact {
    double gap; /* from the probe's surface; below 0 inside it */
    int probe;
    berth_vec3 centre; /* of that probe */
    berth_vec3 obstacle_point;
    berth_vec3 direction; /* unit, from there to the centre; from inside an obstacle, a way out */
    int camera;           /* and its pixel; -1 for a map or unknown space */
    int u, v;
} contact;

/* Each gives false, and leaves `found` alone, if nothing has a gap under `limit`. */
bool berth_nearest_to_point(const berth_snapshot *snapshot, berth_vec3 point, double limit,
                            contact *found);
bool berth_nearest_to_probes(const berth_snapshot *snapshot, obstacles which, const probes *spheres,
                             double limit, contact *found);

bool berth_nearest_to_segment(const berth_snapshot *snapshot, berth_vec3 a, berth_vec3 b,
                              double limit, contact *found);

bool berth_camera_sees_free(const berth_snapshot *snapshot, int camera, berth_vec3 point);
bool berth_is_seen_free(const berth_snapshot *snapshot, berth_vec3 point);

/* Cameras may share the work: each part needs only one. */
bool berth_is_segment_seen_free(const berth_snapshot *snapshot, berth_vec3 a, berth_vec3 b);

/* Whether the point is behind some camera's reading. */
bool berth_is_shadowed(const berth_snapshot *snapshot, berth_vec3 point);

#endif
