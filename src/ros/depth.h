/* Depth images to and from Image, CompressedImage and PointCloud2 messages. */
#ifndef BERTH_ROS_DEPTH_H
#define BERTH_ROS_DEPTH_H

#include "io/cloud_camera.h"
#include "ros/messages.h"

#define BERTH_ROS_16_BIT "16UC1 mono16"

/* One for each camera. Starts as {0}. */
typedef struct berth_depth_decoder {
    berth_buffer pixels, points;
    berth_image unpacked;
    berth_cloud_camera cloud; /* for PointCloud2: its intrinsics and pose, after the first one */
} berth_depth_decoder;

typedef struct berth_ros_depth {
    berth_ros_header header;
    /* In millimetres or metres, unless a RealSense SDK image states its unit. It borrows from the
     * message or the decoder. */
    berth_image image;
    bool states_unit;
} berth_ros_depth;

/* Returns BERTH_END for a cloud with no points, until one with points has fixed the camera. */
berth_status berth_ros_read_depth(berth_depth_decoder *decoder, berth_ros_type type,
                                  berth_message message, berth_ros_depth *depth,
                                  berth_error *error);

void berth_depth_decoder_free(berth_depth_decoder *decoder);

/* The round number that a RealSense's float stands for. */
double berth_ros_depth_unit(float unit);

/* The encoding of an Image or the format of a CompressedImage. Needs only the message's start. */
berth_span berth_ros_read_encoding(berth_ros_type type, berth_message message);

/* An Image: 16UC1 in millimetres if that loses nothing, else 32FC1 in metres. */
void berth_ros_write_image(berth_buffer *buffer, double stamp, const char *frame,
                           const berth_image *image);

/* A CompressedImage, "16UC1; compressedDepth rvl". Other units are rounded down to millimetres;
 * "too near" becomes 1 mm, and what is too far to fit becomes a hole. */
void berth_ros_write_compressed_depth(berth_buffer *buffer, double stamp, const char *frame,
                                      const berth_image *image);

#endif
