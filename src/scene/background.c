#include "scene/background.h"
#include "base/error.h"

#include <math.h>

/* Readings at a fixture's edge jump between the surfaces on either side, so a pixel's range spans
 * its neighbours'. */
static void set_range(const pinhole *view, int u, int v, background *made)
{
    float nearest = INFINITY;
    float farthest = 0;
    for (int y = v > 0 ? v - 1 : v; y <= v + 1 && y < view->height; y++)
        for (int x = u > 0 ? u - 1 : u; x <= u + 1 && x < view->width; x++) {
            float depth = made->depth[pixel_index(view, x, y)];
            if (isfinite(depth)) {
                nearest = fminf(nearest, depth - BACKGROUND_TOLERANCE(made->noise, depth));
                farthest = fmaxf(farthest, depth + BACKGROUND_TOLERANCE(made->noise, depth));
            }
        }
    made->nearest[pixel_index(view, u, v)] = nearest;
    made->farthest[pixel_index(view, u, v)] = farthest;
}

berth_status berth_background_make(background *made, const berth_camera_options *camera,
                                   intake *source, berth_arena *arena, berth_error *error)
{
    if (camera->link)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "it moves with link '%s', so it can have no background", camera->link);
    berth_image image = *camera->background;
    berth_status status = berth_intake_check(source, &image, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "background");

    const pinhole *view = &source->view;
    *made = (background){.depth = berth_floats_of(arena, view->plane_size, INFINITY),
                         .nearest = arena_array(arena, float, view->plane_size),
                         .farthest = arena_array(arena, float, view->plane_size),
                         .noise = (float)camera->noise};
    if (arena->failed)
        return berth_fail_memory(error);
    evidence empty_cell = {.view = view, .shadow = made->depth, .free = made->farthest};
    berth_intake_run(source, &image, 0, &empty_cell);
    /* "Too near" says nothing of where a fixture is. */
    for (size_t i = 0; i < view->plane_size; i++)
        made->depth[i] = made->depth[i] > 0 ? made->depth[i] : INFINITY;
    for (int v = 0; v < view->height; v++)
        for (int u = 0; u < view->width; u++)
            set_range(view, u, v, made);
    return BERTH_OK;
}
