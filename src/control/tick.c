/* One tick of a controller. */
#include "control/controller.h"

#include "base/dense.h"
#include "base/sized.h"
#include "control/limiter.h"

#define FASTEST_TWIST 1e9
#define LOST_SHARE 0.3 /* of a twist, from which on a singularity matters */

void berth_tick_init(berth_tick *value, size_t size)
{
    berth_tick defaults = {0};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_tick_report_init(berth_tick_report *value, size_t size)
{
    berth_tick_report defaults = {
        .action = BERTH_ACTION_REFUSED, .health = BERTH_HEALTH_STALE, .link = -1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

const char *berth_action_name(berth_action action)
{
    static const char *const names[] = {"following",  "avoiding", "unhealthy",
                                        "infeasible", "singular", "refused"};
    return (unsigned)action < sizeof names / sizeof *names ? names[action] : NULL;
}

void berth_plan_towards(const berth_controller *controller, const double *target, double *plan)
{
    static const double rest[BERTH_MAX_JOINTS] = {0};
    target = target ? target : rest;
    double steps = 1;
    for (int i = 0; i < controller->joint_count; i++)
        steps = greater(steps, fabs(target[i] - controller->plan[i]) /
                                   (controller->limits[i].acceleration * controller->step));
    for (int i = 0; i < controller->joint_count; i++)
        plan[i] = target[i] - (target[i] - controller->plan[i]) * (1 - 1 / steps);
}

static berth_status read_tick(berth_controller *controller, const berth_tick *tick,
                              berth_tick_report *report, situation *now, berth_error *error)
{
    now->tick = berth_tick_defaults();
    now->report = berth_tick_report_defaults();
    BERTH_NEED(tick, error);
    BERTH_TRY(berth_sized_read(&now->tick, tick, 0, "berth_tick", error));
    BERTH_NEED(controller, error);
    controller->damper_count = 0;
    BERTH_TRY(berth_check_step(now->tick.step, error));
    controller->step = now->tick.step;
    return report ? berth_sized_write(report, &now->report, "berth_tick_report", error) : BERTH_OK;
}

static berth_status check_wish(const berth_controller *controller, const berth_tick *tick,
                               berth_error *error)
{
    const berth_twist *twist = tick->wanted_twist;
    if (twist && !(vec3_length(twist->linear) + vec3_length(twist->angular) <= FASTEST_TWIST))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the wanted twist is not finite");
    if (twist && controller->tip.locked && controller->tip.usual_rank == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "no joint that is commanded moves the tool '%s'; name another 'tool'",
                          controller->tip.robot->links[controller->tip.link].name);
    if (controller->options.law == BERTH_LAW_FIELD && !tick->field)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the field controller needs a field");
    if (!tick->wanted_velocities)
        return BERTH_OK;
    return berth_check_joint_values(tick->wanted_velocities, tick->joint_count,
                                    (size_t)controller->joint_count, "wanted velocity", error);
}

static berth_status follow_stretches(berth_controller *controller, const situation *now,
                                     berth_error *error)
{
    bool relisted = false;
    BERTH_TRY(berth_stretches_move(&controller->stretches, &now->survey.hulls, &now->survey.posture,
                                   &relisted, error));
    if (relisted)
        berth_lookout_forget(&controller->watch, &controller->stretches);
    if (relisted && controller->options.self_collision)
        berth_self_watch_relist(&controller->own_body, controller->guard, &controller->stretches);
    berth_lookout_update(&controller->watch, &now->survey, &controller->stretches,
                         controller->step);
    return BERTH_OK;
}

/* Fills the bounds, the dampers and the report. */
static berth_status look_round(berth_controller *controller, situation *now, berth_error *error)
{
    berth_assessment assessment = berth_assessment_defaults();
    BERTH_TRY(berth_snapshot_assess(now->tick.snapshot, now->tick.now, &assessment, error));
    BERTH_TRY(follow_stretches(controller, now, error));
    for (int i = 0; i < controller->joint_count; i++)
        berth_velocity_bounds(&controller->limits[i], now->tick.joints[i], controller->step,
                              &now->lower[i], &now->upper[i]);
    bool in_the_open = berth_list_dampers(controller, now);

    berth_tick_report *report = &now->report;
    report->health = assessment.health;
    report->action = assessment.health != BERTH_HEALTH_OK ? BERTH_ACTION_UNHEALTHY
                     : in_the_open                        ? BERTH_ACTION_FOLLOWING
                                                          : BERTH_ACTION_INFEASIBLE;
    int nearest =
        berth_lookout_nearest(&controller->watch, &controller->stretches, &report->clearance);
    if (nearest >= 0) {
        report->link = controller->stretches.items[nearest].link;
        report->obstacle_speed =
            berth_side_speed(&controller->watch, controller->watch.around[nearest].sides);
    }
    return BERTH_OK;
}

/* A twist that is too fast keeps its direction. */
static void slow_to_limits(const berth_controller *controller, double *velocities)
{
    double excess = 1;
    for (int i = 0; i < controller->joint_count; i++)
        excess = greater(excess, fabs(velocities[i]) / controller->limits[i].velocity);
    for (int i = 0; i < controller->joint_count; i++)
        velocities[i] /= excess;
}

/* The share of these velocities from which the joints can stop well before a time has run out. */
static double stoppable_share(const berth_controller *controller, const double *velocities,
                              double time_left)
{
    double braking_time = 0;
    for (int i = 0; i < controller->joint_count; i++)
        braking_time =
            greater(braking_time, fabs(velocities[i]) / controller->limits[i].acceleration);
    return braking_time > time_left ? sqrt(time_left / braking_time) : 1;
}

/* Gives the wanted motion as joint velocities. It slows before a singularity, which the arm would
 * otherwise shoot through. At one it is false and the twist is dropped: what is left brakes the
 * tool, and may still unbend the arm. */
static bool resolve_wish(berth_controller *controller, situation *now)
{
    tool *tip = &controller->tip;
    berth_tool_place(tip, &now->survey.posture);
    for (int i = 0; i < controller->joint_count; i++)
        now->wanted[i] = now->tick.wanted_velocities ? now->tick.wanted_velocities[i] : 0;
    if (!now->tick.wanted_twist)
        return true;
    double twist[TWIST_ROWS];
    double task[BERTH_MAX_JOINTS] = {0};
    berth_tool_weigh(tip, now->tick.wanted_twist, twist);
    bool misses = berth_tool_correct(tip, 0, twist, task) >
                  LOST_SHARE * sqrt(dense_dot(twist, twist, TWIST_ROWS));
    tool_outlook outlook =
        berth_tool_look_ahead(tip, &controller->guard->world_from_base, now->tick.joints, task);
    bool follows = !(misses && outlook.is_stuck);
    if (now->tick.wanted_velocities)
        berth_tool_correct(tip, 0, (const double[TWIST_ROWS]){0}, now->wanted);
    double share = outlook.is_stuck ? 1 : stoppable_share(controller, task, outlook.time_left);
    dense_add_scaled(now->wanted, task, follows ? share : 0, controller->joint_count);
    slow_to_limits(controller, now->wanted);
    return follows;
}

static void brake(berth_controller *controller)
{
    memset(controller->evasion, 0, sizeof controller->evasion);
    memset(controller->detour, 0, sizeof controller->detour);
    berth_plan_towards(controller, NULL, controller->plan);
}

static berth_action apply_law(berth_controller *controller, situation *now)
{
    switch (controller->options.law) {
    case BERTH_LAW_REPULSION:
        return berth_steer_by_repulsion(controller, now);
    case BERTH_LAW_FIELD:
        return berth_steer_by_field(controller, now);
    case BERTH_LAW_NONE:
        controller->damper_count = 0;
        break;
    case BERTH_LAW_FILTER:
        break;
    }
    return berth_steer_by_filter(controller, now);
}

static void steer(berth_controller *controller, situation *now)
{
    berth_action *action = &now->report.action;
    if (*action != BERTH_ACTION_FOLLOWING && controller->options.law != BERTH_LAW_NONE) {
        brake(controller);
        return;
    }
    bool follows = resolve_wish(controller, now);
    *action = apply_law(controller, now);
    if (!follows && *action < BERTH_ACTION_UNHEALTHY)
        *action = BERTH_ACTION_SINGULAR;
}

static berth_status work(berth_controller *controller, situation *now, bool steers,
                         berth_error *error)
{
    BERTH_TRY(berth_survey_begin(&now->survey, controller->guard, now->tick.snapshot, ALL_OBSTACLES,
                                 now->tick.joints, now->tick.joint_count, error));
    berth_status status = look_round(controller, now, error);
    if (status == BERTH_OK && steers)
        steer(controller, now);
    berth_survey_end(&now->survey);
    return status;
}

berth_status berth_controller_step(berth_controller *controller, const berth_tick *tick,
                                   double *command, berth_tick_report *report, berth_error *error)
{
    BERTH_NEED(command, error);
    situation now;
    berth_status status = read_tick(controller, tick, report, &now, error);
    if (status == BERTH_OK)
        status = check_wish(controller, &now.tick, error);
    if (status == BERTH_OK)
        status = work(controller, &now, true, error);
    if (controller && status != BERTH_OK)
        brake(controller);
    berth_sized_write(report, &now.report, "berth_tick_report", NULL);

    /* Without joints that it can trust, the limiter brakes. */
    berth_limiter_step(
        controller ? controller->limiter : NULL, status == BERTH_OK ? now.tick.joints : NULL,
        controller ? controller->plan : NULL, now.tick.joint_count, now.tick.step, command, NULL);
    return status;
}

berth_status berth_controller_constrain(berth_controller *controller, const berth_tick *tick,
                                        double *lower, double *upper, berth_tick_report *report,
                                        berth_error *error)
{
    situation now;
    berth_status status = read_tick(controller, tick, report, &now, error);
    if (status == BERTH_OK && lower && upper)
        status = work(controller, &now, false, error);
    berth_sized_write(report, &now.report, "berth_tick_report", NULL);
    BERTH_NEED(lower, error);
    BERTH_NEED(upper, error);
    for (size_t i = 0; i < now.tick.joint_count; i++) {
        lower[i] = status == BERTH_OK ? now.lower[i] : 0;
        upper[i] = status == BERTH_OK ? now.upper[i] : 0;
    }
    return status;
}
