#include "pipeline/measure.h"

#include "base/error.h"
#include "pipeline/adjust.h"
#include "pipeline/running.h"

berth_status berth_result_prepare(berth_cell *cell, berth_result *result, berth_error *error)
{
    size_t count = berth_robot_link_count(cell->parts.robot);
    result->links = arena_array(&cell->arena, berth_pair, count);
    result->base_from_links = arena_array(&cell->arena, berth_pose, count);
    return cell->arena.failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status measure_robot(const berth_cell *cell, const berth_snapshot *snapshot,
                                  berth_result *result, berth_assessment *assessment,
                                  berth_error *error)
{
    size_t count = berth_robot_variable_count(cell->parts.robot);
    result->measured.links = result->links;
    BERTH_TRY(berth_robot_link_poses(cell->parts.robot, result->joints, count,
                                     result->base_from_links, error));
    BERTH_TRY(berth_guard_clearance(cell->guard, snapshot, result->joints, count,
                                    &result->measured.nearest, result->links, error));
    berth_cell_lock_settings(cell);
    berth_separation separation = cell->parts.separation;
    berth_cell_unlock_settings(cell);
    return berth_guard_assess(cell->guard, snapshot, result->now, result->joints, NULL, count,
                              &separation, assessment, error);
}

static void explain(const berth_cell *cell, const berth_assessment *assessment, berth_error *reason)
{
    const char *camera = berth_cell_camera_name(cell, assessment->camera);
    if (camera)
        berth_error_set(reason, "camera '%s' %s", camera, assessment->reason);
    else
        berth_error_set(reason, "%s", assessment->reason);
}

berth_status berth_result_measure(const berth_cell *cell, const berth_snapshot *snapshot,
                                  berth_result *result, berth_error *error)
{
    berth_measurement *measured = &result->measured;
    *measured = (berth_measurement){.health = BERTH_HEALTH_STALE};
    for (int camera = 0; camera < (int)cell->parts.camera_count; camera++) {
        result->cameras[camera] = berth_camera_report_defaults();
        BERTH_TRY(berth_snapshot_camera_report(snapshot, camera, result->now,
                                               &result->cameras[camera], error));
    }
    berth_assessment assessment = berth_assessment_defaults();
    BERTH_TRY(cell->guard   ? measure_robot(cell, snapshot, result, &assessment, error)
              : cell->crane ? berth_result_measure_crane(cell, snapshot, result, &assessment, error)
                            : berth_snapshot_assess(snapshot, result->now, &assessment, error));
    if (result->lack) {
        assessment.health = BERTH_HEALTH_STALE;
        assessment.camera = -1;
        assessment.reason = result->lack;
        assessment.speed_scale = 0;
    }
    measured->health = assessment.health;
    measured->age = assessment.age;
    measured->skew = assessment.skew;
    measured->foreground_clearance = assessment.foreground_clearance;
    measured->speed_scale = assessment.speed_scale;
    if (assessment.health != BERTH_HEALTH_OK) {
        explain(cell, &assessment, &result->reason);
        measured->reason = result->reason.message;
    }
    return BERTH_OK;
}

berth_status berth_cell_measure(berth_cell *cell, const berth_measurement **measurement,
                                berth_error *error)
{
    BERTH_NEED(cell, error);
    BERTH_NEED(measurement, error);
    berth_result *result = &cell->result;
    *measurement = &result->measured;
    result->now = cell->now;
    result->stamp = cell->time;
    memcpy(result->joints, cell->joints, sizeof result->joints);
    result->lack = cell->lack;
    const berth_snapshot *snapshot = berth_cell_snapshot(cell);
    berth_status status = berth_result_measure(cell, snapshot, result, error);
    result->measured.latency = cell->latency;
    if (status == BERTH_OK && cell->guard)
        status = berth_guard_coverage(cell->guard, snapshot, result->joints,
                                      berth_robot_variable_count(cell->parts.robot),
                                      &result->measured.coverage, error);
    return status;
}
