/* The smooth field's centres and level sets. */
#include "base/vec3.h"
#include "scenario/simulation.h"
#include "view/viewer.h"

#include <stdlib.h>

#define INNER_LEVEL 0.15 /* of the offset */
#define CELLS_PER_SUPPORT 5
#define AXIS_BITS 21

/* A centre in a grid of cubes as wide as the support. The key counts along x first. */
typedef struct binned {
    int64_t key;
    berth_vec3 point;
} binned;

static berth_field_builder *builder_of(const berth_view *view)
{
    return view->sim ? view->sim->builder : view->field;
}

static int64_t key_of(int64_t x, int64_t y, int64_t z)
{
    return x + y * ((int64_t)1 << AXIS_BITS) + z * ((int64_t)1 << 2 * AXIS_BITS);
}

static int64_t cube_of(double offset, double side)
{
    const double farthest = (1 << (AXIS_BITS - 1)) - 2;
    return (int64_t)clamp(floor(offset / side), -farthest, farthest);
}

static int by_key(const void *a, const void *b)
{
    int64_t first = ((const binned *)a)->key;
    int64_t second = ((const binned *)b)->key;
    return (first > second) - (first < second);
}

/* Of the sorted centres. Each of the nine rows of cubes round one starts where it did for the last,
 * or later. */
static void count_neighbours(const binned *all, size_t count, double support, uint16_t *counts)
{
    size_t starts[9] = {0};
    for (size_t i = 0; i < count; i++) {
        int found = -1; /* it will find itself */
        for (int row = 0; row < 9; row++) {
            int64_t first = all[i].key + key_of(-1, row % 3 - 1, row / 3 - 1);
            while (starts[row] < count && all[starts[row]].key < first)
                starts[row]++;
            for (size_t k = starts[row]; k < count && all[k].key <= first + 2; k++)
                found += vec3_distance_squared(all[i].point, all[k].point) < support * support;
        }
        counts[i] = (uint16_t)lesser(found, UINT16_MAX);
    }
}

static berth_status draft_centres(berth_viewer *viewer, const berth_field *field,
                                  berth_error *error)
{
    size_t count = berth_field_describe(field)->centres;
    double support = berth_field_describe(field)->support;
    binned *all = berth_buffer_reset(&viewer->scratch, count * (sizeof *all + sizeof(berth_vec3)));
    if (!all)
        return count > 0 ? berth_fail_memory(error) : BERTH_OK;
    berth_vec3 *points = (berth_vec3 *)(all + count);
    berth_field_centres(field, points, NULL, count);
    for (size_t i = 0; i < count; i++) {
        berth_vec3 offset = vec3_sub(points[i], points[0]);
        all[i] = (binned){key_of(cube_of(offset.x, support), cube_of(offset.y, support),
                                 cube_of(offset.z, support)),
                          points[i]};
    }
    qsort(all, count, sizeof *all, by_key);
    for (size_t i = 0; i < count; i++)
        points[i] = all[i].point;
    view_draft *draft = &viewer->draft;
    berth_draft_points(draft, draft->root, "points", points, count);
    uint16_t *counts = berth_draft_room(draft, draft->root, "neighbours", VIEW_U16, count);
    if (counts)
        count_neighbours(all, count, support, counts);
    return BERTH_OK;
}

static berth_status draft_levels(berth_viewer *viewer, const berth_field *field, berth_error *error)
{
    const berth_field_info *info = berth_field_describe(field);
    const double shares[] = {INNER_LEVEL, viewer->level};
    cJSON *levels = cJSON_AddArrayToObject(viewer->draft.root, "levels");
    for (size_t i = 0; i < sizeof shares / sizeof *shares; i++) {
        berth_surface surface = {0};
        BERTH_TRY(berth_field_surface(field, shares[i] * info->offset,
                                      info->support / CELLS_PER_SUPPORT, &surface, error));
        berth_draft_surface(&viewer->draft, berth_draft_item(levels), &surface);
        berth_surface_free(&surface);
    }
    return BERTH_OK;
}

static berth_status with_field(berth_viewer *viewer,
                               berth_status (*draft)(berth_viewer *, const berth_field *,
                                                     berth_error *),
                               berth_error *error)
{
    if (!builder_of(&viewer->view))
        return BERTH_OK;
    const berth_field *field = berth_field_acquire(builder_of(&viewer->view));
    berth_status status = draft(viewer, field, error);
    berth_field_release(field);
    return status;
}

berth_status berth_draft_centres(berth_viewer *viewer, berth_error *error)
{
    return with_field(viewer, draft_centres, error);
}

berth_status berth_draft_levels(berth_viewer *viewer, berth_error *error)
{
    return with_field(viewer, draft_levels, error);
}
