#include "pipeline/timeline.h"

#include "base/error.h"
#include "base/vec3.h"

berth_status berth_timeline_make(const double *times, size_t count, berth_arena *arena,
                                 berth_timeline *timeline, berth_error *error)
{
    size_t lap_count = 1;
    for (size_t i = 1; i < count; i++)
        lap_count += times[i] < times[i - 1];
    size_t *starts = arena_array(arena, size_t, lap_count + 1);
    if (!starts)
        return berth_fail_memory(error);
    *timeline = (berth_timeline){times, count, starts, lap_count, times[0], times[0]};
    for (size_t i = 1, lap = 1; i < count; i++) {
        if (times[i] < times[i - 1])
            starts[lap++] = i;
        timeline->earliest = lesser(timeline->earliest, times[i]);
        timeline->latest = greater(timeline->latest, times[i]);
    }
    starts[lap_count] = count;
    return BERTH_OK;
}

berth_status berth_timeline_of_stream(const berth_frame_stream *stream, berth_arena *arena,
                                      berth_timeline *timeline, berth_error *error)
{
    double *times = arena_array(arena, double, stream->info.frame_count);
    if (!times)
        return berth_fail_memory(error);
    for (size_t i = 0; i < stream->info.frame_count; i++)
        times[i] = stream->time(stream->state, i);
    return berth_timeline_make(times, stream->info.frame_count, arena, timeline, error);
}

berth_instant berth_timeline_instant(const berth_timeline *timeline, size_t index)
{
    size_t lap = 0;
    while (timeline->lap_starts[lap + 1] <= index)
        lap++;
    return (berth_instant){timeline->times[index], lap, timeline->lap_count};
}

/* Streams that restart equally often do so together. Otherwise it is the lap that comes nearest
 * to the time, and of several that span it, the one whose number is nearest. */
static size_t choose_lap(const berth_timeline *timeline, berth_instant instant)
{
    if (timeline->lap_count == instant.lap_count)
        return instant.lap;
    size_t best = 0;
    double least_miss = INFINITY;
    for (size_t lap = 0; lap < timeline->lap_count; lap++) {
        double first = timeline->times[timeline->lap_starts[lap]];
        double last = timeline->times[timeline->lap_starts[lap + 1] - 1];
        double miss = fabs(instant.time - clamp(instant.time, first, last));
        if (miss < least_miss || (miss == least_miss && lap <= instant.lap)) {
            best = lap;
            least_miss = miss;
        }
    }
    return best;
}

berth_bracket berth_timeline_bracket(const berth_timeline *timeline, berth_instant instant)
{
    const size_t *lap = &timeline->lap_starts[choose_lap(timeline, instant)];
    size_t after = lap[0];
    for (size_t end = lap[1]; after < end;) {
        size_t middle = after + (end - after) / 2;
        if (timeline->times[middle] <= instant.time)
            after = middle + 1;
        else
            end = middle;
    }
    return (berth_bracket){after > lap[0] ? after - 1 : BERTH_NO_SAMPLE,
                           after < lap[1] ? after : BERTH_NO_SAMPLE};
}

size_t berth_timeline_nearer(const berth_timeline *timeline, berth_bracket bracket, double time)
{
    if (bracket.before == BERTH_NO_SAMPLE || bracket.after == BERTH_NO_SAMPLE)
        return bracket.before == BERTH_NO_SAMPLE ? bracket.after : bracket.before;
    return timeline->times[bracket.after] - time < time - timeline->times[bracket.before]
               ? bracket.after
               : bracket.before;
}

double berth_timeline_longest_silence(const berth_timeline *own, const berth_timeline *other)
{
    double longest = 0;
    for (size_t i = 0; i < other->count; i++) {
        berth_instant instant = berth_timeline_instant(other, i);
        size_t before = berth_timeline_bracket(own, instant).before;
        if (before != BERTH_NO_SAMPLE)
            longest = greater(longest, instant.time - own->times[before]);
    }
    return longest;
}
