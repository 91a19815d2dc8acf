/* Depth cameras on ROS 2, for a cell on another machine. In libberth_io. */
#ifndef BERTH_PUBLISHER_H
#define BERTH_PUBLISHER_H

#include "berth/camera.h"

typedef struct berth_publisher berth_publisher;

typedef struct berth_publisher_options {
    size_t size;
    bool compresses; /* as RVL, with depths rounded down to millimetres; default on */
    berth_warnings warnings;
} berth_publisher_options;
BERTH_DECLARE_DEFAULTS(berth_publisher_options, berth_publisher_defaults)

/* Joins the ROS domain that the environment names. Of each camera it takes the name, the
 * intrinsics and the mount. `options` may be NULL. */
BERTH_API berth_status berth_publisher_open(const berth_camera_options *cameras,
                                            size_t camera_count,
                                            const berth_publisher_options *options,
                                            berth_publisher **publisher, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_publisher_close(berth_publisher *publisher);

/* Where a camera's frames go. NULL for an index out of range. */
BERTH_API const char *berth_publisher_topic(const berth_publisher *publisher, int camera);

/* The frame's time should be seconds since 1970. It never waits for subscribers, and different
 * cameras may send from different threads at once. */
BERTH_API berth_status berth_publisher_send(berth_publisher *publisher, const berth_frame *frame,
                                            berth_error *error);

#endif
