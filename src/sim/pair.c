#include "sim/pair.h"

#include "base/random.h"
#include "base/vec3.h"
#include "sim/render.h"

#include <string.h>

#define SKY 215
#define DARK 20
#define OCTAVES 5
#define FINEST_GRAIN 0.02 /* metres; each octave's is GRAIN_STEP times the last one's */
#define GRAIN_STEP 2.5
#define CONTRAST 75.0 /* grey levels in each octave */

static size_t pixel_count(const berth_sim_eye *eye)
{
    return (size_t)eye->raster.width * (size_t)eye->raster.height;
}

/* From -0.5 to 0.5. */
static double lattice_value(int64_t x, int64_t y, int64_t z)
{
    berth_random random = {(uint64_t)x * 0x9E3779B1U + (uint64_t)y * 0x85EBCA77C2B2AE63U +
                           (uint64_t)z * 0x27D4EB2F165667C5U};
    return random_between(&random, -0.5, 0.5);
}

static double smooth_noise(berth_vec3 place)
{
    berth_vec3 corner = vec3(floor(place.x), floor(place.y), floor(place.z));
    berth_vec3 share = vec3_sub(place, corner);
    double sum = 0;
    for (int i = 0; i < 8; i++)
        sum += (i & 1 ? share.x : 1 - share.x) * (i & 2 ? share.y : 1 - share.y) *
               (i & 4 ? share.z : 1 - share.z) *
               lattice_value((int64_t)corner.x + (i & 1), (int64_t)corner.y + (i >> 1 & 1),
                             (int64_t)corner.z + (i >> 2));
    return sum;
}

/* Grain that is finer than two pixels fades away, as a lens would blur it. */
static uint8_t texture(berth_vec3 place, double pixel_width, double grey)
{
    double grain = FINEST_GRAIN;
    for (int octave = 0; octave < OCTAVES; octave++) {
        double sharpness = clamp(grain / pixel_width - 1, 0, 1);
        if (sharpness > 0)
            grey += CONTRAST * sharpness * smooth_noise(vec3_scale(place, 1 / grain));
        grain *= GRAIN_STEP;
    }
    return (uint8_t)clamp(grey, DARK, SKY);
}

/* Draws a body, and paints the pixels in which it is the nearest so far. */
static void paint(berth_sim_eye *eye, const berth_sim_body *body, size_t number)
{
    const berth_raster *raster = &eye->raster;
    size_t width = (size_t)raster->width;
    berth_sim_draw_bodies(raster, &eye->world_from_eye, body, 1);
    berth_pose shape_from_world = berth_pose_inverse(&body->shape.parent_from_shape);
    berth_pose shape_from_eye = berth_pose_compose(&shape_from_world, &eye->world_from_eye);
    double grey = 120 + 80 * lattice_value((int64_t)number, 0, 0);
    berth_vec3 own_patch = vec3(17.3 * (double)number, 0.37, 0.41);
    for (int v = 0; v < raster->height; v++) {
        const float *depths = raster->depth + (size_t)v * width;
        float *painted = eye->painted + (size_t)v * width;
        if (memcmp((const void *)depths, (const void *)painted, width * sizeof *depths) == 0)
            continue;
        for (int u = 0; u < raster->width; u++) {
            double z = depths[u];
            if (z == painted[u])
                continue;
            painted[u] = depths[u];
            berth_vec3 seen =
                vec3(z * (u - raster->cx) / raster->fx, z * (v - raster->cy) / raster->fy, z);
            eye->pixels[(size_t)v * width + (size_t)u] = texture(
                vec3_add(pose_apply(&shape_from_eye, seen), own_patch), z / raster->fx, grey);
        }
    }
}

berth_sim_eye berth_sim_eye_of(const berth_sim_film *film, int side, berth_arena *arena)
{
    const berth_sim_camera *camera = film->camera;
    size_t count = (size_t)camera->intrinsics.width * (size_t)camera->intrinsics.height;
    berth_sim_eye eye = {.script = film->script,
                         .world_from_eye = camera->mount_from_camera,
                         .seed = 2 * film->seed + (uint64_t)side,
                         .painted = arena_array(arena, float, count),
                         .pixels = arena_array(arena, uint8_t, count + sizeof(uint64_t))};
    float *depths = arena_array(arena, float, count);
    if (!depths || !eye.painted || !eye.pixels)
        return eye;
    eye.world_from_eye.translation =
        pose_apply(&camera->mount_from_camera, vec3(side * camera->baseline, 0, 0));
    eye.raster = berth_raster_begin(&camera->intrinsics, depths);
    memcpy(eye.painted, depths, count * sizeof *depths);
    memset(eye.pixels, SKY, count);
    for (size_t i = 0; i < eye.script->fixture_count; i++)
        paint(&eye, &eye.script->fixtures[i], CRANE_PARTS + i);
    eye.fixture_depths = berth_arena_copy(arena, depths, count, sizeof *depths);
    eye.fixture_pixels = berth_arena_copy(arena, eye.pixels, count, 1);
    return eye;
}

/* From 0 to 3 grey levels, for eight pixels at a time. None overflows. */
static void add_noise(berth_sim_eye *eye, size_t frame)
{
    berth_random random = {eye->seed + ((uint64_t)frame << 8)};
    random.state = random_bits(&random);
    for (size_t i = 0; i < pixel_count(eye); i += sizeof(uint64_t)) {
        uint64_t pixels = 0;
        memcpy(&pixels, eye->pixels + i, sizeof pixels);
        pixels += random_bits(&random) & 0x0303030303030303U;
        memcpy(eye->pixels + i, &pixels, sizeof pixels);
    }
}

void berth_sim_eye_expose(berth_sim_eye *eye, const berth_sim_instant *instant, size_t frame)
{
    size_t count = pixel_count(eye);
    if (instant) {
        memcpy(eye->raster.depth, eye->fixture_depths, count * sizeof(float));
        memcpy(eye->painted, eye->fixture_depths, count * sizeof(float));
        memcpy(eye->pixels, eye->fixture_pixels, count);
        for (size_t i = 0; i < instant->actor_count; i++)
            paint(eye, &instant->actors[i], 1000 + (size_t)instant->actors[i].owner);
        for (size_t i = 0; i < eye->script->part_count; i++)
            paint(eye, &instant->parts[i], i);
    } else {
        memset(eye->pixels, DARK, count);
    }
    add_noise(eye, frame);
}
