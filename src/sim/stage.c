#include "sim/stage.h"

#include "base/error.h"
#include "base/vec3.h"
#include "sim/shapes.h"
#include "sim/truth.h"

#include <stdlib.h>

berth_sim_stage berth_sim_stage_of(int camera_count, int width, int height)
{
    static const bool only_the_base[BERTH_SIM_ARM_LINKS] = {true};
    berth_sim_stage stage = {.camera_count = camera_count,
                             .scene_options = berth_scene_defaults(),
                             .guard_options = berth_guard_defaults(),
                             .world = berth_sim_world_of(width, height)};
    for (int i = 0; i < BERTH_MAX_CAMERAS; i++) {
        stage.cameras[i] = berth_camera_defaults();
        stage.cameras[i].intrinsics = stage.world.intrinsics;
        stage.cameras[i].mount_from_camera = stage.world.world_from_camera[i];
    }
    stage.scene_options.workspace_min = stage.world.workspace_min;
    stage.scene_options.workspace_max = stage.world.workspace_max;
    stage.guard_options.world_from_base = stage.world.world_from_base;
    stage.guard_options.link_ignored = only_the_base;
    berth_sim_arm_task(0, stage.joints, NULL);
    return stage;
}

berth_status berth_sim_stage_start(berth_sim_stage *stage, berth_error *error)
{
    berth_sim_stage_stop(stage);
    size_t pixels = (size_t)stage->world.intrinsics.width * (size_t)stage->world.intrinsics.height;
    stage->exact = malloc(pixels * sizeof *stage->exact);
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_image backgrounds[BERTH_MAX_CAMERAS];
    for (int i = 0; i < stage->camera_count; i++) {
        stage->readings[i] = malloc(pixels * sizeof *stage->readings[i]);
        if (!stage->exact || !stage->readings[i])
            return berth_fail_memory(error);
        cameras[i] = stage->cameras[i];
        if (stage->backgrounds) {
            berth_raster empty = berth_sim_world_draw(&stage->world, NULL, NULL, i, stage->exact);
            backgrounds[i] = berth_sim_sense(&(berth_sim_sensor){0}, &empty, 0, stage->readings[i]);
            cameras[i].background = &backgrounds[i];
        }
    }
    BERTH_TRY(berth_sim_arm_create(&stage->arm, error));
    BERTH_TRY(berth_scene_create(cameras, (size_t)stage->camera_count, &stage->scene_options,
                                 &stage->scene, error));
    return berth_guard_create(stage->scene, stage->arm, &stage->guard_options, &stage->guard,
                              error);
}

void berth_sim_stage_stop(berth_sim_stage *stage)
{
    berth_guard_destroy(stage->guard);
    berth_scene_destroy(stage->scene);
    berth_robot_destroy(stage->arm);
    free(stage->exact);
    stage->guard = NULL;
    stage->scene = NULL;
    stage->arm = NULL;
    stage->exact = NULL;
    for (int i = 0; i < BERTH_MAX_CAMERAS; i++) {
        free(stage->readings[i]);
        stage->readings[i] = NULL;
    }
}

void berth_sim_stage_add_person(berth_sim_stage *stage, const berth_sim_person *person)
{
    berth_sim_person_shapes(person, stage->actors + stage->actor_count);
    stage->actor_count += BERTH_SIM_PERSON_SHAPES;
}

berth_frame berth_sim_stage_film(berth_sim_stage *stage, int camera, double time)
{
    berth_shape links[BERTH_SIM_ARM_LINKS];
    for (int i = 0; i < BERTH_SIM_ARM_LINKS; i++) {
        berth_capsule link = berth_sim_stage_link(stage, i);
        links[i] = berth_sim_capsule(link.a, link.b, link.radius);
    }
    const berth_pose *world_from_camera = &stage->world.world_from_camera[camera];
    berth_raster exact = berth_sim_world_draw(&stage->world, NULL, NULL, camera, stage->exact);
    berth_sim_draw_shapes(&exact, world_from_camera, links, BERTH_SIM_ARM_LINKS);
    berth_sim_draw_shapes(&exact, world_from_camera, stage->actors, stage->actor_count);

    berth_frame frame = berth_frame_defaults();
    frame.camera = camera;
    frame.depth = berth_sim_sense(&stage->sensor, &exact, stage->seed++, stage->readings[camera]);
    frame.time = time;
    frame.joints = stage->joints;
    frame.joint_count = BERTH_SIM_ARM_JOINTS;
    return frame;
}

berth_status berth_sim_stage_update(berth_sim_stage *stage, double time, berth_error *error)
{
    berth_frame frames[BERTH_MAX_CAMERAS];
    for (int i = 0; i < stage->camera_count; i++)
        frames[i] = berth_sim_stage_film(stage, i, time);
    return berth_scene_update(stage->scene, frames, (size_t)stage->camera_count, error);
}

berth_status berth_sim_stage_assess(const berth_sim_stage *stage, double now,
                                    const double *velocities, berth_assessment *assessment,
                                    berth_error *error)
{
    *assessment = berth_assessment_defaults();
    const berth_snapshot *snapshot = berth_scene_acquire(stage->scene);
    berth_status status = berth_guard_assess(stage->guard, snapshot, now, stage->joints, velocities,
                                             BERTH_SIM_ARM_JOINTS, NULL, assessment, error);
    berth_snapshot_release(snapshot);
    return status;
}

berth_capsule berth_sim_stage_link(const berth_sim_stage *stage, int link)
{
    berth_pose base_from_links[BERTH_SIM_ARM_LINKS];
    berth_robot_link_poses(stage->arm, stage->joints, BERTH_SIM_ARM_JOINTS, base_from_links, NULL);
    berth_pose world_from_link =
        berth_pose_compose(&stage->world.world_from_base, &base_from_links[link]);
    return berth_sim_capsule_of(berth_robot_link(stage->arm, link)->shapes, &world_from_link);
}

double berth_sim_stage_clearance(const berth_sim_stage *stage)
{
    double least = INFINITY;
    for (int link = 1; link < BERTH_SIM_ARM_LINKS; link++)
        least = lesser(least, berth_sim_true_distance(berth_sim_stage_link(stage, link),
                                                      stage->actors, stage->actor_count));
    return least;
}
