/* The tree of frames that /tf and /tf_static describe. Not safe to change while it is read. */
#ifndef BERTH_ROS_TF_H
#define BERTH_ROS_TF_H

#include "ros/series.h"

/* Starts as {.history = SECONDS}; INFINITY keeps everything. */
typedef struct berth_tf {
    double history;
    berth_buffer edges;
} berth_tf;

void berth_tf_free(berth_tf *tf);

/* Takes a TFMessage. Static transforms accumulate by child, and never expire. One whose
 * quaternion is no rotation is left out. */
berth_status berth_tf_add(berth_tf *tf, berth_message message, bool is_static, double received,
                          berth_error *error);

/* Whether the frame is some transform's child or parent. */
bool berth_tf_knows(const berth_tf *tf, const char *frame);

/* NULL for a root or an unknown frame. `moves`, which may be NULL, tells whether the transform to
 * the parent has ever changed. */
const char *berth_tf_parent(const berth_tf *tf, const char *frame, bool *moves);

/* The top of the frame's tree or, if `is_rigid`, the highest frame that it has never moved in. */
const char *berth_tf_top(const berth_tf *tf, const char *frame, bool is_rigid);

/* A frame between the two whose parent or static transform has changed, or NULL. Only its last one
 * is kept. */
const char *berth_tf_replaced(const berth_tf *tf, const char *a, const char *b);

/* Interpolates. Transforms that have never changed hold at every time. Returns BERTH_END, with a
 * message and the nearest pose, if another has no samples round that time, and fails if the frames
 * are not connected. */
berth_status berth_tf_lookup(const berth_tf *tf, const char *a, const char *b, berth_ros_time time,
                             berth_pose *a_from_b, berth_error *error);

/* Exactly, as a pose is that nobody has given. */
bool berth_pose_is_identity(const berth_pose *pose);

#endif
