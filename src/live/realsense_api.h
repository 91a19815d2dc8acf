/* The part of librealsense2's C API that berth calls. The library is not needed to build. */
#ifndef BERTH_LIVE_REALSENSE_API_H
#define BERTH_LIVE_REALSENSE_API_H

#include "berth/base.h"

enum {
    RS2_STREAM_DEPTH = 1,
    RS2_FORMAT_Z16 = 1,
    RS2_ANY_INDEX = -1,
    RS2_INFO_SERIAL_NUMBER = 1,
    RS2_EXTENSION_DEPTH_SENSOR = 7,
    RS2_EXTENSION_DEPTH_FRAME = 12,
    RS2_OPTION_EXPOSURE = 3, /* microseconds; setting it ends automatic exposure */
    RS2_OPTION_AUTO_EXPOSURE = 10,
    RS2_OPTION_LASER_POWER = 13,
    RS2_OPTION_DEPTH_UNITS = 28,
    RS2_MODIFIED_BROWN_CONRADY = 1,
    RS2_BROWN_CONRADY = 4,
    RS2_KANNALA_BRANDT4 = 5,
};

#define RS2_COEFFICIENTS 5

typedef struct rs2_intrinsics {
    int width, height;
    float ppx, ppy, fx, fy;
    int model;
    float coefficients[RS2_COEFFICIENTS];
} rs2_intrinsics;

typedef struct rs2_error rs2_error;

/* Every handle is a `void *`. The names lack their "rs2_". */
/* clang-format off */
#define RS2_FUNCTIONS(each)                                                                        \
    each(int, get_api_version, rs2_error **)                                                       \
    each(void *, create_context, int, rs2_error **)                                                \
    each(void *, query_devices, void *, rs2_error **)                                              \
    each(int, get_device_count, void *, rs2_error **)                                              \
    each(void *, create_device, void *, int, rs2_error **)                                         \
    each(const char *, get_device_info, void *, int, rs2_error **)                                 \
    each(void *, query_sensors, void *, rs2_error **)                                              \
    each(int, get_sensors_count, void *, rs2_error **)                                             \
    each(void *, create_sensor, void *, int, rs2_error **)                                         \
    each(int, is_sensor_extendable_to, void *, int, rs2_error **)                                  \
    each(void *, create_pipeline, void *, rs2_error **)                                            \
    each(void *, create_config, rs2_error **)                                                      \
    each(void, config_enable_device, void *, const char *, rs2_error **)                           \
    each(void, config_enable_stream, void *, int, int, int, int, int, int, rs2_error **)           \
    each(void *, pipeline_start_with_config, void *, void *, rs2_error **)                         \
    each(int, pipeline_try_wait_for_frames, void *, void **, unsigned, rs2_error **)               \
    each(void, pipeline_stop, void *, rs2_error **)                                                \
    each(int, embedded_frames_count, void *, rs2_error **)                                         \
    each(void *, extract_frame, void *, int, rs2_error **)                                         \
    each(int, is_frame_extendable_to, void *, int, rs2_error **)                                   \
    each(const void *, get_frame_data, void *, rs2_error **)                                       \
    each(int, get_frame_width, void *, rs2_error **)                                               \
    each(int, get_frame_height, void *, rs2_error **)                                              \
    each(int, get_frame_stride_in_bytes, void *, rs2_error **)                                     \
    each(int, get_frame_data_size, void *, rs2_error **)                                           \
    each(double, get_frame_timestamp, void *, rs2_error **)                                        \
    each(float, depth_frame_get_units, void *, rs2_error **)                                       \
    each(const void *, get_frame_stream_profile, void *, rs2_error **)                             \
    each(void, get_video_stream_intrinsics, const void *, rs2_intrinsics *, rs2_error **)          \
    each(const char *, get_error_message, rs2_error *)                                             \
    each(void, free_error, rs2_error *)                                                            \
    each(void, release_frame, void *) each(void, delete_context, void *)                           \
    each(void, delete_device_list, void *) each(void, delete_device, void *)                       \
    each(void, delete_sensor_list, void *) each(void, delete_sensor, void *)                       \
    each(void, delete_pipeline, void *) each(void, delete_config, void *)                          \
    each(void, delete_pipeline_profile, void *)
/* clang-format on */

typedef struct berth_realsense_api {
#define DECLARE(result, name, ...) result (*(name))(__VA_ARGS__);
    RS2_FUNCTIONS(DECLARE)
#undef DECLARE
    void (*set_option)(void *, int, float, rs2_error **); /* NULL if the library has none */
} berth_realsense_api;

berth_status berth_realsense_load(berth_realsense_api *api, berth_error *error);

#endif
