/* What a recording holds: MCAP, a rosbag2 folder or .db3 file, or a ROS 1 or RealSense bag. In
 * libberth_io. Its frames are read through berth_source_open() or berth_cell_open(). */
#ifndef BERTH_RECORDING_H
#define BERTH_RECORDING_H

#include "berth/source.h"

typedef struct berth_recording berth_recording;

/* Later releases may add fields at the end. */
typedef struct berth_topic {
    const char *name, *type; /* as the recording spells them */
    size_t count;
    const char *camera; /* the name of the depth camera that berth takes it for; else NULL */
} berth_topic;

/* Reads through the recording once. Of the options, which may be NULL, it uses `threads` and
 * `warnings`. One that was cut off gives a warning, and every whole message. */
BERTH_API berth_status berth_recording_open(const char *path, const berth_source_options *options,
                                            berth_recording **recording, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_recording_close(berth_recording *recording);

/* In the order of their names, and NULL past the last. The recording owns the result. */
BERTH_API const berth_topic *berth_recording_topic(const berth_recording *recording, size_t index);

/* What berth_source_describe() would give for the options' topic, but intrinsics that the recording
 * lacks are NaN and no failure. The recording owns the result, until the next call. */
BERTH_API berth_status berth_recording_describe(berth_recording *recording,
                                                const berth_source_options *options,
                                                const berth_source_info **info, berth_error *error);

#endif
