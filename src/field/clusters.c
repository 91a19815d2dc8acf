#include "field/clusters.h"

#include <string.h>

cluster_tree berth_clusters_take(size_t most_centres, berth_arena *arena)
{
    size_t count = most_centres / 16 + 1;
    cluster_tree tree = {.clusters = arena_array(arena, cluster, count)};
    for (int level = 0; level < MAX_BOX_LEVELS; level++) {
        count = count / 16 + 1;
        tree.levels[level] = arena_array(arena, box_node, count);
    }
    return tree;
}

typedef struct box {
    float low[3], high[3];
} box;

static const box no_box = {{NOWHERE, NOWHERE, NOWHERE}, {-NOWHERE, -NOWHERE, -NOWHERE}};

static void widen(box *bounds, int axis, float low, float high)
{
    bounds->low[axis] = low < bounds->low[axis] ? low : bounds->low[axis];
    bounds->high[axis] = high > bounds->high[axis] ? high : bounds->high[axis];
}

static box box_of(const centre *centres, int count)
{
    /* With the unused fourth, so that each is one vector. */
    float low[4] = {NOWHERE, NOWHERE, NOWHERE};
    float high[4] = {-NOWHERE, -NOWHERE, -NOWHERE};
    for (int i = 0; i < count; i++) {
        float at[4];
        memcpy(at, &centres[i], sizeof at);
#pragma GCC unroll 1
        for (int axis = 0; axis < 4; axis++) {
            low[axis] = at[axis] < low[axis] ? at[axis] : low[axis];
            high[axis] = at[axis] > high[axis] ? at[axis] : high[axis];
        }
    }
    return (box){{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
}

/* Moves to the front those that are under the pivot, or equal to it if `equal_too`. With no branch
 * on the data, since it would go either way. */
static inline int partition(centre *centres, int count, int axis, float pivot, bool equal_too)
{
    int front = 0;
    for (int i = 0; i < count; i++) {
        centre next = centres[i];
        centres[i] = centres[front];
        centres[front] = next;
        front += equal_too ? next.at[axis] <= pivot : next.at[axis] < pivot;
    }
    return front;
}

static float pivot_of(const centre *centres, int count, int axis)
{
    float a = centres[count / 4].at[axis];
    float b = centres[count / 2].at[axis];
    float c = centres[count - 1 - count / 4].at[axis];
    float low = a < b ? a : b;
    float high = a < b ? b : a;
    return c < low ? low : c > high ? high : c;
}

/* Moves the `wanted` least to the front. */
static void select_least(centre *centres, int count, int axis, int wanted)
{
    while (wanted > 0 && wanted < count) {
        float pivot = pivot_of(centres, count, axis);
        int front = partition(centres, count, axis, pivot, false);
        if (front == 0) {
            front = partition(centres, count, axis, pivot, true);
            if (front >= wanted)
                return;
        }
        if (front > wanted) {
            count = front;
        } else {
            centres += front;
            count -= front;
            wanted -= front;
        }
    }
}

/* Halves across the longest side, at a multiple of what one box of the tree holds. */
static void sort_into_clusters(centre *centres, int count)
{
    if (count <= 16)
        return;
    box bounds = box_of(centres, count);
    int longest = 0;
    for (int axis = 1; axis < 3; axis++)
        if (bounds.high[axis] - bounds.low[axis] > bounds.high[longest] - bounds.low[longest])
            longest = axis;
    int unit = 16;
    while (unit <= (count - 1) / 16)
        unit *= 16;
    int front = (count + unit - 1) / unit / 2 * unit;
    select_least(centres, count, longest, front);
    sort_into_clusters(centres, front);
    sort_into_clusters(centres + front, count - front);
}

static void set_box(box_node *level, int index, const box *bounds)
{
    for (int axis = 0; axis < 3; axis++) {
        level[index / 16].low[axis][index % 16] = bounds->low[axis];
        level[index / 16].high[axis][index % 16] = bounds->high[axis];
    }
}

static void fill_upper_levels(cluster_tree *tree)
{
    int count = tree->cluster_count;
    for (tree->level_count = 1;; tree->level_count++) {
        box_node *level = tree->levels[tree->level_count - 1];
        for (; count % 16 != 0 || count == 0; count++)
            set_box(level, count, &no_box);
        count /= 16;
        if (count == 1)
            return;
        for (int node = 0; node < count; node++) {
            box bounds = no_box;
            for (int i = 0; i < 3 * 16; i++)
                widen(&bounds, i / 16, level[node].low[i / 16][i % 16],
                      level[node].high[i / 16][i % 16]);
            set_box(tree->levels[tree->level_count], node, &bounds);
        }
    }
}

void berth_clusters_build(cluster_tree *tree, centre *centres, int count)
{
    sort_into_clusters(centres, count);
    tree->centre_count = count;
    tree->cluster_count = (count + 15) / 16;
    for (int i = 0; i < 16 * tree->cluster_count; i++)
        for (int axis = 0; axis < 3; axis++)
            tree->clusters[i / 16].at[axis][i % 16] = i < count ? centres[i].at[axis] : NOWHERE;
    for (int first = 0; first < count; first += 16) {
        box bounds = box_of(centres + first, count - first < 16 ? count - first : 16);
        set_box(tree->levels[0], first / 16, &bounds);
    }
    fill_upper_levels(tree);
}
