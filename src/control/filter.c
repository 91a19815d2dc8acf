/* The filter: the command nearest to the wanted one that obeys the dampers and the limits.
 *
 * One program finds a target without regard to acceleration. The straight way there keeps the tool
 * on its course, and is taken if its first step obeys every damper. Otherwise a second program
 * finds the nearest step that does. */
#include "control/controller.h"

#include "base/dense.h"

/* With a twist, 1 rad/s of a joint costs as much as the root of this in m/s of the tool. */
#define JOINT_COST 5e-4
#define RETREAT_SOFTNESS 0.01
#define EARLY_SOFTNESS 50
#define EARLY_HASTE 2
#define DETOUR_MEMORY 0.12 /* seconds */
#define LEAST_DETOUR 0.005 /* rad/s */
#define ROUNDING 1e-9

static void set_metric(const berth_controller *controller, const situation *now, double *metric)
{
    if (now->tick.wanted_twist)
        berth_tool_factor(&controller->tip, 0, JOINT_COST, metric);
    else
        packed_set_diagonal(metric, controller->joint_count, 1);
}

static double share_kept(const berth_controller *controller)
{
    return DETOUR_MEMORY / (DETOUR_MEMORY + controller->step);
}

/* The hard rows come first, in the dampers' order, then the retreats. Last, the joints that the
 * tool can spare make room early, as if each obstacle were faster. Returns the count of all. */
static int set_rows(berth_controller *controller)
{
    const berth_damper *dampers = controller->dampers;
    const int *keys = controller->damper_keys;
    int hard = controller->damper_count;
    int count = hard;
    for (int i = 0; i < hard; i++) {
        controller->rows[i] = (qp_row){dampers[i].row, dampers[i].limit, 0, 3 * keys[i]};
        if (dampers[i].retreat < 0 && count < hard + MAX_RETREATS)
            controller->rows[count++] =
                (qp_row){dampers[i].row, dampers[i].retreat, RETREAT_SOFTNESS, 3 * keys[i] + 1};
    }
    double softness = EARLY_SOFTNESS / (1 - share_kept(controller)); /* the detour adds it up */
    for (int i = 0; i < hard && count < hard + MAX_RETREATS; i++) {
        double early = dampers[i].retreat - EARLY_HASTE * dampers[i].obstacle_speed;
        if (dampers[i].obstacle_speed > 0 && early < 0)
            controller->rows[count++] = (qp_row){dampers[i].row, early, softness, 3 * keys[i] + 2};
    }
    return count;
}

static bool obeys_dampers(const berth_controller *controller, const double *velocities)
{
    for (int i = 0; i < controller->damper_count; i++) {
        const berth_damper *damper = &controller->dampers[i];
        if (dense_dot(damper->row, velocities, controller->joint_count) > damper->limit + ROUNDING)
            return false;
    }
    return true;
}

/* Where no step within reach obeys the dampers, each approach slows at least as `braking` would
 * slow it, so the robot need not also stop moving along or away from the obstacles. */
static berth_action bend_step(berth_controller *controller, const situation *now,
                              const double *metric, const double *straight, const double *braking,
                              double *bent)
{
    double lower[BERTH_MAX_JOINTS];
    double upper[BERTH_MAX_JOINTS];
    for (int i = 0; i < controller->joint_count; i++) {
        double reach = controller->limits[i].acceleration * controller->step;
        double last = controller->plan[i];
        lower[i] = clamp(lesser(now->lower[i], braking[i]), last - reach, last + reach);
        upper[i] = clamp(greater(now->upper[i], braking[i]), last - reach, last + reach);
    }
    qp_problem problem = {metric, straight,         lower,
                          upper,  controller->rows, controller->damper_count};
    if (berth_qp_solve(controller->step_solver, &problem, bent) == QP_SOLVED)
        return BERTH_ACTION_AVOIDING;
    for (qp_row *row = controller->rows; row < controller->rows + problem.row_count; row++)
        row->bound = greater(row->bound, dense_dot(row->normal, braking, controller->joint_count));
    if (berth_qp_solve(controller->step_solver, &problem, bent) != QP_SOLVED)
        memcpy(bent, braking, (size_t)controller->joint_count * sizeof *bent);
    return BERTH_ACTION_INFEASIBLE;
}

/* Noise turns the dampers from frame to frame, and the nearest command would jump with them. So the
 * search starts from the wish plus the last tick's detour, a little faded. In a steady state that
 * gives the same command, and a damper that tightens still acts at once. What a changed wish does
 * of the detour is no longer needed. */
static void aim_with_detour(berth_controller *controller, const situation *now, double *aim)
{
    int count = controller->joint_count;
    double *detour = controller->detour;
    double length = dense_dot(detour, detour, count);
    double done =
        dense_dot(now->wanted, detour, count) - dense_dot(controller->last_wish, detour, count);
    double kept = length > LEAST_DETOUR * LEAST_DETOUR
                      ? share_kept(controller) * clamp(1 - done / length, 0, 1)
                      : 0;
    /* As the arm moves on, other joint velocities give the tool the same detour. */
    if (kept > 0 && now->tick.wanted_twist)
        berth_tool_correct(&controller->tip, 0, controller->detour_twist, detour);
    for (int i = 0; i < count; i++) {
        detour[i] *= kept;
        aim[i] = now->wanted[i] + detour[i];
        controller->last_wish[i] = now->wanted[i];
    }
}

/* Returns whether there is one. */
static bool note_detour(berth_controller *controller, const situation *now, const double *target)
{
    int count = controller->joint_count;
    for (int i = 0; berth_qp_rows_bind(controller->target_solver) && i < count; i++)
        controller->detour[i] = target[i] - now->wanted[i];
    berth_tool_twist(&controller->tip, controller->detour, controller->detour_twist);
    return dense_dot(controller->detour, controller->detour, count) > 0;
}

berth_action berth_steer_by_filter(berth_controller *controller, const situation *now)
{
    int count = controller->joint_count;
    double metric[MAX_PACKED];
    double aim[BERTH_MAX_JOINTS];
    double target[BERTH_MAX_JOINTS];
    set_metric(controller, now, metric);
    aim_with_detour(controller, now, aim);
    qp_problem problem = {
        metric, aim, now->lower, now->upper, controller->rows, set_rows(controller)};
    if (berth_qp_solve(controller->target_solver, &problem, target) != QP_SOLVED) {
        berth_plan_towards(controller, NULL, controller->plan);
        return BERTH_ACTION_INFEASIBLE;
    }
    bool avoids = note_detour(controller, now, target);

    double straight[BERTH_MAX_JOINTS];
    berth_plan_towards(controller, target, straight);
    if (obeys_dampers(controller, straight)) {
        memcpy(controller->plan, straight, (size_t)count * sizeof *straight);
        return avoids ? BERTH_ACTION_AVOIDING : BERTH_ACTION_FOLLOWING;
    }
    double braking[BERTH_MAX_JOINTS];
    berth_plan_towards(controller, NULL, braking);
    return bend_step(controller, now, metric, straight, braking, controller->plan);
}
