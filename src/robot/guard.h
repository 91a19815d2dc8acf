/* The inside of a guard. */
#ifndef BERTH_ROBOT_GUARD_H
#define BERTH_ROBOT_GUARD_H

#include "berth/guard.h"
#include "robot/hull.h"
#include "robot/joint_history.h"
#include "robot/model.h"
#include "robot/self_filter.h"
#include "scene/nearest.h"

typedef struct attachment {
    berth_arena arena;
    berth_shape shape;
    hull hull;
    int id;
} attachment;

typedef struct attachment_slot {
    _Atomic(attachment *) held;
    atomic_int users; /* who may be reading it */
} attachment_slot;

/* Only that camera's thread touches it. */
typedef struct guard_camera {
    int link; /* that carries it, or -1 */
    self_filter *filter;
    robot_posture posture;
    posed_body *bodies;
} guard_camera;

struct berth_guard {
    berth_arena arena;
    berth_scene *scene;
    const berth_robot *robot;
    berth_pose world_from_base;
    double *padding; /* of each link */
    bool *ignored;
    hull *hulls; /* of the links that have shapes */
    int hull_count;
    guard_camera *cameras;
    joint_history history;
    attachment_slot *slots;
    pthread_mutex_t attaching;
    unsigned next_id;
};

/* The guard's hulls, with the attached ones kept alive until they are released. */
typedef struct held_hulls {
    const berth_guard *guard;
    const hull *attached[BERTH_MAX_ATTACHED];
    int attached_ids[BERTH_MAX_ATTACHED];
    uint32_t slots;
    int count; /* of all */
} held_hulls;

held_hulls berth_hulls_hold(const berth_guard *guard);
void berth_hulls_release(const held_hulls *held);

static inline const hull *held_hull(const held_hulls *held, int index)
{
    int own = held->guard->hull_count;
    return index < own ? &held->guard->hulls[index] : held->attached[index - own];
}

#endif
