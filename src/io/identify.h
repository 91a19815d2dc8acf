/* The kinds of source that are not files of images. */
#ifndef BERTH_IO_IDENTIFY_H
#define BERTH_IO_IDENTIFY_H

#include <stdbool.h>

#define BERTH_ROSBAG2_METADATA "metadata.yaml"
#define BERTH_MCAP_MAGIC "\x89MCAP0\r\n"
#define BERTH_ROS1_MAGIC "#ROSBAG V"
#define BERTH_SQLITE_MAGIC "SQLite format 3"

bool berth_is_live_source(const char *path);

/* By its name: one of the files in a rosbag2 folder. */
bool berth_is_rosbag2_part(const char *name);

/* A file, a rosbag2 folder or its metadata. */
bool berth_is_recording(const char *path);

#endif
