#include "support/filter_stage.h"

#include "depth/ingest.h"
#include "sim/render.h"
#include "support/check.h"

#include <math.h>
#include <string.h>

void stage_clear_image(stage *set, float depth)
{
    for (int i = 0; i < set->lens.width * set->lens.height; i++)
        set->image.depth[i] = depth;
}

void stage_open(stage *set, int width, int height, double focal)
{
    *set = (stage){.lens = {.width = width,
                            .height = height,
                            .fx = focal,
                            .fy = 1.05 * focal,
                            .cx = width / 2.0,
                            .cy = height / 2.0}};
    set->view = berth_pinhole(width, height, focal, set->lens.fy, set->lens.cx, set->lens.cy);
    set->image = berth_raster_begin(&set->lens, arena_array(&set->arena, float, width *height));
    set->frame = (evidence){&set->view, berth_pose_identity(),
                            arena_array(&set->arena, float, set->view.plane_size),
                            arena_array(&set->arena, float, set->view.plane_size),
                            arena_array(&set->arena, uint16_t, tile_count(&set->view))};
    stage_clear_image(set, WALL);
}

void stage_draw(stage *set, berth_shape shape)
{
    const berth_pose origin = berth_pose_identity();
    berth_sim_draw_shapes(&set->image, &origin, &shape, 1);
}

void stage_add_body(stage *set, berth_shape shape, double padding)
{
    body *made = &set->bodies[set->body_count];
    assert_ok(berth_body_make(made, 0, &shape, 1, padding, &set->arena, &error));
    set->posed[set->body_count++] = (posed_body){made, berth_pose_identity()};
}

static void ingest(stage *set)
{
    for (size_t i = 0; i < set->view.plane_size; i++)
        set->frame.shadow[i] = INFINITY;
    memset(set->frame.robot, 0, tile_count(&set->view) * sizeof *set->frame.robot);
    berth_image image = {set->image.depth,
                         set->lens.width,
                         set->lens.height,
                         BERTH_PIXEL_F32,
                         1,
                         (size_t)set->lens.width * sizeof(float)};
    KERNEL(CPU_SCALAR, berth_ingest, &image, MAX_RANGE, &set->frame);
}

sighting stage_filter_at(stage *set, double speckle, cpu_level level)
{
    ingest(set);
    self_filter *filter =
        berth_self_filter_create(&set->view, MIN_RANGE, speckle, level, &set->arena);
    return berth_self_filter_apply(filter, set->posed, set->body_count, &set->frame);
}

sighting stage_filter(stage *set, double speckle)
{
    return stage_filter_at(set, speckle, berth_cpu_best());
}

int stage_count_pixels(const stage *set, float low, float high, bool removed)
{
    int count = 0;
    for (int v = 0; v < set->lens.height; v++)
        for (int u = 0; u < set->lens.width; u++) {
            float depth = set->image.depth[v * set->lens.width + u];
            count += depth >= low && depth <= high &&
                     bit_at(set->frame.robot, pixel_index(&set->view, u, v)) == removed;
        }
    return count;
}

void assert_all_removed(const stage *set, float low, float high)
{
    assert_true(stage_count_pixels(set, low, high, true) > 0);
    assert_int_equal(stage_count_pixels(set, low, high, false), 0);
}

void assert_all_kept(const stage *set, float low, float high)
{
    assert_true(stage_count_pixels(set, low, high, false) > 0);
    assert_int_equal(stage_count_pixels(set, low, high, true), 0);
}
