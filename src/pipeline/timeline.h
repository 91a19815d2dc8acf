/* Matching cameras by time. */
#ifndef BERTH_PIPELINE_TIMELINE_H
#define BERTH_PIPELINE_TIMELINE_H

#include "pipeline/parts.h"

typedef struct berth_timeline {
    const berth_frame_stream *stream;
    double earliest, latest;
    bool still;   /* one image with no stamp */
    bool ordered; /* no stamp is before the one in front of it */
} berth_timeline;

berth_timeline berth_timeline_of(const berth_frame_stream *stream);

double berth_timeline_time(const berth_timeline *timeline, size_t index);

/* The frame nearest to `time`. If the clock jumps back and several are as near, the first of them
 * from frame `from` on. */
size_t berth_timeline_nearest(const berth_timeline *timeline, double time, size_t from);

#endif
