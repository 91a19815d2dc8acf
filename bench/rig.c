#include "rig.h"

#include <stdlib.h>

#define TRAJECTORY_PERIOD 4.0

berth_image image_of(const view *image)
{
    return (berth_image){.pixels = image->millimetres,
                         .width = image->intrinsics.width,
                         .height = image->intrinsics.height};
}

static void stop(rig *setup)
{
    berth_guard_destroy(setup->guard);
    berth_scene_destroy(setup->scene);
}

double rig_restart(rig *setup)
{
    stop(setup);
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_image backgrounds[BERTH_MAX_CAMERAS];
    for (int i = 0; i < setup->camera_count; i++) {
        backgrounds[i] = image_of(&setup->backgrounds[i]);
        cameras[i] = berth_camera_defaults();
        cameras[i].intrinsics = setup->views[i].intrinsics;
        cameras[i].mount_from_camera = setup->views[i].world_from_camera;
        cameras[i].background = setup->in_cell ? &backgrounds[i] : NULL;
        cameras[i].flying_pixels = setup->in_cell;
    }
    bool ignored[MAX_LINKS] = {false};
    berth_guard_options guard = berth_guard_defaults();
    guard.world_from_base = setup->world_from_base;
    guard.link_ignored = ignored;
    if (setup->in_cell)
        ignored[berth_robot_find_link(setup->robot, "panda_link0")] = true;

    double before = heap_megabytes();
    MUST(berth_scene_create(cameras, setup->camera_count, &setup->options, &setup->scene, &error));
    if (setup->robot)
        MUST(berth_guard_create(setup->scene, setup->robot, &guard, &setup->guard, &error));
    return heap_megabytes() - before;
}

void rig_free(rig *setup)
{
    stop(setup);
    berth_robot_destroy(setup->robot);
    for (int i = 0; i < setup->frame_count * setup->camera_count; i++)
        free(setup->views[i].millimetres);
    for (int i = 0; i < BERTH_MAX_CAMERAS; i++)
        free(setup->backgrounds[i].millimetres);
    free(setup->views);
}

/* The recorded frame, maybe a fraction, that is shown at a step. */
static double frame_at(const rig *setup, double step)
{
    return fabs(remainder(step, 2.0 * (setup->frame_count - 1)));
}

const view *rig_views(const rig *setup, int step)
{
    return &setup->views[(int)frame_at(setup, step) * setup->camera_count];
}

void rig_joints(const rig *setup, double time, double joints[PANDA_JOINTS])
{
    static const double means[PANDA_JOINTS] = {0, -0.4, 0, -2.1, 0, 1.8, 0.8, 0.02};
    static const double amplitudes[PANDA_JOINTS] = {0.7, 0.3, 0.25, 0.3, 0.4, 0.3, 0.8, 0};
    double turns = frame_at(setup, time * FRAME_RATE) / FRAME_RATE / TRAJECTORY_PERIOD;
    for (int i = 0; i < PANDA_JOINTS; i++)
        joints[i] = means[i] + amplitudes[i] * sin(2 * BERTH_PI * turns + i);
}

static double update(const rig *setup, int step, int first, int count)
{
    double joints[PANDA_JOINTS];
    rig_joints(setup, step / FRAME_RATE, joints);
    berth_frame frames[BERTH_MAX_CAMERAS];
    for (int i = 0; i < count; i++) {
        const view *image = &rig_views(setup, step)[first + i];
        frames[i] = berth_frame_defaults();
        frames[i].camera = first + i;
        frames[i].depth = image_of(image);
        frames[i].time = step / FRAME_RATE;
        frames[i].world_from_camera = setup->moving_cameras ? &image->world_from_camera : NULL;
        frames[i].joints = setup->robot ? joints : NULL;
        frames[i].joint_count = setup->robot ? PANDA_JOINTS : 0;
    }
    double start = now();
    MUST(berth_scene_update(setup->scene, frames, count, &error));
    return now() - start;
}

double rig_update(const rig *setup, int step)
{
    return update(setup, step, 0, setup->camera_count);
}

double rig_update_camera(const rig *setup, int step, int camera)
{
    return update(setup, step, camera, 1);
}

double rig_tick(const rig *setup, double time, berth_pair links[MAX_LINKS])
{
    double joints[PANDA_JOINTS];
    rig_joints(setup, time, joints);
    berth_pair nearest;
    double start = now();
    const berth_snapshot *snapshot = berth_scene_acquire(setup->scene);
    MUST(berth_guard_clearance(setup->guard, snapshot, joints, PANDA_JOINTS, &nearest, links,
                               &error));
    berth_snapshot_release(snapshot);
    return now() - start;
}

double rig_query(const rig *setup, const berth_vec3 *points, size_t count, double radius,
                 berth_distance *results)
{
    berth_distance unused;
    berth_distance_options options = berth_distance_defaults();
    options.radius = radius;
    const berth_snapshot *snapshot = berth_scene_acquire(setup->scene);
    double start = now();
    MUST(berth_distance_to_points(snapshot, points, count, &options, results ? results : &unused,
                                  &error));
    double seconds = now() - start;
    berth_snapshot_release(snapshot);
    return seconds;
}

samples time_updates(const rig *setup, int steps)
{
    samples seconds = {0};
    rig_update(setup, 0);
    for (int step = 1; step <= steps; step++)
        add_sample(&seconds, rig_update(setup, step));
    return seconds;
}

samples time_ticks(const rig *setup, int steps, samples *firsts)
{
    samples all = {0};
    berth_pair links[MAX_LINKS];
    for (int step = 0; step < steps; step++) {
        rig_update(setup, step);
        for (int tick = 0; tick < TICKS_PER_FRAME; tick++) {
            double seconds = rig_tick(setup, step / FRAME_RATE + tick * 0.001, links);
            add_sample(&all, seconds);
            if (firsts && tick == 0)
                add_sample(firsts, seconds);
        }
    }
    return all;
}

berth_vec3 point_before_surface(const view *image, berth_random *random)
{
    const berth_intrinsics *camera = &image->intrinsics;
    for (int attempt = 0; attempt < 100000; attempt++) {
        int u = random_below(random, camera->width);
        int v = random_below(random, camera->height);
        uint16_t reading = image->millimetres[v * camera->width + u];
        double z = reading * 0.001 - random_between(random, 0.05, 0.65);
        berth_vec3 ray = vec3((u - camera->cx) / camera->fx, (v - camera->cy) / camera->fy, 1);
        if (z > 0.1 && reading != UINT16_MAX)
            return pose_apply(&image->world_from_camera, vec3_scale(ray, z));
    }
    die("a frame has next to no readings");
}
