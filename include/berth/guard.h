/* A robot in a scene. The guard removes the robot from every frame, and measures its clearance.
 * Queries allocate nothing, never wait, and may run on many threads at once. */
#ifndef BERTH_GUARD_H
#define BERTH_GUARD_H

#include "berth/distance.h"
#include "berth/robot.h"

#define BERTH_MAX_ATTACHED 32

typedef struct berth_guard berth_guard;

typedef struct berth_guard_options {
    size_t size;
    berth_pose world_from_base; /* default identity */
    double padding;             /* readings this near the robot are its own; default 0.03 */
    const double *link_padding; /* one for each link, in place of `padding`; default NULL */
    const bool *link_ignored;   /* one for each link: removed, but not measured; default NULL */
    double speckle;  /* islands under this size squared that touch the robot go too; default 0.03 */
    double remember; /* seconds for which what the robot hides stays an obstacle; default 1 */
} berth_guard_options;
BERTH_DECLARE_DEFAULTS(berth_guard_options, berth_guard_defaults)

/* A place on the robot and the obstacle that is nearest to it, in world coordinates. With nothing
 * in reach, `found` is false, both distances are the radius or INFINITY, and the vectors zero. */
typedef struct berth_pair {
    double clearance; /* never above the true distance; 0 once the obstacle reaches the padding */
    double gap;       /* between the two points; equals `clearance` beyond twice the padding */
    berth_vec3 robot_point; /* on the link's cover, at most 1 cm outside its geometry */
    berth_vec3 obstacle_point;
    berth_vec3 direction; /* unit vector away from the obstacle */
    int link;             /* -1 for the whole robot when nothing is found */
    int camera;           /* whose pixel the obstacle is; -1 for a map, unknown space, or none */
    bool found;
} berth_pair;

/* Prepares the robot's geometry and ties it to the scene, before the scene's first update. A
 * scene has at most one guard, and both it and the robot must outlive it. `options` may be NULL. */
BERTH_API berth_status berth_guard_create(berth_scene *scene, const berth_robot *robot,
                                          const berth_guard_options *options, berth_guard **guard,
                                          berth_error *error);

/* No other thread may be using the scene. NULL is allowed. */
BERTH_API void berth_guard_destroy(berth_guard *guard);

/* Records the joints at `time`, so that each frame finds them at its own stamp. Call it from one
 * thread; it never waits. A time before the last one restarts the history. */
BERTH_API berth_status berth_guard_add_joints(berth_guard *guard, double time, const double *joints,
                                              size_t joint_count, berth_error *error);

/* Makes a tool or a grasped object part of a link, while other threads go on. Both calls use the
 * heap and take milliseconds, so keep them off the control thread. `id` may be NULL. */
BERTH_API berth_status berth_guard_attach(berth_guard *guard, int link, const berth_shape *shape,
                                          int *id, berth_error *error);
BERTH_API berth_status berth_guard_detach(berth_guard *guard, int id, berth_error *error);

/* True for a link that has geometry, its own or attached, and is not ignored. */
BERTH_API bool berth_guard_measures_link(const berth_guard *guard, int link);

/* The clearance at any joint values. `nearest` gets the whole robot's. `links`, unless NULL, gets
 * one entry for each link of the robot. On failure `nearest` reads 0. */
BERTH_API berth_status berth_guard_clearance(const berth_guard *guard,
                                             const berth_snapshot *snapshot, const double *joints,
                                             size_t joint_count, berth_pair *nearest,
                                             berth_pair *links, berth_error *error);

/* All near pairs with a gap under `radius`, nearest first: for each stretch of a link, one for
 * every side on which it faces an obstacle. If there are over `capacity`, the nearest are kept. */
BERTH_API berth_status berth_guard_pairs(const berth_guard *guard, const berth_snapshot *snapshot,
                                         const double *joints, size_t joint_count, double radius,
                                         berth_pair *pairs, size_t capacity, size_t *pair_count,
                                         berth_error *error);

/* Writes a row of `joint_count` for each pair: the derivative of its gap by each joint. The row of
 * a pair that was not found is zero. */
BERTH_API berth_status berth_guard_gradients(const berth_guard *guard, const double *joints,
                                             size_t joint_count, const berth_pair *pairs,
                                             size_t pair_count, double *gradients,
                                             berth_error *error);

/* The spheres that contain a link's own geometry, in the link's frame. Writes at most `capacity`
 * and returns how many there are. */
BERTH_API size_t berth_guard_cover(const berth_guard *guard, int link, berth_sphere *spheres,
                                   size_t capacity);

#endif
