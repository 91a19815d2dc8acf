#include "pipeline/timeline.h"

#include "base/vec3.h"

double berth_timeline_time(const berth_timeline *timeline, size_t index)
{
    return timeline->stream->time(timeline->stream->state, index);
}

berth_timeline berth_timeline_of(const berth_frame_stream *stream)
{
    berth_timeline timeline = {.stream = stream,
                               .earliest = INFINITY,
                               .latest = -INFINITY,
                               .still = stream->info.frame_count == 1 && !stream->info.has_stamps,
                               .ordered = true};
    for (size_t index = 0; index < stream->info.frame_count; index++) {
        double time = berth_timeline_time(&timeline, index);
        timeline.ordered = timeline.ordered && time >= timeline.latest;
        timeline.earliest = lesser(timeline.earliest, time);
        timeline.latest = greater(timeline.latest, time);
    }
    return timeline;
}

static bool is_nearer(const berth_timeline *timeline, size_t index, size_t rival, double time)
{
    return fabs(berth_timeline_time(timeline, index) - time) <
           fabs(berth_timeline_time(timeline, rival) - time);
}

size_t berth_timeline_nearest(const berth_timeline *timeline, double time, size_t from)
{
    size_t count = timeline->stream->info.frame_count;
    if (!timeline->ordered) {
        size_t nearest = from % count;
        for (size_t step = 1; step < count; step++)
            if (is_nearer(timeline, (from + step) % count, nearest, time))
                nearest = (from + step) % count;
        return nearest;
    }
    size_t before = 0;
    size_t after = count - 1;
    while (after - before > 1) {
        size_t middle = before + (after - before) / 2;
        if (berth_timeline_time(timeline, middle) <= time)
            before = middle;
        else
            after = middle;
    }
    return is_nearer(timeline, after, before, time) ? after : before;
}
