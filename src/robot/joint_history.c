#include "robot/joint_history.h"
#include "base/vec3.h"

#define ROWS 4096
#define SPARE_ROWS 64 /* the oldest are left alone, since the writer is about to reach them */

/* A frame may be stamped a little after the newest joints, when they travel more slowly. */
#define LONGEST_EXTRAPOLATION 0.02

void berth_history_start(joint_history *history, const berth_variable *variables,
                         size_t joint_count, double longest_gap, berth_arena *arena)
{
    history->variables = variables;
    history->joint_count = joint_count;
    history->longest_gap = longest_gap;
    history->rows = arena_array(arena, _Atomic double, (joint_count + 1) * ROWS);
}

static _Atomic double *row_at(const joint_history *history, uint64_t row)
{
    return history->rows + row % ROWS * (history->joint_count + 1);
}

static double value_at(const joint_history *history, uint64_t row, size_t column)
{
    return atomic_load_explicit(row_at(history, row) + column, memory_order_acquire);
}

void berth_history_add(joint_history *history, double time, const double *joints)
{
    uint64_t end = atomic_load(&history->end);
    if (end > 0 && time < value_at(history, end - 1, 0))
        atomic_store(&history->begin, end);
    for (size_t i = 0; i <= history->joint_count; i++)
        atomic_store_explicit(row_at(history, end) + i, i == 0 ? time : joints[i - 1],
                              memory_order_release);
    atomic_store(&history->end, end + 1);
}

/* The later of the two rows round a time, or of the last two. */
static uint64_t row_after(const joint_history *history, uint64_t begin, uint64_t end, double time)
{
    uint64_t low = begin + 1 < end ? begin + 1 : begin;
    uint64_t high = end - 1;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (value_at(history, middle, 0) < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool berth_history_at(const joint_history *history, double time, double *joints)
{
    uint64_t end = atomic_load(&history->end);
    uint64_t begin = atomic_load(&history->begin);
    if (begin >= end)
        return false;
    if (end - begin > ROWS - SPARE_ROWS)
        begin = end - (ROWS - SPARE_ROWS);
    uint64_t after = row_after(history, begin, end, time);
    uint64_t before = after > begin ? after - 1 : after;
    double from = value_at(history, before, 0);
    double to = value_at(history, after, 0);
    bool near_a_row = lesser(fabs(time - from), fabs(time - to)) <= LONGEST_EXTRAPOLATION;
    if (!near_a_row && !(from <= time && time <= to && to - from <= history->longest_gap))
        return false;
    /* No further than one more interval, or jitter in the stamps would fling the joints away. */
    double share = to > from ? clamp((time - from) / (to - from), -1, 2) : 1;
    for (size_t i = 0; i < history->joint_count; i++) {
        double start = value_at(history, before, i + 1);
        double change = value_at(history, after, i + 1) - start;
        bool wraps = history->variables[i].angular && isinf(history->variables[i].upper);
        joints[i] = start + share * (wraps ? remainder(change, 2 * BERTH_PI) : change);
    }
    return atomic_load(&history->end) < before + ROWS;
}
