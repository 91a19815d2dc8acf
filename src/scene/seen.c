/* What the cameras' frames say of a place, before any carving. */
#include "base/vec3.h"
#include "scene/nearest.h"

#define NUDGE 1e-8 /* past a pixel's side, into the next */
#define MOST_STEPS (4 * BERTH_MAX_IMAGE_SIDE)

/* The point's depth in a camera, and its pixel's place in the planes. False if it is out of view.
 */
static bool locate(const evidence *frame, berth_vec3 point, double *depth, size_t *index)
{
    berth_vec3 in_camera = pose_unapply(&frame->world_from_camera, point);
    int u = 0;
    int v = 0;
    if (!pixel_of(frame->view, in_camera, &u, &v))
        return false;
    *depth = in_camera.z;
    *index = pixel_index(frame->view, u, v);
    return true;
}

static double free_depth(const evidence *frame, size_t index)
{
    float depth = frame->free ? frame->free[index] : frame->shadow[index];
    return isfinite(depth) ? depth : 0;
}

bool berth_camera_sees_free(const berth_snapshot *snapshot, int camera, berth_vec3 point)
{
    if (!camera_is_current(snapshot, camera))
        return false;
    const evidence *frame = &snapshot->cameras[camera].frame->evidence;
    double depth = 0;
    size_t at = 0;
    return locate(frame, point, &depth, &at) && depth < free_depth(frame, at);
}

bool berth_is_seen_free(const berth_snapshot *snapshot, berth_vec3 point)
{
    for (int i = 0; i < snapshot->scene->camera_count; i++)
        if (berth_camera_sees_free(snapshot, i, point))
            return true;
    return false;
}

/* The share of the way from `from` to `to`, in optical axes, at which it leaves the free part of
 * the pixel that it starts in. 0 if it does not start there. */
static double free_share(const evidence *frame, berth_vec3 from, berth_vec3 to)
{
    int u = 0;
    int v = 0;
    if (!pixel_of(frame->view, from, &u, &v))
        return 0;
    double depth = free_depth(frame, pixel_index(frame->view, u, v));
    if (from.z >= depth)
        return 0;
    berth_vec3 first = pixel_ray(frame->view, u - 0.5, v - 0.5);
    berth_vec3 last = pixel_ray(frame->view, u + 0.5, v + 0.5);
    const berth_vec3 outward[] = {
        {0, 0, 1}, {-1, 0, first.x}, {1, 0, -last.x}, {0, -1, first.y}, {0, 1, -last.y}};
    double share = INFINITY;
    for (int side = 0; side < 5; side++) {
        double rise = vec3_dot(outward[side], vec3_sub(to, from));
        double room = (side == 0 ? depth : 0) - vec3_dot(outward[side], from);
        if (rise > 0)
            share = lesser(share, greater(room / rise, NUDGE));
    }
    return share;
}

/* Steps from pixel to pixel, so that no shadow or hole is too thin to be met. */
bool berth_is_segment_seen_free(const berth_snapshot *snapshot, berth_vec3 a, berth_vec3 b)
{
    for (int step = 0; step < MOST_STEPS; step++) {
        double share = 0;
        for (int i = 0; i < snapshot->scene->camera_count; i++) {
            if (!camera_is_current(snapshot, i))
                continue;
            const evidence *frame = &snapshot->cameras[i].frame->evidence;
            const berth_pose *pose = &frame->world_from_camera;
            share = greater(share, free_share(frame, pose_unapply(pose, a), pose_unapply(pose, b)));
        }
        if (share == 0 || share > 1)
            return share > 1;
        a = vec3_lerp(a, b, lesser(share + NUDGE / vec3_distance(a, b), 1));
    }
    return false;
}

bool berth_is_shadowed(const berth_snapshot *snapshot, berth_vec3 point)
{
    for (int i = 0; i < snapshot->scene->camera_count; i++) {
        double depth = 0;
        size_t at = 0;
        const stored_frame *frame = snapshot->cameras[i].frame;
        if (camera_is_current(snapshot, i) && locate(&frame->evidence, point, &depth, &at) &&
            depth >= frame->evidence.shadow[at])
            return true;
    }
    return false;
}
