/* True distances between shapes, good to a micrometre. They share no code with the perception, so
 * they can judge it. Primitives are solid; a mesh is only its triangles. Overlap gives 0. */
#ifndef BERTH_SIM_TRUTH_H
#define BERTH_SIM_TRUTH_H

#include "berth/distance.h"
#include "berth/robot.h"

/* From a capsule, or a sphere or a point written as one, in the frame of the shapes' parent.
 * INFINITY with no shapes. */
double berth_sim_true_distance(berth_capsule capsule, const berth_shape *shapes,
                               size_t shape_count);

/* From one link to shapes in the world. Of each pair of shapes, at least one must be a sphere or
 * a capsule; otherwise the result is NaN. */
double berth_sim_true_clearance(const berth_link *link, const berth_pose *world_from_link,
                                const berth_shape *shapes, size_t shape_count);

#endif
