/* A recording after its scan: where its depth frames lie, and all its tf and joint states. */
#ifndef BERTH_BAG_RECORDING_H
#define BERTH_BAG_RECORDING_H

#include "bag/bag.h"
#include "base/arena.h"
#include "berth/recording.h"
#include "ros/choose.h"
#include "ros/joint_log.h"

typedef struct recorded_frame {
    berth_ros_time time;
    berth_bag_place place;
    size_t lap;
} recorded_frame;

typedef struct recorded_topic {
    berth_topic listed;
    berth_ros_topic traits;
    berth_bag_place last;   /* message; for CameraInfo, the first that is calibrated */
    berth_buffer frames;    /* recorded_frame, in the order of play, if it may be depth */
    berth_joint_log joints; /* if it is a JointState */
    berth_intrinsics lens;  /* of `last`, for CameraInfo */
    bool lens_changes;
    bool is_silent_camera; /* by its name, and no other topic is of that camera */
    const char *fault; /* about its first message that is broken, which matters once it is used */
} recorded_topic;

struct berth_recording {
    berth_arena arena;
    const char *path;
    int holds;
    berth_bag *bag;
    berth_buffer topics; /* recorded_topic; after the scan, by name */
    size_t topic_count;
    berth_ros_topic *traits; /* of each topic; a silent one is of BERTH_ROS_OTHER */
    berth_ros_topic *traits_with_silent;
    berth_tf tf;
    berth_buffer scratch;
    berth_source_info described;
};

static inline recorded_topic *recording_topic(const berth_recording *recording, size_t index)
{
    return buffer_items(&recording->topics, recorded_topic) + index;
}

/* Each hold needs a berth_recording_close(). */
berth_recording *berth_recording_hold(berth_recording *recording);

/* Fails if the topic is silent, or has a broken message. */
berth_status berth_recording_check(const berth_recording *recording, const recorded_topic *topic,
                                   berth_error *error);

/* The topic's `last` message, until the next call. */
berth_status berth_recording_fetch(berth_recording *recording, const recorded_topic *topic,
                                   berth_message *message, berth_error *error);

/* Warns if tf places a camera's frame in the world in two ways, of which only the last is kept. */
void berth_recording_doubt_tf(const berth_recording *recording, const char *world,
                              const char *frame, const berth_warnings *warnings);

/* Choosing (recording_topics.c) */

/* Marks the topics that are cameras. */
berth_status berth_recording_name_cameras(berth_recording *recording, berth_error *error);

/* The one with the shortest name among those that are not silent and whose last parts are `end`.
 * NULL if there is none. */
const recorded_topic *berth_recording_find(const berth_recording *recording, berth_ros_type type,
                                           const char *end);

/* By its name. BERTH_ROS_IMAGE stands for every type of depth. Fails with what there is instead. */
berth_status berth_recording_named(const berth_recording *recording, const char *name,
                                   berth_ros_type type, const recorded_topic **topic,
                                   berth_error *error);

/* The named topic or, for NULL, the only camera. */
berth_status berth_recording_camera(const berth_recording *recording, const char *name,
                                    const recorded_topic **topic, berth_error *error);

/* Fails if the CameraInfo that would be the camera's is silent. */
berth_status berth_recording_check_silent_info(const berth_recording *recording,
                                               const recorded_topic *camera, berth_error *error);

/* NULL if it has none. */
const recorded_topic *berth_recording_camera_info(const berth_recording *recording,
                                                  const recorded_topic *camera);

/* The frame of a camera's images, or else that of its CameraInfo. */
const char *berth_recording_camera_frame(const berth_recording *recording,
                                         const recorded_topic *camera);

/* The topic that best gives a joint's true position. NULL if none has it. */
const recorded_topic *berth_recording_joint_topic(const berth_recording *recording,
                                                  const char *joint);

#endif
