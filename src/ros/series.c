#include "ros/series.h"

#include "base/vec3.h"

#include <stdlib.h>

typedef struct lap {
    size_t first; /* sample */
    double delay; /* from its latest stamp to when that was received */
} lap;

static size_t sample_size(const berth_series *series)
{
    return (1 + series->width) * sizeof(double);
}

size_t berth_series_count(const berth_series *series)
{
    return series->samples.size / sample_size(series);
}

double *berth_series_sample(const berth_series *series, size_t index)
{
    return (double *)series->samples.data + index * (1 + series->width);
}

static double stamp_at(const berth_series *series, size_t index)
{
    return *berth_series_sample(series, index);
}

/* The first sample from `low` to `high` that is later than `stamp`, or `high`. */
static size_t first_after(const berth_series *series, size_t low, size_t high, double stamp)
{
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (stamp_at(series, middle) <= stamp)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static lap *last_lap(const berth_series *series)
{
    return buffer_items(&series->laps, lap) + buffer_count(&series->laps, lap) - 1;
}

/* A message that is merely stored out of order was also received earlier. */
static bool starts_lap(const berth_series *series, berth_ros_time time)
{
    size_t count = berth_series_count(series);
    return count == 0 ||
           (time.stamp < stamp_at(series, count - 1) - BERTH_RESTART_JUMP &&
            time.received - time.stamp > last_lap(series)->delay + BERTH_RESTART_JUMP);
}

static void forget_before(berth_series *series, double stamp)
{
    size_t kept = first_after(series, 1, berth_series_count(series), stamp) - 1;
    series->samples.size -= kept * sample_size(series);
    memmove(series->samples.data, berth_series_sample(series, kept), series->samples.size);
}

bool berth_series_add(berth_series *series, berth_ros_time time, const double *values,
                      double history)
{
    if (starts_lap(series, time)) {
        if (isfinite(history))
            series->samples.size = series->laps.size = 0;
        berth_buffer_append(&series->laps, &(lap){berth_series_count(series), 0}, sizeof(lap));
    }
    size_t count = berth_series_count(series);
    if (series->laps.failed || !berth_buffer_extend(&series->samples, sample_size(series)))
        return false;
    lap *current = last_lap(series);
    size_t place = count;
    if (count > current->first && time.stamp < stamp_at(series, count - 1))
        place = first_after(series, current->first, count, time.stamp);
    else
        current->delay = time.received - time.stamp;
    double *sample = berth_series_sample(series, place);
    memmove(sample + 1 + series->width, sample, (count - place) * sample_size(series));
    sample[0] = time.stamp;
    memcpy(sample + 1, values, series->width * sizeof *values);
    if (stamp_at(series, 0) < time.stamp - 2 * history)
        forget_before(series, time.stamp - history);
    return true;
}

berth_series_pair berth_series_find(const berth_series *series, berth_ros_time time)
{
    const lap *laps = buffer_items(&series->laps, lap);
    size_t lap_count = buffer_count(&series->laps, lap);
    size_t first = 0;
    size_t end = berth_series_count(series);
    double least_miss = INFINITY;
    for (size_t i = 0; lap_count > 1 && i < lap_count; i++) {
        size_t own_end = i + 1 < lap_count ? laps[i + 1].first : berth_series_count(series);
        double nearest =
            clamp(time.stamp, stamp_at(series, laps[i].first), stamp_at(series, own_end - 1));
        double miss = fabs(time.stamp - nearest) + fabs(time.received - time.stamp - laps[i].delay);
        if (miss < least_miss) {
            least_miss = miss;
            first = laps[i].first;
            end = own_end;
        }
    }
    size_t next = first_after(series, first, end, time.stamp);
    const double *before = berth_series_sample(series, next > first ? next - 1 : first);
    const double *after = next < end ? berth_series_sample(series, next) : before;
    if (*after - time.stamp < BERTH_SAME_STAMP && *after - time.stamp < time.stamp - *before)
        before = after;
    if (before == after || time.stamp - *before < BERTH_SAME_STAMP)
        return (berth_series_pair){before + 1, before + 1, 0, fabs(time.stamp - *before)};
    double gap = *after - *before;
    return (berth_series_pair){before + 1, after + 1, (time.stamp - *before) / gap, gap};
}

void berth_series_free(berth_series *series)
{
    free(series->samples.data);
    free(series->laps.data);
    *series = (berth_series){.width = series->width};
}
