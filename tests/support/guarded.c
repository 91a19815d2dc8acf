#include "support/guarded.h"
#include "support/check.h"

#include <stdlib.h>
#include <string.h>

int guarded_pixel_count(const guarded *g)
{
    return g->camera.intrinsics.width * g->camera.intrinsics.height;
}

void guarded_open(guarded *g, const berth_robot *robot, const berth_camera_options *camera,
                  const berth_guard_options *options)
{
    berth_guard_options settings = options ? *options : berth_guard_defaults();
    settings.remember = 0;
    assert_true(berth_robot_link_count(robot) <= MOST_LINKS);
    *g = (guarded){.robot = robot,
                   .camera = *camera,
                   .world_from_base = settings.world_from_base,
                   .joint_count = berth_robot_variable_count(robot),
                   .frame = berth_frame_defaults()};
    size_t pixels = (size_t)guarded_pixel_count(g);
    g->depth = calloc(pixels, sizeof(float));
    g->robot_depth = calloc(pixels, sizeof(float));
    g->mask = calloc(pixels, 1);
    assert_true(g->depth && g->robot_depth && g->mask);
    g->frame.depth = (berth_image){g->depth, camera->intrinsics.width, camera->intrinsics.height,
                                   .type = BERTH_PIXEL_F32};
    g->frame.joints = g->joints;
    g->frame.joint_count = g->joint_count;
    assert_ok(berth_scene_create(camera, 1, NULL, &g->scene, &error));
    assert_ok(berth_guard_create(g->scene, robot, &settings, &g->guard, &error));
    g->snapshot = berth_scene_acquire(g->scene);
}

void guarded_close(guarded *g)
{
    berth_snapshot_release(g->snapshot);
    berth_guard_destroy(g->guard);
    berth_scene_destroy(g->scene);
    free(g->depth);
    free(g->robot_depth);
    free(g->mask);
}

void guarded_pose(guarded *g, const double *joints)
{
    berth_pose *poses = g->world_from_links;
    memcpy(g->joints, joints, g->joint_count * sizeof *joints);
    assert_ok(berth_robot_link_poses(g->robot, joints, g->joint_count, poses, &error));
    for (size_t i = 0; i < berth_robot_link_count(g->robot); i++)
        poses[i] = berth_pose_compose(&g->world_from_base, &poses[i]);
    berth_pose mount = g->camera.link ? poses[berth_robot_find_link(g->robot, g->camera.link)]
                                      : berth_pose_identity();
    g->world_from_camera = berth_pose_compose(&mount, &g->camera.mount_from_camera);
    berth_raster raster = berth_raster_begin(&g->camera.intrinsics, g->robot_depth);
    berth_sim_draw_robot(&raster, &g->world_from_camera, g->robot, poses);
}

void guarded_draw(guarded *g, const berth_shape *shapes, size_t shape_count)
{
    berth_raster raster = berth_raster_begin(&g->camera.intrinsics, g->depth);
    memcpy(g->depth, g->robot_depth, (size_t)guarded_pixel_count(g) * sizeof(float));
    berth_sim_draw_shapes(&raster, &g->world_from_camera, shapes, shape_count);
}

void guarded_update(guarded *g)
{
    berth_snapshot_release(g->snapshot);
    assert_ok(berth_scene_update(g->scene, &g->frame, 1, &error));
    g->frame.time += 1.0 / 30;
    g->snapshot = berth_scene_acquire(g->scene);
    assert_ok(
        berth_snapshot_robot_mask(g->snapshot, 0, g->mask, (size_t)guarded_pixel_count(g), &error));
}

berth_pair guarded_show(guarded *g, const berth_shape *shapes, size_t shape_count)
{
    guarded_draw(g, shapes, shape_count);
    guarded_update(g);
    return guarded_clearance(g, NULL);
}

berth_pair guarded_clearance(const guarded *g, berth_pair *links)
{
    berth_pair nearest;
    assert_ok(berth_guard_clearance(g->guard, g->snapshot, g->joints, g->joint_count, &nearest,
                                    links, &error));
    return nearest;
}
