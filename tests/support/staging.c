#include "support/staging.h"
#include "support/check.h"

#include <math.h>

void stage_start(berth_sim_stage *stage)
{
    assert_ok(berth_sim_stage_start(stage, &error));
}

berth_assessment stage_assess(const berth_sim_stage *stage, double now)
{
    berth_assessment assessment;
    assert_ok(berth_sim_stage_assess(stage, now, NULL, &assessment, &error));
    return assessment;
}

berth_assessment stage_show(berth_sim_stage *stage, double time)
{
    assert_ok(berth_sim_stage_update(stage, time, &error));
    return stage_assess(stage, time);
}

double stage_clearance(const berth_sim_stage *stage)
{
    berth_pair nearest;
    const berth_snapshot *snapshot = berth_scene_acquire(stage->scene);
    assert_ok(berth_guard_clearance(stage->guard, snapshot, stage->joints, BERTH_SIM_ARM_JOINTS,
                                    &nearest, NULL, &error));
    berth_snapshot_release(snapshot);
    return nearest.clearance;
}

berth_camera_report scene_report(berth_scene *scene, int camera, double now)
{
    berth_camera_report report = berth_camera_report_defaults();
    const berth_snapshot *snapshot = berth_scene_acquire(scene);
    assert_ok(berth_snapshot_camera_report(snapshot, camera, now, &report, &error));
    berth_snapshot_release(snapshot);
    return report;
}

berth_sim_person person_in_line(const berth_sim_stage *stage, int camera, double distance)
{
    berth_vec3 eye = stage->world.world_from_camera[camera].translation;
    double share = distance / hypot(eye.x, eye.y);
    return (berth_sim_person){
        .x = share * eye.x, .y = share * eye.y, .heading = atan2(-eye.y, -eye.x)};
}
