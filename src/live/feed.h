/* One live camera's frames, for one thread to take. */
#ifndef BERTH_LIVE_FEED_H
#define BERTH_LIVE_FEED_H

#include "live/bus.h"

#define BERTH_DEPTH_TYPES                                                                          \
    (BERTH_TYPE_BIT(BERTH_ROS_IMAGE) | BERTH_TYPE_BIT(BERTH_ROS_COMPRESSED_IMAGE) |                \
     BERTH_TYPE_BIT(BERTH_ROS_POINT_CLOUD))

typedef struct berth_feed_frame {
    berth_image depth; /* with its unit and stride; valid until the next frame is asked for */
    berth_intrinsics intrinsics; /* all 0 unless the feed was asked for them */
    berth_stamps stamps;
    char tf_frame[BERTH_TOPIC_SIZE]; /* "" if it has none */
    berth_pose tf_frame_from_camera;
} berth_feed_frame;

typedef struct berth_feed {
    void *state;
    /* Gives the newest frame that it has not given yet, or BERTH_END at the deadline, which is by
     * berth_steady_time(). After any status it may be asked again. */
    berth_status (*next)(void *state, double deadline, berth_feed_frame *frame, berth_error *error);
    /* Why no frame comes. */
    void (*explain)(void *state, berth_error *why);
    void (*close)(void *state);
} berth_feed;

/* Image, CompressedImage or PointCloud2. `info_topic` may be NULL: then the CameraInfo is looked
 * for. Close the feed after the bus, also if this fails. (ros_feed.c) */
berth_status berth_feed_open_topic(berth_bus *bus, const char *topic, const char *info_topic,
                                   bool needs_intrinsics, berth_feed *feed, berth_error *error);

/* 0, and NaN for the last two, leave the choice to the device. */
typedef struct berth_realsense_settings {
    int width, height, fps;
    double depth_unit;  /* metres */
    double exposure;    /* seconds; 0 is automatic */
    double laser_power; /* milliwatts */
} berth_realsense_settings;

/* An empty serial number means the only device. Close the feed also if this fails. (realsense.c) */
berth_status berth_feed_open_realsense(const char *serial, const berth_realsense_settings *settings,
                                       bool needs_intrinsics, berth_feed *feed, berth_error *error);

#endif
