/* The mesh map. Its comparison with Open3D is map_peer.py. */
#include "rig.h"

#include "base/vec3.h"
#include "sim/render.h"
#include "sim/sensor.h"
#include "sim/shapes.h"

#include <stdio.h>
#include <stdlib.h>

#define KITCHEN_FRAMES 100
#define FLOOR_STEP 1.0 /* metres between the views that map a floor */
#define FLOOR_VIEWS 8  /* along each side of the small one */

static berth_map *new_map(bool obstacles)
{
    berth_map_options options = berth_map_defaults();
    options.obstacles = obstacles;
    berth_map *map = NULL;
    MUST(berth_map_create(&options, &map, &error));
    return map;
}

/* With the scene's update. */
static double time_frame(const rig *setup, berth_map *map, int step)
{
    double update = rig_update(setup, step);
    double start = now();
    const berth_snapshot *snapshot = berth_scene_acquire(setup->scene);
    MUST(berth_map_add(map, snapshot, 0, &error));
    berth_snapshot_release(snapshot);
    return update + now() - start;
}

static void time_queries(const settings *run, const rig *setup, const char *label)
{
    berth_random random = {1};
    samples seconds = {0};
    for (int i = 0; i < repeats(run, 20000); i++) {
        berth_vec3 point = point_before_surface(rig_views(setup, i), &random);
        add_sample(&seconds, rig_query(setup, &point, 1, INFINITY, NULL));
    }
    report_times(label, &seconds);
}

static void map_kitchen(const settings *run, rig *setup, bool serves)
{
    rig_restart(setup);
    double before = heap_megabytes();
    berth_map *map = new_map(serves);
    samples seconds = {0};
    for (int step = 0; step < setup->frame_count; step++) {
        double taken = time_frame(setup, map, step);
        double start = now();
        if (serves)
            MUST(berth_map_serve(map, setup->scene, &error));
        add_sample(&seconds, taken + now() - start);
    }
    summary times =
        report_times(serves ? "a kitchen frame, serving clearance" : "a kitchen frame", &seconds);
    expect_at_most("  mean", times.mean * 1e3, 10, "ms");
    expect_at_most("  the map's memory", heap_megabytes() - before, 150, "MB");
    time_queries(run, setup,
                 serves ? "  a point, against frame and map" : "  a point, against the frame");
    berth_map_destroy(map);
}

/* A flat floor looks the same from everywhere, so a few frames serve for all places. */
static double time_floor(const settings *run, rig *setup, int columns, int rows)
{
    rig_restart(setup);
    berth_map *map = new_map(false);
    samples seconds = {0};
    int places = columns * rows;
    for (int step = 0; step < places + repeats(run, 100); step++) {
        berth_vec3 place = step < places ? vec3(step % columns, floor((double)step / columns), 0)
                                         : vec3(3 + sin(0.1 * step - 0.1 * places), 2, 0);
        for (int frame = 0; frame < setup->frame_count; frame++)
            setup->views[frame].world_from_camera.translation =
                vec3_add_scaled(vec3(0, 0, 1.5), place, FLOOR_STEP);
        double taken = time_frame(setup, map, step);
        if (step >= places)
            add_sample(&seconds, taken);
    }
    char label[64];
    snprintf(label, sizeof label, "a frame of a floor of %zu triangles",
             berth_map_describe(map)->triangles);
    berth_map_destroy(map);
    return report_times(label, &seconds).mean;
}

static void compare_floors(const settings *run)
{
    rig setup = kitchen(run, 1, 4, 1);
    berth_shape ground = berth_sim_box(vec3(-50, -50, -1), vec3(50, 50, 0));
    berth_sim_sensor sensor = berth_sim_typical_sensor();
    for (int frame = 0; frame < setup.frame_count; frame++) {
        view *image = &setup.views[frame];
        float *depth =
            allocate((size_t)image->intrinsics.width * image->intrinsics.height, sizeof *depth);
        berth_raster raster = berth_raster_begin(&image->intrinsics, depth);
        image->world_from_camera = berth_sim_look_at(vec3(0, 0, 1.5), vec3(0, 1.2, 0));
        berth_sim_draw_shapes(&raster, &image->world_from_camera, &ground, 1);
        berth_sim_sense(&sensor, &raster, frame, image->millimetres);
        free(depth);
    }
    int side = run->brief ? 1 : FLOOR_VIEWS;
    double small = time_floor(run, &setup, side, side);
    double large = time_floor(run, &setup, 4 * side, 7 * side / 2);
    expect_at_most("  the large floor over the small", large / small, 1.2, "x");
    rig_free(&setup);
}

void bench_map(const settings *run)
{
    rig setup = kitchen(run, 1, repeats(run, KITCHEN_FRAMES), 1);
    map_kitchen(run, &setup, false);
    map_kitchen(run, &setup, true);
    rig_free(&setup);
    compare_floors(run);
}
