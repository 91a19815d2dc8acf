/* Choosing a cell's inputs among the topics of a recording or a network. */
#ifndef BERTH_ROS_CHOOSE_H
#define BERTH_ROS_CHOOSE_H

#include "berth/robot.h"
#include "ros/messages.h"
#include "ros/tf.h"

#define BERTH_NO_TOPIC SIZE_MAX

typedef struct berth_ros_topic {
    const char *name;
    berth_ros_type type;
    /* From its first message, for images and CameraInfo. NULL if none has been seen: then the
     * topic is judged by its name alone. */
    const char *encoding, *frame;
} berth_ros_topic;

/* A leading slash makes no difference. */
bool berth_ros_is_same_topic(const char *a, const char *b);

/* Whether the last parts of a topic's name are `end`, as "tf_static" for "/robot/tf_static". */
bool berth_ros_topic_ends_with(const char *name, const char *end);

/* Whether berth_ros_read_depth() can take its messages. */
bool berth_ros_may_be_depth(const berth_ros_topic *topic);

/* The CameraInfo of an image topic: the one beside it, or else one with the same frame. */
size_t berth_ros_find_camera_info(const berth_ros_topic *topics, size_t count, size_t image);

/* Whether an image topic's name says that the CameraInfo's P applies, and not its K and D. */
bool berth_ros_is_rectified(const char *name);

/* Writes the topics that are depth cameras to `chosen`, which has room for `count`, in the order of
 * their names, and gives their number. Of one camera's several forms (raw, compressed, aligned to
 * colour, a cloud) it takes the best, and it leaves out berth's own results. */
size_t berth_ros_choose_cameras(const berth_ros_topic *topics, size_t count, size_t *chosen);

/* A name for the camera of a topic that is fit for a file name: "left" for "/left/depth/image". */
void berth_ros_camera_name(const char *topic, char *name, size_t size);

/* The name of the root link. */
const char *berth_ros_base_link(const berth_robot *robot);

/* The highest frame in which the robot's base has never moved, which may be the base itself. With
 * no robot, the top of the camera's tree. */
const char *berth_ros_choose_world(const berth_tf *tf, const berth_robot *robot,
                                   const char *camera_frame);

typedef struct berth_ros_mount {
    const char *link; /* the moving link of the robot that carries the frame; NULL: the world */
    bool moves;       /* in the world, and not with a link: look its pose up for each image */
    berth_pose mount_from_frame;
} berth_ros_mount;

/* How a camera's frame is held. `robot` may be NULL. Fails, naming both frames, if neither tf nor
 * the robot's fixed joints connect the frame to the world. */
berth_status berth_ros_find_mount(const berth_tf *tf, const berth_robot *robot, const char *world,
                                  const char *frame, berth_ros_mount *mount, berth_error *error);

#endif
