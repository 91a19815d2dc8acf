/* Writing ROS 2 messages to an indexed MCAP file, in zstd chunks with checksums. */
#ifndef BERTH_BAG_MCAP_WRITE_H
#define BERTH_BAG_MCAP_WRITE_H

#include "ros/messages.h"

typedef struct berth_mcap_writer berth_mcap_writer;

/* If it sets `*writer`, that needs finishing, also after a failure. */
berth_status berth_mcap_create(const char *path, berth_mcap_writer **writer, berth_error *error);

/* `time` is in seconds from 0 up, and never goes back. A topic keeps its first type. */
berth_status berth_mcap_write(berth_mcap_writer *writer, const char *topic, berth_ros_type type,
                              double time, const berth_buffer *message, berth_error *error);

/* Frees the writer, also if it fails. NULL is allowed. */
berth_status berth_mcap_finish(berth_mcap_writer *writer, berth_error *error);

#endif
