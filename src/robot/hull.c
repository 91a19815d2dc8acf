#include "robot/hull.h"
#include "base/error.h"
#include "base/vec3.h"

#include <stdlib.h>

#define STRETCH_LENGTH 0.15 /* between its spheres' centres */
#define FLOAT_ROUNDING 1e-6

/* An obstacle that has entered the padding is cut off there, give or take a pixel. */
#define ZERO_GAP_IN_PADDINGS (7.0 / 6)

typedef struct sorted_sphere {
    double key;
    int number; /* settles ties, so that the order is the same everywhere */
    berth_sphere sphere;
} sorted_sphere;

typedef struct grouping {
    hull *made;
    sorted_sphere *spheres;
    float *x, *y, *z, *radius;
} grouping;

static int by_key(const void *a, const void *b)
{
    const sorted_sphere *one = a;
    const sorted_sphere *other = b;
    return one->key != other->key ? (one->key > other->key) * 2 - 1 : one->number - other->number;
}

static probes group_of(const grouping *g, int first, int count, berth_vec3 centre)
{
    probes group = {g->x + first,      g->y + first, g->z + first,
                    g->radius + first, count,        .bound.centre = centre};
    for (int i = first; i < first + count; i++) {
        const berth_sphere *sphere = &g->spheres[i].sphere;
        group.bound.radius = greater(group.bound.radius, vec3_distance(centre, sphere->centre) +
                                                             sphere->radius + 4 * FLOAT_ROUNDING);
    }
    return group;
}

/* Halves a run of spheres across its longest side until it is a stretch. */
static void divide(grouping *g, int first, int count, bool in_batch)
{
    sorted_sphere *run = g->spheres + first;
    berth_vec3 low = run[0].sphere.centre;
    berth_vec3 high = low;
    for (int i = 1; i < count; i++) {
        low = vec3_min(low, run[i].sphere.centre);
        high = vec3_max(high, run[i].sphere.centre);
    }
    berth_vec3 sides = vec3_sub(high, low);
    double longest = greater(greater(sides.x, sides.y), sides.z);
    probes group = group_of(g, first, count, vec3_lerp(low, high, 0.5));
    if (!in_batch && count <= MAX_PROBES)
        g->made->batches[g->made->batch_count++] = group;
    if (count <= MAX_PROBES && longest <= STRETCH_LENGTH) {
        g->made->stretches[g->made->stretch_count++] = group;
        return;
    }
    for (int i = 0; i < count; i++) {
        berth_vec3 centre = run[i].sphere.centre;
        run[i].key = sides.x == longest ? centre.x : sides.y == longest ? centre.y : centre.z;
    }
    qsort(run, (size_t)count, sizeof *run, by_key);
    divide(g, first, count / 2, count <= MAX_PROBES);
    divide(g, first + count / 2, count - count / 2, count <= MAX_PROBES);
}

berth_status berth_hull_make(hull *made, int link, const berth_shape *shapes, size_t shape_count,
                             double padding, berth_arena *arena, berth_error *error)
{
    *made = (hull){0};
    BERTH_TRY(berth_body_make(&made->body, link, shapes, shape_count, padding, arena, error));
    made->zero_gap = ZERO_GAP_IN_PADDINGS * made->body.padding;
    made->full_gap = greater(2 * made->body.padding - made->body.excess, 1.2 * made->zero_gap);

    size_t count = (size_t)made->body.cover_count;
    grouping g = {made,
                  arena_array(arena, sorted_sphere, count),
                  arena_array(arena, float, count + 16),
                  arena_array(arena, float, count + 16),
                  arena_array(arena, float, count + 16),
                  arena_array(arena, float, count + 16)};
    made->batches = arena_array(arena, probes, count / (MAX_PROBES / 2) + 1);
    made->stretches = arena_array(arena, probes, count);
    if (arena->failed)
        return berth_fail_memory(error);
    for (size_t i = 0; i < count; i++)
        g.spheres[i] = (sorted_sphere){.number = (int)i, .sphere = made->body.cover[i]};
    if (count > 0)
        divide(&g, 0, (int)count, false);
    for (size_t i = 0; i < count; i++) {
        const berth_sphere *sphere = &g.spheres[i].sphere;
        g.x[i] = (float)sphere->centre.x;
        g.y[i] = (float)sphere->centre.y;
        g.z[i] = (float)sphere->centre.z;
        g.radius[i] = (float)(sphere->radius + FLOAT_ROUNDING);
    }
    return BERTH_OK;
}

double berth_hull_clearance(const hull *shell, double gap)
{
    if (gap >= shell->full_gap)
        return gap;
    if (gap <= shell->zero_gap)
        return 0;
    return shell->full_gap * (gap - shell->zero_gap) / (shell->full_gap - shell->zero_gap);
}
