/* Deciding which camera carves which, and when that must be done again. */
#include "base/vec3.h"
#include "scene/state.h"

#define CARVE_WINDOW 0.05 /* seconds between two frames that may carve one another */
#define SAME_INSTANT 1e-3
#define STAMP_ROUNDING 1e-6

static bool may_carve(const berth_snapshot *next, int camera)
{
    return camera_is_current(next, camera) && next->cameras[camera].state.fault == FAULT_NONE;
}

/* Bit n is set if camera n has a frame within `window` of this camera's. */
static uint32_t cameras_near_in_time(const berth_snapshot *next, int camera, double window)
{
    uint32_t near = 0;
    for (int i = 0; i < next->scene->camera_count; i++)
        if (i != camera && next->cameras[i].frame &&
            fabs(next->cameras[i].state.time - next->cameras[camera].state.time) <= window)
            near |= 1U << i;
    return near;
}

static carver carver_of(const stored_frame *other, const evidence *carved)
{
    const pinhole *view = other->evidence.view;
    berth_pose other_from_world = berth_pose_inverse(&other->evidence.world_from_camera);
    berth_pose pose = berth_pose_compose(&other_from_world, &carved->world_from_camera);
    carver made = {.focal_length = (float)greater(view->fx, view->fy),
                   .width = (float)view->width,
                   .height = (float)view->height,
                   .row_size = 4 * view->levels[0].columns,
                   .view = view,
                   .free = other->evidence.free,
                   .reach = other->reach};
    const berth_vec3 vectors[] = {pose.translation, pose_rotate(&pose, vec3(1, 0, 0)),
                                  pose_rotate(&pose, vec3(0, 1, 0)),
                                  pose_rotate(&pose, vec3(0, 0, 1))};
    float *projected[] = {made.offset, made.across, made.down, made.ahead};
    for (int i = 0; i < 4; i++) {
        projected[i][0] = (float)(view->fx * vectors[i].x + (view->cx + 0.5) * vectors[i].z);
        projected[i][1] = (float)(view->fy * vectors[i].y + (view->cy + 0.5) * vectors[i].z);
        projected[i][2] = (float)vectors[i].z;
    }
    /* Its free space lies in the pyramid from its centre to the four corners at its greatest reach.
     */
    double last = pose_unapply(&pose, vec3(0, 0, 0)).z;
    double reach = other->reach[berth_reach_size(view) - 1];
    for (int corner = 0; corner < 4; corner++) {
        berth_vec3 ray =
            pixel_ray(view, corner & 1 ? view->width : -1, corner & 2 ? view->height : -1);
        last = greater(last, pose_unapply(&pose, vec3_scale(ray, reach)).z);
    }
    made.last_depth = (float)lesser(last, FARTHEST_READING);
    return made;
}

static const stored_cut *spare_cut(const berth_scene *scene, int camera, const stored_frame *frame,
                                   uint64_t slots_in_use)
{
    const scene_camera *pools = &scene->cameras[camera];
    if (scene->camera_count == 1)
        return &pools->cuts[frame - pools->frames];
    uint64_t named = 0;
    for (int slot = 0; slot < scene->slot_count; slot++)
        if ((slots_in_use >> slot & 1) && scene->slots[slot].cameras[camera].cut)
            named |= (uint64_t)1 << (scene->slots[slot].cameras[camera].cut - pools->cuts);
    return &pools->cuts[__builtin_ctzll(~named)];
}

static void set_workspace(const berth_scene_options *options, cut_job *job)
{
    berth_vec3 eye = job->frame->world_from_camera.translation;
    berth_vec3 low = vec3_sub(options->workspace_min, eye);
    berth_vec3 high = vec3_sub(options->workspace_max, eye);
    const double corners[3][2] = {{low.x, high.x}, {low.y, high.y}, {low.z, high.z}};
    for (int i = 0; i < 3; i++) {
        job->low[i] = (float)corners[i][0];
        job->high[i] = (float)corners[i][1];
        job->clips |= isfinite(corners[i][0]) || isfinite(corners[i][1]);
    }
}

static void cut_shadows(const berth_scene *scene, int camera, const berth_snapshot *next)
{
    const camera_view *view = &next->cameras[camera];
    const evidence *frame = &view->frame->evidence;
    if (!frame->free)
        return; /* the shadows are the intervals, and came with their pyramid */
    const background *fixtures = &scene->cameras[camera].background;
    cut_job job = {.frame = frame,
                   .thickness = (float)scene->options.thickness,
                   .min_range = scene->cameras[camera].min_range,
                   .others.margin = (float)scene->options.clear_margin,
                   .fixtures = view->frame->shows_background ? fixtures : NULL,
                   .all = view->cut->layers[ALL_OBSTACLES],
                   .foreground_start =
                       fixtures->depth ? view->cut->layers[FOREGROUND].start : NULL};
    set_workspace(&scene->options, &job);
    for (uint32_t rest = view->carvers; rest; rest &= rest - 1) {
        carver other = carver_of(next->cameras[__builtin_ctz(rest)].frame, frame);
        job.others.each[job.others.count++] = other;
        job.others.last_depth = fmaxf(job.others.last_depth, other.last_depth);
    }
    KERNEL(scene->level, berth_cut, &job);
}

/* A frame is carved when it arrives, by the frames that are there. Carving it again at each later
 * arrival would cost the square of the number of cameras, so that is done only when it gains or
 * loses a carver, or when the last frame of its own instant has come. */
static bool needs_cutting(const berth_snapshot *next, int camera, uint32_t carvers_now,
                          uint32_t trusted, uint32_t updated)
{
    uint32_t before = next->cameras[camera].carvers;
    bool instant_complete = (carvers_now & updated) &&
                            !(carvers_now & ~cameras_near_in_time(next, camera, SAME_INSTANT));
    return (updated >> camera & 1) || (carvers_now & ~before) || (before & ~trusted) ||
           instant_complete;
}

void berth_scene_fuse(berth_scene *scene, uint32_t updated, uint64_t slots_in_use,
                      berth_snapshot *next)
{
    berth_compare_cameras(next, updated);
    uint32_t trusted = 0;
    for (int i = 0; i < scene->camera_count; i++)
        trusted |= (uint32_t)may_carve(next, i) << i;
    for (int i = 0; i < scene->camera_count; i++) {
        camera_view *view = &next->cameras[i];
        /* Without joints, a camera on a link keeps a frame that is older than its state says. */
        bool dated = view->state.fault != FAULT_NO_JOINTS || !scene->cameras[i].link;
        uint32_t carvers_now =
            dated ? trusted & cameras_near_in_time(next, i, CARVE_WINDOW + STAMP_ROUNDING) : 0;
        if (!view->frame || !needs_cutting(next, i, carvers_now, trusted, updated))
            continue;
        view->carvers = carvers_now;
        view->cut = spare_cut(scene, i, view->frame, slots_in_use);
        cut_shadows(scene, i, next);
    }
    berth_unknown_space_reset(next, trusted);
}
