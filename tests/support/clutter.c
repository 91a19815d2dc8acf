#include "support/clutter.h"
#include "sim/render.h"
#include "sim/shapes.h"
#include "support/check.h"

#include <stdlib.h>

#define WIDEST 240

berth_vec3 clutter_point(clutter *room)
{
    return random_in_box(&room->random, vec3(-1, -1, 0.1), vec3(1, 1, 1.4));
}

static berth_shape random_shape(clutter *room, int kind)
{
    berth_random *random = &room->random;
    berth_vec3 centre = clutter_point(room);
    if (kind == 0)
        return berth_sim_sphere(centre, random_between(random, 0.04, 0.25));
    if (kind == 1) {
        berth_vec3 tip = vec3_add_scaled(centre, random_direction(random), 0.7);
        return berth_sim_capsule(centre, tip, random_between(random, 0.01, 0.1));
    }
    berth_vec3 half = random_in_box(random, vec3(0.02, 0.05, 0.1), vec3(0.2, 0.3, 0.3));
    return berth_sim_box(vec3_sub(centre, half), vec3_add(centre, half));
}

berth_pose clutter_viewpoint(clutter *room)
{
    berth_vec3 place =
        random_in_box(&room->random, vec3(0, 1.8, 0.6), vec3(2 * BERTH_PI, 2.8, 2.6));
    berth_vec3 eye = vec3(place.y * cos(place.x), place.y * sin(place.x), place.z);
    return berth_sim_look_at(eye, vec3_scale(clutter_point(room), 0.4));
}

static berth_camera_options random_camera(clutter *room)
{
    berth_random *random = &room->random;
    berth_camera_options camera = berth_camera_defaults();
    int width = 100 + random_below(random, WIDEST - 100);
    camera.intrinsics = berth_sim_intrinsics(width, (int)(width * random_between(random, 0.6, 1)));
    camera.intrinsics.fx *= random_between(random, 0.8, 1.2);
    camera.intrinsics.cx += random_between(random, -8, 8);
    camera.mount_from_camera = clutter_viewpoint(room);
    camera.max_range = random_below(random, 3) == 0 ? 4 : INFINITY;
    return camera;
}

clutter clutter_create(uint64_t seed, int camera_count)
{
    clutter room = {.random = {seed}, .options = berth_scene_defaults(), .count = camera_count};
    room.shapes[0] = berth_sim_box(vec3(-6, -6, -0.1), vec3(6, 6, 0));
    for (int i = 1; i < CLUTTER_SHAPES; i++)
        room.shapes[i] = random_shape(&room, i % 3);
    if (seed % 2 == 1)
        room.sensor = berth_sim_typical_sensor();
    if (seed % 3 == 1) {
        room.options.workspace_min = vec3(-1.1, -0.9, 0.05);
        room.options.workspace_max = vec3(0.9, 1.2, 1.5);
    }
    if (seed % 5 == 4) {
        room.options.thickness = 0.6;
        room.options.clear_margin = 0.05;
    }
    for (int i = 0; i < camera_count; i++) {
        room.cameras[i] = random_camera(&room);
        room.frames[i] = berth_frame_defaults();
        room.frames[i].camera = i;
        room.frames[i].depth.pixels = malloc(sizeof(uint16_t[WIDEST * WIDEST]));
        assert_non_null(room.frames[i].depth.pixels);
        clutter_film(&room, i, 0);
    }
    return room;
}

void clutter_destroy(clutter *room)
{
    for (int i = 0; i < room->count; i++)
        free((void *)room->frames[i].depth.pixels);
}

void clutter_film(clutter *room, int camera, double time)
{
    static float exact[WIDEST * WIDEST];
    berth_frame *frame = &room->frames[camera];
    const berth_pose *own = frame->world_from_camera;
    berth_raster raster = berth_raster_begin(&room->cameras[camera].intrinsics, exact);
    berth_sim_draw_shapes(&raster, own ? own : &room->cameras[camera].mount_from_camera,
                          room->shapes, CLUTTER_SHAPES);
    frame->depth = berth_sim_sense(&room->sensor, &raster, random_bits(&room->random),
                                   (uint16_t *)frame->depth.pixels);
    frame->time = time;
}

berth_scene *clutter_scene(const clutter *room)
{
    berth_scene *scene = NULL;
    assert_ok(
        berth_scene_create(room->cameras, (size_t)room->count, &room->options, &scene, &error));
    assert_ok(berth_scene_update(scene, room->frames, (size_t)room->count, &error));
    return scene;
}
