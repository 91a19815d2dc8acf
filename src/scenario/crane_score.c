/* A simulated crane's operator, who marks the tip, and the judging of its frames. */
#include "base/vec3.h"
#include "pipeline/running.h"
#include "scenario/simulation.h"

static berth_vec3 true_tip(const berth_sim_instant *instant)
{
    return instant->parts[CRANE_TIP].shape.parent_from_shape.translation;
}

berth_status berth_sim_mark_tip(berth_sim *sim, berth_error *error)
{
    int index = berth_cell_tip_camera(sim->cell);
    if (index < 0 || berth_cell_tracker(sim->cell))
        return BERTH_OK;
    const berth_sim_camera *camera = &sim->scenario.script.cameras[index];
    const berth_intrinsics *lens = &camera->intrinsics;
    const berth_sim_instant *first = berth_sim_exposure(sim, 0);
    berth_vec3 tip = pose_unapply(&camera->mount_from_camera, true_tip(first));
    if (!(tip.z > 0))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the tip starts behind its camera; turn the camera to it");
    double side = round(2 * first->parts[CRANE_TIP].shape.radius * lens->fx / tip.z);
    sim->tip_box =
        (berth_rectangle){round(lens->cx + lens->fx * tip.x / tip.z - (side - 1) / 2),
                          round(lens->cy + lens->fy * tip.y / tip.z - (side - 1) / 2), side, side};
    berth_status status = berth_cell_mark_tip(sim->cell, &sim->tip_box, error);
    return status == BERTH_OK ? status : berth_fail_at(error, status, "marking the tip");
}

static void score_warning(berth_sim *sim, const berth_measurement *measured)
{
    int given = 0;
    int due = 0;
    for (size_t i = 0; i < berth_cell_load_count(sim->cell); i++)
        given = measured->loads[i].warning > given ? measured->loads[i].warning : given;
    for (int i = 0; i < BERTH_MAX_WARNINGS; i++)
        due += sim->state.frame_true_clearance < sim->cell->parts.crane.options.warnings[i];
    sim->result.warning_frames += given > 0;
    sim->result.missed_warnings += given < due;
}

berth_status berth_sim_score_crane(berth_sim *sim, berth_error *error)
{
    const berth_measurement *measured = NULL;
    BERTH_TRY(berth_cell_measure(sim->cell, &measured, error));
    bool was_touching = sim->cell->step > 0 && sim->state.frame_true_clearance == 0;
    double clearance = measured->nearest.clearance;
    berth_sim_score_clearance(sim, clearance);
    score_warning(sim, measured);

    berth_sim_result *result = &sim->result;
    double truth = sim->state.frame_true_clearance;
    result->min_true_clearance = lesser(result->min_true_clearance, truth);
    if (truth == 0) {
        result->contacts += !was_touching;
        result->overlap_frames++;
        result->max_overlap_clearance = greater(result->max_overlap_clearance, clearance);
    }
    if (measured->tip) {
        berth_vec3 tip = true_tip(berth_sim_exposure(sim, berth_cell_time(sim->cell)));
        result->max_tip_error = greater(result->max_tip_error, vec3_distance(*measured->tip, tip));
    }
    if (measured->health != BERTH_HEALTH_OK) {
        result->unhealthy_frames++;
        return BERTH_OK;
    }
    result->max_above_truth = greater(result->max_above_truth, clearance - truth);
    sim->tally.below_truth += truth - clearance;
    result->mean_below_truth = sim->tally.below_truth / ++sim->tally.healthy_frames;
    return BERTH_OK;
}
