/* The kinds of source that are not files of images. */
#ifndef BERTH_IO_IDENTIFY_H
#define BERTH_IO_IDENTIFY_H

#include <stdbool.h>

#define BERTH_RECORDING_EXTENSIONS ".mcap .bag .db3"

bool berth_is_live_source(const char *path);

/* A file or a rosbag2 folder. */
bool berth_is_recording(const char *path);

#endif
