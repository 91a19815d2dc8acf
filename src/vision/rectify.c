#include "vision/rectify.h"

#include "base/vec3.h"
#include "depth/lens.h"

#define WHOLE 256

static bool is_ideal(const stereo_eye *eye)
{
    const berth_intrinsics *a = &eye->lens;
    const berth_intrinsics *b = &eye->rectified;
    const berth_pose *turn = &eye->rectified_from_camera;
    double shift =
        fabs(a->fx - b->fx) + fabs(a->fy - b->fy) + fabs(a->cx - b->cx) + fabs(a->cy - b->cy);
    return !berth_lens_distorts(a) && shift < 0.01 &&
           turn->rotation[0][0] + turn->rotation[1][1] + turn->rotation[2][2] > 3 - 1e-11;
}

static rectify_tap tap_of(const stereo_eye *eye, double radius, int u, int v)
{
    const berth_intrinsics *lens = &eye->lens;
    const berth_intrinsics *ideal = &eye->rectified;
    berth_vec3 ray =
        pose_unrotate(&eye->rectified_from_camera,
                      vec3((u - ideal->cx) / ideal->fx, (v - ideal->cy) / ideal->fy, 1));
    double x = NAN;
    double y = NAN;
    if (ray.z > 0 && ray.x * ray.x + ray.y * ray.y < radius * radius * ray.z * ray.z)
        berth_lens_project(lens, ray.x / ray.z, ray.y / ray.z, &x, &y);
    if (!(x >= -0.5 && x <= lens->width - 0.5 && y >= -0.5 && y <= lens->height - 0.5))
        return (rectify_tap){.index = -1};
    int across = (int)clamp(x * WHOLE + 0.5, 0, (lens->width - 1) * WHOLE - 1);
    int down = (int)clamp(y * WHOLE + 0.5, 0, (lens->height - 1) * WHOLE - 1);
    return (rectify_tap){down / WHOLE * lens->width + across / WHOLE, (uint8_t)(across % WHOLE),
                         (uint8_t)(down % WHOLE)};
}

const rectify_tap *berth_rectify_plan(const stereo_eye *eye, berth_arena *arena)
{
    if (is_ideal(eye))
        return NULL;
    int width = eye->lens.width;
    int height = eye->lens.height;
    double radius = berth_lens_radius(&eye->lens);
    rectify_tap *taps = arena_array(arena, rectify_tap, (size_t)width * (size_t)height);
    for (int v = 0; taps && v < height; v++)
        for (int u = 0; u < width; u++)
            taps[v * width + u] = tap_of(eye, radius, u, v);
    return taps;
}

void berth_rectify(const rectify_tap *taps, int width, int height, const uint8_t *raw,
                   uint8_t *rectified)
{
    for (int i = 0; i < width * height; i++) {
        const rectify_tap tap = taps[i];
        if (tap.index < 0) {
            rectified[i] = 0;
            continue;
        }
        const uint8_t *at = raw + tap.index;
        int top = at[0] * WHOLE + (at[1] - at[0]) * tap.right;
        int bottom = at[width] * WHOLE + (at[width + 1] - at[width]) * tap.right;
        rectified[i] = (uint8_t)((top * WHOLE + (bottom - top) * tap.down + (1 << 15)) >> 16);
    }
}
