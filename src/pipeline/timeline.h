/* Matching streams by time, also where a clock jumps back, as in a recording that loops. */
#ifndef BERTH_PIPELINE_TIMELINE_H
#define BERTH_PIPELINE_TIMELINE_H

#include "base/arena.h"
#include "pipeline/parts.h"

#define BERTH_NO_SAMPLE SIZE_MAX

/* The stamps of a stream's samples. A lap is a stretch of them that never goes back. */
typedef struct berth_timeline {
    const double *times;
    size_t count;             /* at least 1 */
    const size_t *lap_starts; /* and then `count` */
    size_t lap_count;
    double earliest, latest;
} berth_timeline;

/* A time on the leading timeline. */
typedef struct berth_instant {
    double time;
    size_t lap, lap_count;
} berth_instant;

/* The last sample at or before an instant, and the first after it. One may be BERTH_NO_SAMPLE. */
typedef struct berth_bracket {
    size_t before, after;
} berth_bracket;

/* Borrows `times`. */
berth_status berth_timeline_make(const double *times, size_t count, berth_arena *arena,
                                 berth_timeline *timeline, berth_error *error);

berth_status berth_timeline_of_stream(const berth_frame_stream *stream, berth_arena *arena,
                                      berth_timeline *timeline, berth_error *error);

berth_instant berth_timeline_instant(const berth_timeline *timeline, size_t index);

berth_bracket berth_timeline_bracket(const berth_timeline *timeline, berth_instant instant);

/* The nearer end of a bracket. */
size_t berth_timeline_nearer(const berth_timeline *timeline, berth_bracket bracket, double time);

/* The longest time from a sample of `own` to a later one of `other`, before `own` has its next. */
double berth_timeline_longest_silence(const berth_timeline *own, const berth_timeline *other);

#endif
