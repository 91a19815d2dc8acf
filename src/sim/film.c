#include "sim/film.h"

#include "base/vec3.h"
#include "sim/render.h"
#include "sim/shapes.h"

#include <string.h>

static size_t pixel_count(const berth_sim_camera *camera)
{
    return (size_t)camera->intrinsics.width * (size_t)camera->intrinsics.height;
}

static void draw_fixtures(berth_sim_film *film, float *depth)
{
    berth_raster raster = berth_raster_begin(&film->camera->intrinsics, depth);
    berth_sim_draw_bodies(&raster, &film->world_from_camera, film->script->fixtures,
                          film->script->fixture_count);
}

berth_sim_film berth_sim_film_of(const berth_sim_script *script, int camera, uint64_t seed,
                                 berth_arena *arena)
{
    const berth_sim_camera *own = &script->cameras[camera];
    berth_sim_film film = {.script = script,
                           .camera = own,
                           .seed = (seed << 32) + (uint64_t)camera,
                           .world_from_camera = own->mount_from_camera,
                           .scenery = arena_array(arena, float, pixel_count(own)),
                           .readings = arena_array(arena, uint16_t, pixel_count(own))};
    float *exact = arena_array(arena, float, pixel_count(own));
    if (exact)
        film.exact = berth_raster_begin(&own->intrinsics, exact);
    if (own->link < 0 && !camera_circles(own))
        film.fixtures = arena_array(arena, float, pixel_count(own));
    if (film.fixtures)
        draw_fixtures(&film, film.fixtures);
    return film;
}

berth_image berth_sim_film_background(berth_sim_film *film)
{
    berth_raster empty = film->exact;
    empty.depth = film->fixtures;
    return berth_sim_sense(&(berth_sim_sensor){0}, &empty, 0, film->readings);
}

static berth_pose moving_pose(const berth_sim_camera *camera, const berth_sim_instant *instant)
{
    if (camera->link >= 0)
        return berth_pose_compose(&instant->links[camera->link], &camera->mount_from_camera);
    berth_pose turned =
        berth_pose_from_rpy(camera->looks_at, vec3(0, 0, camera->turn_rate * instant->time));
    berth_vec3 offset = vec3_sub(camera->mount_from_camera.translation, camera->looks_at);
    offset.z += camera->rise_rate * instant->time;
    return berth_sim_look_at(pose_apply(&turned, offset), camera->looks_at);
}

static void draw(berth_sim_film *film, const berth_sim_instant *instant)
{
    size_t size = pixel_count(film->camera) * sizeof(float);
    if (film->fixtures) {
        memcpy(film->exact.depth, film->fixtures, size);
    } else {
        film->world_from_camera = moving_pose(film->camera, instant);
        draw_fixtures(film, film->exact.depth);
    }
    const berth_pose *pose = &film->world_from_camera;
    berth_sim_draw_bodies(&film->exact, pose, instant->actors, instant->actor_count);
    memcpy(film->scenery, film->exact.depth, size);
    berth_sim_draw_bodies(&film->exact, pose, instant->parts, film->script->part_count);
}

berth_image berth_sim_film_frame(berth_sim_film *film, const berth_sim_instant *instant,
                                 size_t frame)
{
    if (instant)
        draw(film, instant);
    else
        berth_raster_begin(&film->camera->intrinsics, film->exact.depth);
    return berth_sim_sense(&film->camera->sensor, &film->exact,
                           film->seed + frame * BERTH_MAX_CAMERAS, film->readings);
}
