#include "support/mapped.h"

#include "base/vec3.h"
#include "sim/render.h"
#include "sim/shapes.h"
#include "support/check.h"

#include <stdlib.h>

mapped *mapped_open(berth_sim_sensor sensor, const berth_scene_options *options)
{
    mapped *run = calloc(1, sizeof *run);
    if (!run)
        abort();
    run->sensor = sensor;
    run->camera = berth_camera_defaults();
    run->camera.intrinsics = berth_sim_intrinsics(MAPPED_WIDTH, MAPPED_HEIGHT);
    run->camera.noise = sensor.noise;
    assert_ok(berth_scene_create(&run->camera, 1, options, &run->scene, &error));
    assert_ok(berth_map_create(NULL, &run->map, &error));
    run->info = berth_map_describe(run->map);
    return run;
}

void mapped_close(mapped *run)
{
    berth_map_destroy(run->map);
    berth_scene_destroy(run->scene);
    free(run);
}

void mapped_draw(mapped *run, berth_pose world_from_camera, const berth_shape *shapes, size_t count)
{
    berth_raster raster = berth_raster_begin(&run->camera.intrinsics, run->exact);
    berth_sim_draw_shapes(&raster, &world_from_camera, shapes, count);
    berth_sim_sense(&run->sensor, &raster, (uint64_t)run->frames, run->millimetres);
}

void mapped_feed(mapped *run, const berth_pose *world_from_camera)
{
    berth_frame frame = berth_frame_defaults();
    frame.depth =
        (berth_image){.pixels = run->millimetres, .width = MAPPED_WIDTH, .height = MAPPED_HEIGHT};
    frame.time = run->frames++ / 30.0;
    frame.world_from_camera = world_from_camera;
    assert_ok(berth_scene_update(run->scene, &frame, 1, &error));
    const berth_snapshot *snapshot = berth_scene_acquire(run->scene);
    assert_ok(berth_map_add(run->map, snapshot, 0, &error));
    berth_snapshot_release(snapshot);
    assert_ok(berth_map_serve(run->map, run->scene, &error));
}

void mapped_see(mapped *run, berth_pose world_from_camera, const berth_shape *shapes, size_t count)
{
    mapped_draw(run, world_from_camera, shapes, count);
    mapped_feed(run, &world_from_camera);
}

static double signed_distance(berth_vec3 point, const berth_shape *shape)
{
    berth_vec3 p = pose_unapply(&shape->parent_from_shape, point);
    if (shape->type == BERTH_SHAPE_SPHERE)
        return vec3_length(p) - shape->radius;
    berth_vec3 past =
        shape->type == BERTH_SHAPE_BOX
            ? vec3_add_scaled(vec3(fabs(p.x), fabs(p.y), fabs(p.z)), shape->sides, -0.5)
            : vec3(hypot(p.x, p.y) - shape->radius, -INFINITY, fabs(p.z) - shape->length / 2);
    return vec3_length(vec3_max(past, vec3(0, 0, 0))) + fmin(fmax(past.x, fmax(past.y, past.z)), 0);
}

double distance_to_surfaces(berth_vec3 point, const berth_shape *shapes, size_t count)
{
    double least = INFINITY;
    for (size_t i = 0; i < count; i++)
        least = fmin(least, fabs(signed_distance(point, &shapes[i])));
    return least;
}

mesh_error mesh_error_of(const berth_map *map, const berth_shape *within, const berth_shape *shapes,
                         size_t count)
{
    berth_surface surface;
    assert_ok(berth_map_surface(map, &surface, NULL, &error));
    mesh_error found = {0};
    for (size_t i = 0; i < surface.vertex_count; i++) {
        if (within && signed_distance(surface.vertices[i], within) > 0)
            continue;
        double distance = distance_to_surfaces(surface.vertices[i], shapes, count);
        found.mean += distance;
        found.rms += distance * distance;
        found.worst = fmax(found.worst, distance);
        found.count++;
    }
    found.mean /= fmax((double)found.count, 1);
    found.rms = sqrt(found.rms / fmax((double)found.count, 1));
    berth_surface_free(&surface);
    return found;
}
