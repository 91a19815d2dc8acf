#include "support/yard.h"

#include "base/vec3.h"
#include "sim/render.h"
#include "sim/shapes.h"
#include "support/check.h"

#include <stdlib.h>

#define JITTER 1e-6F /* of each depth, or the camera would count as frozen */

yard *yard_open(const berth_height_map_options *options)
{
    static yard site;
    site = (yard){berth_camera_defaults(),
                  .world_from_camera = berth_sim_look_at(vec3(0, -10, 5), vec3(0, 0, 2.5))};
    site.camera.intrinsics = berth_sim_intrinsics(YARD_WIDTH, YARD_HEIGHT);
    site.camera.noise = 1e-5;
    assert_ok(berth_scene_create(&site.camera, 1, NULL, &site.scene, &error));
    berth_height_map_options near = berth_height_map_defaults();
    near.range = 20;
    near.resolution = 0.1;
    assert_ok(berth_height_map_create(options ? options : &near, &site.map, &error));
    site.info = berth_height_map_describe(site.map);
    return &site;
}

void yard_close(yard *site)
{
    berth_height_map_destroy(site->map);
    berth_crane_destroy(site->crane);
    berth_scene_destroy(site->scene);
}

void yard_rig(yard *site, const berth_load *loads, size_t count, const berth_crane_options *options)
{
    assert_ok(berth_crane_create(site->scene, loads, count, options, &site->crane, &error));
}

void yard_draw(yard *site, const berth_shape *shapes, size_t count)
{
    berth_shape ground = berth_sim_box(vec3(-100, -100, -1), vec3(100, 100, 0));
    berth_raster raster = berth_raster_begin(&site->camera.intrinsics, site->depth);
    berth_sim_draw_shapes(&raster, &site->world_from_camera, &ground, 1);
    berth_sim_draw_shapes(&raster, &site->world_from_camera, shapes, count);
    for (int i = 0; i < YARD_PIXELS; i++)
        site->depth[i] *= 1 + JITTER * (float)(site->frames % 2);
}

bool yard_feed(yard *site)
{
    berth_frame frame = berth_frame_defaults();
    frame.depth = (berth_image){site->depth, YARD_WIDTH, YARD_HEIGHT, .type = BERTH_PIXEL_F32};
    frame.time = site->time;
    frame.world_from_camera = &site->world_from_camera;
    assert_ok(berth_scene_update(site->scene, &frame, 1, &error));
    const berth_snapshot *snapshot = berth_scene_acquire(site->scene);
    berth_status status = berth_height_map_update(site->map, snapshot, NULL);
    berth_snapshot_release(snapshot);
    assert_true(status <= BERTH_END);
    site->time += YARD_FRAME_PERIOD;
    site->frames++;
    return status == BERTH_OK;
}

void yard_see(yard *site, const berth_shape *shapes, size_t count, int times)
{
    for (int i = 0; i < times; i++) {
        yard_draw(site, shapes, count);
        yard_feed(site);
    }
}

berth_load_report yard_measure(const yard *site, int load)
{
    berth_load_report report = berth_load_report_defaults();
    const berth_snapshot *snapshot = berth_scene_acquire(site->scene);
    assert_ok(berth_crane_measure(site->crane, snapshot, site->map, load, &report, &error));
    berth_snapshot_release(snapshot);
    return report;
}

yard_patch yard_read(const yard *site, double x, double y, double reach)
{
    const berth_height_map_info *info = site->info;
    size_t count = (size_t)info->columns * (size_t)info->rows;
    float *values = calloc(2 * count, sizeof *values);
    if (!values)
        abort();
    assert_ok(berth_height_map_read(site->map, values, values + count, count, &error));
    yard_patch patch = {.height = NAN};
    size_t i = 0;
    for (int row = info->rows - 1; row >= 0; row--)
        for (int column = 0; column < info->columns; column++, i++) {
            if (fabs(info->origin[0] + (column + 0.5) * info->resolution - x) > reach ||
                fabs(info->origin[1] + (row + 0.5) * info->resolution - y) > reach)
                continue;
            patch.height = fmaxf(patch.height, values[i]);
            patch.probability = fmaxf(patch.probability, values[count + i]);
            patch.unknown += isnan(values[i]) != 0;
        }
    free(values);
    return patch;
}

berth_shape yard_pole(double x, double y, double radius, double height)
{
    return (berth_shape){BERTH_SHAPE_CYLINDER,
                         berth_pose_from_rpy(vec3(x, y, height / 2), vec3(0, 0, 0)),
                         .radius = radius, .length = height};
}
