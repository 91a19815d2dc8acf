/* RVL, the run-length code of compressedDepth, without the width and height before it. */
#ifndef BERTH_ROS_RVL_H
#define BERTH_ROS_RVL_H

#include "ros/wire.h"

/* False unless the stream holds `count` pixels. */
bool berth_rvl_decode(berth_span stream, uint16_t *pixels, size_t count);

/* Appends to the buffer. */
void berth_rvl_encode(const uint16_t *pixels, size_t count, berth_buffer *buffer);

#endif
