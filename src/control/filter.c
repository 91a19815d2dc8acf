/* The filter: the command nearest to the wanted one that obeys the dampers and the limits.
 *
 * One program finds a target without regard to acceleration. The straight way there keeps the tool
 * on its course, and is taken if its first step obeys every damper. Otherwise a second program
 * finds the nearest step that does. */
#include "control/controller.h"

#include "control/dense.h"

/* With a twist, 1 rad/s of a joint costs as much as the root of this in m/s of the tool. */
#define JOINT_COST 2e-3
#define RETREAT_SOFTNESS 0.01
#define ROUNDING 1e-9

static void set_metric(const berth_controller *controller, const situation *now, double *metric)
{
    if (now->tick.wanted_twist)
        berth_tool_factor(&controller->tip, 0, JOINT_COST, metric);
    else
        packed_set_diagonal(metric, controller->joint_count, 1);
}

/* The hard rows come first, in the dampers' order. Returns the count of all. */
static int set_rows(berth_controller *controller)
{
    int count = controller->damper_count;
    bool retreats = controller->options.law == BERTH_LAW_FILTER;
    for (int i = 0; i < controller->damper_count; i++) {
        const berth_damper *damper = &controller->dampers[i];
        int key = 2 * controller->damper_keys[i];
        controller->rows[i] = (qp_row){damper->row, damper->limit, 0, key};
        if (retreats && damper->retreat < 0 && count < controller->damper_count + MAX_RETREATS)
            controller->rows[count++] =
                (qp_row){damper->row, damper->retreat, RETREAT_SOFTNESS, key + 1};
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

berth_action berth_steer_by_filter(berth_controller *controller, const situation *now)
{
    double metric[MAX_PACKED];
    double target[BERTH_MAX_JOINTS];
    set_metric(controller, now, metric);
    qp_problem problem = {metric,     now->wanted,      now->lower,
                          now->upper, controller->rows, set_rows(controller)};
    if (berth_qp_solve(controller->target_solver, &problem, target) != QP_SOLVED) {
        berth_plan_towards(controller, NULL, controller->plan);
        return BERTH_ACTION_INFEASIBLE;
    }
    double straight[BERTH_MAX_JOINTS];
    berth_plan_towards(controller, target, straight);
    if (obeys_dampers(controller, straight)) {
        memcpy(controller->plan, straight, (size_t)controller->joint_count * sizeof *straight);
        return berth_qp_rows_bind(controller->target_solver) ? BERTH_ACTION_AVOIDING
                                                             : BERTH_ACTION_FOLLOWING;
    }
    double braking[BERTH_MAX_JOINTS];
    berth_plan_towards(controller, NULL, braking);
    return bend_step(controller, now, metric, straight, braking, controller->plan);
}
