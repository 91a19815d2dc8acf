/* Summing a run into its result. */
#include "base/vec3.h"
#include "pipeline/running.h"
#include "scenario/simulation.h"

#include <stdlib.h>

#define STOP_CLEARANCE 0.05 /* a reading below this stops an arm */
#define SAFE_CLEARANCE 0.1  /* and needlessly so, if the truth is at least this */
#define STANDING_PACE 0.1
#define STALL_SECONDS 1.0
#define SWING_SPEED 0.01    /* a slower tool has no direction */
#define QUICK_SECONDS 0.25  /* between two reversals that belong to one oscillation */
#define ROUNDING (1 + 1e-6) /* by which a limit may seem to be passed */

void berth_sim_score_start(berth_sim *sim)
{
    const berth_sim_script *script = &sim->scenario.script;
    sim->tally =
        (sim_tally){.referee = berth_sim_referee_of(script, &sim->arena),
                    .reversed_at = -INFINITY,
                    .durations = arena_array(&sim->arena, float, berth_sim_tick_room(sim))};
    sim->result.min_true_clearance = INFINITY;
    sim->result.max_above_truth = -INFINITY;
}

static void score_safety(berth_sim *sim)
{
    berth_sim_referee *referee = &sim->tally.referee;
    berth_sim_result *result = &sim->result;
    sim->state.true_clearance = berth_sim_referee_watch(referee, &sim->scenario.script,
                                                        &sim->play.now, sim->tally.commands[0]);
    result->min_true_clearance = lesser(result->min_true_clearance, sim->state.true_clearance);
    result->contacts = referee->contacts;
    result->contacts_while_approaching = referee->contacts_while_approaching;
}

static void score_task(berth_sim *sim, const berth_sim_wish *wish, double step)
{
    sim_tally *tally = &sim->tally;
    berth_sim_result *result = &sim->result;
    sim->state.task_error = wish->task_error;
    tally->squared_errors += wish->task_error * wish->task_error;
    result->task_error_rms = sqrt(tally->squared_errors / (double)result->ticks);
    result->max_path_error = greater(result->max_path_error, wish->path_error);
    result->time_lost += (1 - wish->pace) * step;
    double stood = tally->standing;
    tally->standing = wish->pace < STANDING_PACE ? stood + step : 0;
    result->stalls += stood <= STALL_SECONDS && tally->standing > STALL_SECONDS;
    result->laps = berth_sim_task_laps(&sim->scenario.task);
    if (sim->play.now.time < berth_sim_script_end(&sim->scenario.script))
        tally->laps_before = result->laps;
    result->laps_afterwards = result->laps - tally->laps_before;
}

static void score_smoothness(berth_sim *sim, double step)
{
    sim_tally *tally = &sim->tally;
    berth_vec3 *before = tally->tools;
    berth_vec3 tool = sim->state.tool = berth_sim_task_tool(&sim->scenario.task, &sim->play.now);
    if (sim->result.ticks == 1)
        before[0] = before[1] = before[2] = tool;
    berth_vec3 third_difference =
        vec3_add_scaled(vec3_sub(tool, before[2]), vec3_sub(before[1], before[0]), 3);
    tally->squared_jerks += vec3_dot(third_difference, third_difference) / pow(step, 6);
    sim->result.jerk_rms = sqrt(tally->squared_jerks / (double)sim->result.ticks);

    berth_vec3 velocity = vec3_scale(vec3_sub(tool, before[0]), 1 / step);
    if (vec3_length(velocity) > SWING_SPEED && vec3_dot(velocity, tally->swing) <= 0) {
        tally->reversals += sim->play.now.time - tally->reversed_at < QUICK_SECONDS;
        tally->reversed_at = sim->play.now.time;
        tally->swing = velocity;
    }
    sim->result.oscillation = tally->reversals / (step * (double)sim->result.ticks);
    before[2] = before[1];
    before[1] = before[0];
    before[0] = tool;
}

static void score_limits(berth_sim *sim, double step)
{
    double *last = sim->tally.commands[0];
    double *older = sim->tally.commands[1];
    bool holds = true;
    for (int i = 0; i < (int)berth_robot_variable_count(sim->scenario.script.robot); i++) {
        const berth_limits *limits = berth_controller_limits(sim->controller, i);
        double velocity = sim->command[i];
        double position = sim->play.now.joints[i];
        holds = holds && fabs(position - clamp(position, limits->lower, limits->upper)) < 1e-9 &&
                fabs(velocity) <= ROUNDING * limits->velocity &&
                fabs(velocity - last[i]) <= ROUNDING * limits->acceleration * step &&
                fabs(velocity - 2 * last[i] + older[i]) <= ROUNDING * limits->jerk * step * step;
        older[i] = last[i];
        last[i] = velocity;
    }
    sim->result.limit_violations += !holds;
}

void berth_sim_score_tick(berth_sim *sim, const berth_sim_wish *wish, double duration)
{
    double step = 1 / sim->scenario.control_rate;
    sim->tally.durations[sim->result.ticks++] = (float)duration;
    sim->result.action_ticks[sim->report.action]++;
    score_safety(sim);
    score_task(sim, wish, step);
    score_smoothness(sim, step);
    score_limits(sim, step);
}

void berth_sim_score_clearance(berth_sim *sim, double measured)
{
    const berth_sim_script *script = &sim->scenario.script;
    const berth_cell_parts *told = &sim->cell->parts;
    const berth_sim_instant *instant = berth_sim_exposure(sim, berth_cell_time(sim->cell));
    sim->state.frame_clearance = measured;
    double truth = sim->state.frame_true_clearance = berth_sim_instant_clearance(script, instant);
    sim->state.frame_actor_clearance = berth_sim_actor_clearance(script, instant);
    berth_sim_result *result = &sim->result;
    result->needless_stops += measured < STOP_CLEARANCE && truth >= SAFE_CLEARANCE;

    /* What is visible is no nearer than the truth, so most frames cannot set a new record. */
    for (size_t i = 0; i < script->camera_count; i++) {
        double limit = measured - result->max_overstatement;
        if (!(limit > truth) || !berth_cell_camera_frame(sim->cell, (int)i))
            continue;
        if (sim->feeds[i].stereo) /* its film is drawn only for this */
            berth_sim_film_frame(&sim->feeds[i].film, instant, 0);
        double visible = berth_sim_visible_clearance(&sim->feeds[i].film, instant, &told->scene,
                                                     told->cameras[i].max_range, limit);
        if (visible < limit)
            result->max_overstatement = measured - visible;
    }
}

berth_status berth_sim_score_frame(berth_sim *sim, berth_error *error)
{
    berth_pair nearest;
    const berth_snapshot *snapshot = berth_scene_acquire(berth_cell_scene(sim->cell));
    berth_status status = berth_guard_clearance(
        berth_cell_guard(sim->cell), snapshot,
        berth_sim_exposure(sim, berth_cell_time(sim->cell))->joints,
        berth_robot_variable_count(sim->scenario.script.robot), &nearest, NULL, error);
    berth_snapshot_release(snapshot);
    berth_sim_score_clearance(sim, nearest.clearance);
    return status;
}

static int ascending(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

void berth_sim_score_finish(berth_sim *sim)
{
    size_t count = sim->result.ticks;
    float *durations = sim->tally.durations;
    if (count == 0)
        return;
    qsort(durations, count, sizeof *durations, ascending);
    sim->result.tick_median = durations[count / 2];
    sim->result.tick_p99 = durations[count * 99 / 100];
}
