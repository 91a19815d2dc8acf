#include "site.h"

#include "base/random.h"
#include "sim/render.h"
#include "sim/sensor.h"
#include "sim/shapes.h"

#include <stdlib.h>

#define PIXELS ((size_t)SITE_WIDTH * SITE_HEIGHT)
#define NOISE 0.00015 /* 6 cm at 20 m */
#define POLES 10
#define BLOCKS 6

static void furnish(berth_shape shapes[1 + POLES + BLOCKS])
{
    berth_random random = {1};
    shapes[0] = berth_sim_box(vec3(-100, -100, -1), vec3(100, 100, 0));
    for (int i = 0; i < POLES + BLOCKS; i++) {
        berth_vec3 at = random_in_box(&random, vec3(-9, -5, 1.5), vec3(9, 5, 1.5));
        berth_vec3 sides = random_in_box(&random, vec3(2, 0.3, 3), vec3(6, 2.4, 6));
        at.z = i < POLES ? at.z : 0.5 * sides.z;
        berth_pose pose = berth_pose_from_rpy(at, vec3(0, 0, random_between(&random, -0.5, 0.5)));
        shapes[1 + i] = (berth_shape){i < POLES ? BERTH_SHAPE_CYLINDER : BERTH_SHAPE_BOX, pose,
                                      .radius = 0.15, .length = 3, .sides = sides};
    }
}

static void film(site *place, int sides)
{
    berth_shape shapes[1 + POLES + BLOCKS];
    furnish(shapes);
    berth_sim_sensor sensor = {NOISE, .holes = 0.01};
    float *depth = allocate(PIXELS, sizeof *depth);
    for (int i = 0; i < SITE_FRAMES; i++) {
        double bearing = 2 * BERTH_PI * (i % sides) / sides;
        place->world_from_camera[i] =
            berth_sim_look_at(vec3(20 * sin(bearing), -20 * cos(bearing), 8), vec3(0, 0, 3));
        berth_raster raster = berth_raster_begin(&place->camera.intrinsics, depth);
        berth_sim_draw_shapes(&raster, &place->world_from_camera[i], shapes, COUNT(shapes));
        berth_sim_sense(&sensor, &raster, (uint64_t)i, place->millimetres + (size_t)i * PIXELS);
    }
    free(depth);
}

site site_open(int sides)
{
    site place = {berth_camera_defaults(),
                  .millimetres = allocate(SITE_FRAMES * PIXELS, sizeof(uint16_t))};
    place.camera.intrinsics =
        (berth_intrinsics){SITE_WIDTH, SITE_HEIGHT, 700, 700, 383.5, .cy = 287.5};
    place.camera.noise = NOISE;
    film(&place, sides);
    berth_height_map_options options = berth_height_map_defaults();
    options.resolution = 0.01;
    options.min[0] = -(options.max[0] = 10);
    options.min[1] = -(options.max[1] = 5.75);
    MUST(berth_scene_create(&place.camera, 1, NULL, &place.scene, &error));
    MUST(berth_height_map_create(&options, &place.map, &error));
    return place;
}

void site_close(site *place)
{
    berth_height_map_destroy(place->map);
    berth_scene_destroy(place->scene);
    free(place->millimetres);
}

double site_step(site *place)
{
    size_t index = (size_t)place->steps % SITE_FRAMES;
    berth_frame frame = berth_frame_defaults();
    frame.depth =
        (berth_image){place->millimetres + index * PIXELS, SITE_WIDTH, .height = SITE_HEIGHT};
    frame.world_from_camera = &place->world_from_camera[index];
    frame.time = place->steps++ / 15.0;
    MUST(berth_scene_update(place->scene, &frame, 1, &error));
    const berth_snapshot *snapshot = berth_scene_acquire(place->scene);
    double start = now();
    MUST(berth_height_map_update(place->map, snapshot, &error));
    double taken = now() - start;
    berth_snapshot_release(snapshot);
    return taken;
}
