/* A cell's crane: its part in each step, and its measurement. */
#include "base/error.h"
#include "base/vec3.h"
#include "pipeline/course.h"
#include "pipeline/running.h"

berth_status berth_cell_start_crane(berth_cell *cell, berth_error *error)
{
    berth_crane_parts *parts = &cell->parts.crane;
    BERTH_TRY(berth_crane_create(cell->scene, parts->loads, parts->load_count, &parts->options,
                                 &cell->crane, error));
    BERTH_TRY(berth_cell_start_tip(cell, error));
    return cell->parts.live ? berth_cell_place_crane(cell, 0, (berth_instant){0}, error) : BERTH_OK;
}

/* A pose that is unknown has an x of NaN. */
static berth_pose pose_at(const berth_whereabouts *place, size_t frame, berth_instant now,
                          double *rope)
{
    berth_pose pose = place->pose;
    *rope = NAN;
    if (place->course && !berth_course_at(place->course, frame, now, &pose, rope))
        pose.translation.x = NAN;
    return pose;
}

berth_status berth_cell_place_crane(berth_cell *cell, size_t frame, berth_instant now,
                                    berth_error *error)
{
    const berth_crane_parts *parts = &cell->parts.crane;
    cell_tip *tip = &cell->tip;
    double paid_out = NAN;
    if (parts->tip.is_given) {
        tip->point = pose_at(&parts->tip.given, frame, now, &paid_out).translation;
        tip->is_known = !isnan(tip->point.x);
    } else if (fabs(now.time - tip->time) > cell->parts.scene.max_age) {
        tip->is_known = false;
    }
    berth_pose poses[BERTH_MAX_LOADS];
    double ropes[BERTH_MAX_LOADS];
    for (size_t i = 0; i < parts->load_count; i++) {
        const berth_whereabouts *place = &parts->places[i];
        poses[i] = pose_at(place, frame, now, &ropes[i]);
        ropes[i] = isnan(place->rope) ? paid_out : place->rope + (isnan(paid_out) ? 0 : paid_out);
    }
    berth_crane_state state = berth_crane_state_defaults();
    state.time = now.time;
    state.tip = tip->is_known ? &tip->point : NULL;
    state.tip_error = tip->error;
    state.world_from_loads = poses;
    state.ropes = ropes;
    return berth_crane_place(cell->crane, &state, error);
}

static berth_pair pair_of(const berth_load_report *load, int index)
{
    berth_vec3 away = vec3_sub(load->load_point, load->obstacle_point);
    return (berth_pair){.clearance = load->clearance,
                        .gap = load->found ? vec3_length(away) : load->clearance,
                        .robot_point = load->load_point,
                        .obstacle_point = load->obstacle_point,
                        .direction = vec3_unit_or(away, vec3(0, 0, load->found)),
                        .link = load->found ? index : -1,
                        .camera = -1,
                        .found = load->found};
}

static const char *why_lost(const berth_cell *cell)
{
    const berth_tip_parts *parts = &cell->parts.crane.tip;
    if (parts->camera >= 0 && !cell->tip.tracker)
        return "the tip is not marked; give it a 'box' or an 'appearance', or mark it in the "
               "viewer";
    if (parts->camera >= 0 && !cell->tip.is_known)
        return "the tip is lost";
    if (parts->is_given && !cell->tip.is_known)
        return "the tip's table does not cover this frame";
    return "a load is not found under the tip, or its table does not cover this frame";
}

/* The scene's reasons speak of a robot. */
static void explain(const berth_cell *cell, berth_assessment *assessment)
{
    if (assessment->health == BERTH_HEALTH_LOST) {
        assessment->camera = -1;
        assessment->reason = why_lost(cell);
    } else if (assessment->health == BERTH_HEALTH_MISMATCH) {
        assessment->reason = "does not find the load where it should be";
    } else if (assessment->health == BERTH_HEALTH_UNSEEN) {
        assessment->reason = "does not see the load, nor does any other fixed camera";
    }
}

berth_status berth_result_measure_crane(const berth_cell *cell, const berth_snapshot *snapshot,
                                        berth_result *result, berth_assessment *assessment,
                                        berth_error *error)
{
    berth_measurement *measured = &result->measured;
    BERTH_TRY(berth_snapshot_assess(snapshot, result->now, assessment, error));
    assessment->foreground_clearance = INFINITY;
    measured->coverage = 1;
    for (int i = 0; i < (int)cell->parts.crane.load_count; i++) {
        berth_load_report *load = &result->loads[i];
        *load = berth_load_report_defaults();
        BERTH_TRY(berth_crane_measure(cell->crane, snapshot, cell->parts.heights, i, load, error));
        if (i == 0 || load->clearance < measured->nearest.clearance)
            measured->nearest = pair_of(load, i);
        assessment->foreground_clearance =
            lesser(assessment->foreground_clearance, load->foreground_clearance);
        measured->coverage = lesser(measured->coverage, load->coverage);
        if (!load->placed && assessment->health == BERTH_HEALTH_OK)
            assessment->health = BERTH_HEALTH_LOST;
    }
    measured->loads = result->loads;
    measured->tip = cell->tip.is_known ? &cell->tip.point : NULL;
    measured->tip_box = cell->tip.is_known && cell->tip.tracker ? &cell->tip.box : NULL;
    const berth_separation *rule = &cell->parts.separation;
    double allowed =
        berth_separation_speed(rule, assessment->foreground_clearance, assessment->age);
    if (assessment->health == BERTH_HEALTH_OK)
        assessment->speed_scale = lesser(allowed / rule->robot_speed, 1);
    explain(cell, assessment);
    return BERTH_OK;
}

berth_crane *berth_cell_crane(berth_cell *cell)
{
    return cell->crane;
}

size_t berth_cell_load_count(const berth_cell *cell)
{
    return cell->parts.crane.load_count;
}
