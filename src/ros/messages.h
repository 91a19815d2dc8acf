/* The standard messages that berth reads and writes, whatever carries them. The caller adds the
 * topic and the place to errors. Each encoder replaces the buffer's content with one CDR message.
 */
#ifndef BERTH_ROS_MESSAGES_H
#define BERTH_ROS_MESSAGES_H

#include "io/calibration.h"
#include "ros/wire.h"

typedef enum berth_ros_type {
    BERTH_ROS_OTHER = 0,
    BERTH_ROS_IMAGE,
    BERTH_ROS_COMPRESSED_IMAGE,
    BERTH_ROS_POINT_CLOUD,
    BERTH_ROS_CAMERA_INFO,
    BERTH_ROS_JOINT_STATE,
    BERTH_ROS_TF,
    BERTH_ROS_STRING,
    BERTH_ROS_FLOAT32,
    BERTH_ROS_FLOAT64,
    BERTH_ROS_FLOAT64_ARRAY,
    BERTH_ROS_DIAGNOSTICS,
    BERTH_ROS_MARKERS,
    BERTH_ROS_TWIST,
    BERTH_ROS_BYTE_ARRAY,
} berth_ros_type;

/* Takes "pkg/Name", "pkg/msg/Name" and "pkg::msg::dds_::Name_". */
berth_ros_type berth_ros_type_of(berth_span name);

/* As "sensor_msgs/msg/Image". */
const char *berth_ros_type_name(berth_ros_type type);

typedef struct berth_ros_header {
    double stamp;
    berth_span frame; /* without a leading slash */
} berth_ros_header;

berth_ros_header berth_wire_header(berth_wire *wire);
berth_span berth_wire_frame(berth_wire *wire);

/* Of any message that starts with one. Needs only the start of the message. */
berth_status berth_ros_read_header(berth_message message, berth_ros_header *header,
                                   berth_error *error);

/* From the matrix P with no lens if `is_rectified` and P is filled in; else from K and D. */
berth_status berth_ros_read_camera_info(berth_message message, bool is_rectified,
                                        berth_camera_model *calibration, berth_error *error);

berth_status berth_ros_read_string(berth_message message, berth_span *text, berth_error *error);

/* Unlike a real CameraInfo's, its K and P agree. */
void berth_ros_write_camera_info(berth_buffer *buffer, double stamp, const char *frame,
                                 const berth_intrinsics *intrinsics);

void berth_ros_write_joint_state(berth_buffer *buffer, double stamp, const char *const *names,
                                 const double *positions, size_t count);

typedef struct berth_ros_transform {
    const char *parent, *child;
    berth_pose parent_from_child;
} berth_ros_transform;

void berth_ros_write_tf(berth_buffer *buffer, double stamp, const berth_ros_transform *transforms,
                        size_t count);

void berth_ros_write_string(berth_buffer *buffer, const char *text);

/* A UInt8MultiArray without dimensions. Writing gives the room for its bytes, or NULL. */
berth_status berth_ros_read_bytes(berth_message message, berth_span *bytes, berth_error *error);
void *berth_ros_write_bytes(berth_buffer *buffer, size_t size);

#endif
