/* Each joint takes the largest acceleration that can still be ramped down to 0 just as the wanted
 * velocity is reached. */
#include "control/limiter.h"

#include "base/arena.h"
#include "base/error.h"
#include "base/vec3.h"

#define LONGEST_STEP 1.0
#define SHORTEST_STEP 1e-9
#define LARGEST_VALUE 1e9
#define STOPPING_SHARE                                                                             \
    0.8 /* of the acceleration, so that the rest can make up for a late start                      \
         */

struct berth_limiter {
    berth_arena arena;
    size_t count;
    double step; /* the last good one */
    berth_limits limits[BERTH_MAX_JOINTS];
    double velocity[BERTH_MAX_JOINTS], acceleration[BERTH_MAX_JOINTS];
};

berth_status berth_check_step(double step, berth_error *error)
{
    if (step >= SHORTEST_STEP && step <= LONGEST_STEP)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "the time step is %g s: it must be above 0 and at most %g", step,
                      LONGEST_STEP);
}

berth_status berth_check_joint_values(const double *values, size_t count, size_t needed,
                                      const char *noun, berth_error *error)
{
    if (count != needed || !values)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "each of %zu joints needs a %s, but got %zu",
                          needed, noun, values ? count : 0);
    for (size_t i = 0; i < count; i++)
        if (!(fabs(values[i]) <= LARGEST_VALUE))
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "the %s of joint %zu is %g", noun, i,
                              values[i]);
    return BERTH_OK;
}

/* The joint may be speeding up, so it coasts while its acceleration is turned round. */
static double speed_to_stop_within(const berth_limits *limits, double room, double step)
{
    double acceleration = lesser(limits->acceleration, sqrt(limits->jerk * limits->velocity));
    double delay = 2 * (acceleration / limits->jerk + step);
    double braking = STOPPING_SHARE * acceleration;
    room = clamp(room, 0, LARGEST_VALUE);
    return lesser(2 * room / (delay + sqrt(delay * delay + 2 * room / braking)), limits->velocity);
}

void berth_velocity_bounds(const berth_limits *limits, double position, double step, double *lower,
                           double *upper)
{
    *lower = -speed_to_stop_within(limits, position - limits->lower, step);
    *upper = speed_to_stop_within(limits, limits->upper - position, step);
}

/* The acceleration that, lowered by `ramp` each step, adds up to `sum`. */
static double arriving_acceleration(double sum, double ramp)
{
    double later_steps = floor((sqrt(1 + 8 * fabs(sum) / ramp) - 1) / 2);
    return copysign(fabs(sum) / (later_steps + 1) + ramp * later_steps / 2, sum);
}

/* The acceleration that gains at most `headroom` of speed, however long the later steps are. */
static double most_acceleration(double headroom, double jerk, double step)
{
    headroom = greater(headroom, 0);
    return 2 * headroom / (step + sqrt(step * step + 2 * headroom / jerk));
}

static void follow(berth_limiter *limiter, size_t joint, double target)
{
    const berth_limits *limits = &limiter->limits[joint];
    double step = limiter->step;
    double velocity = limiter->velocity[joint];
    double ramp = limits->jerk * step;
    double at_once = (target - velocity) / step;
    double next = clamp(arriving_acceleration(at_once, ramp),
                        -most_acceleration(limits->velocity + velocity, limits->jerk, step),
                        most_acceleration(limits->velocity - velocity, limits->jerk, step));
    next = clamp(next, -limits->acceleration, limits->acceleration);
    next = clamp(next, limiter->acceleration[joint] - ramp, limiter->acceleration[joint] + ramp);
    limiter->acceleration[joint] = next;
    limiter->velocity[joint] = next == at_once ? target : velocity + next * step;
}

static berth_status check_input(const berth_limiter *limiter, const double *joints,
                                const double *wanted, size_t count, double step, berth_error *error)
{
    BERTH_TRY(berth_check_step(step, error));
    BERTH_TRY(berth_check_joint_values(joints, count, limiter->count, "position", error));
    return berth_check_joint_values(wanted, count, limiter->count, "wanted velocity", error);
}

berth_status berth_limiter_step(berth_limiter *limiter, const double *joints, const double *wanted,
                                size_t joint_count, double step, double *command,
                                berth_error *error)
{
    BERTH_NEED(command, error);
    berth_status status = limiter ? check_input(limiter, joints, wanted, joint_count, step, error)
                                  : berth_fail(error, BERTH_ERROR_ARGUMENT, "the limiter is NULL");
    if (limiter && berth_check_step(step, NULL) == BERTH_OK)
        limiter->step = step;
    size_t count = limiter ? limiter->count : 0;
    for (size_t i = 0; i < count; i++) {
        double target = 0;
        if (status == BERTH_OK) {
            double lower = 0;
            double upper = 0;
            berth_velocity_bounds(&limiter->limits[i], joints[i], step, &lower, &upper);
            target = clamp(wanted[i], lower, upper);
        }
        follow(limiter, i, target);
    }
    for (size_t i = 0; i < joint_count; i++)
        command[i] = i < count ? limiter->velocity[i] : 0;
    return status;
}

berth_status berth_limiter_reset(berth_limiter *limiter, const double *velocities,
                                 size_t joint_count, berth_error *error)
{
    BERTH_NEED(limiter, error);
    if (velocities)
        BERTH_TRY(
            berth_check_joint_values(velocities, joint_count, limiter->count, "velocity", error));
    for (size_t i = 0; i < limiter->count; i++) {
        limiter->velocity[i] = velocities ? velocities[i] : 0;
        limiter->acceleration[i] = 0;
    }
    return BERTH_OK;
}

static bool is_usable(double limit)
{
    return limit >= 1 / LARGEST_VALUE && limit <= LARGEST_VALUE;
}

static berth_status check_limits(const berth_limits *limits, size_t joint, berth_error *error)
{
    if (!(limits->lower <= limits->upper))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "joint %zu ranges from %g to %g", joint,
                          limits->lower, limits->upper);
    if (is_usable(limits->velocity) && is_usable(limits->acceleration) && is_usable(limits->jerk))
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "joint %zu has the velocity, acceleration and jerk limits %g, %g and %g: "
                      "each must be above 0 and at most %g",
                      joint, limits->velocity, limits->acceleration, limits->jerk, LARGEST_VALUE);
}

berth_status berth_limiter_create(const berth_limits *limits, size_t joint_count,
                                  berth_limiter **limiter, berth_error *error)
{
    BERTH_NEED(limiter, error);
    *limiter = NULL;
    BERTH_NEED(limits, error);
    if (joint_count < 1 || joint_count > BERTH_MAX_JOINTS)
        return berth_fail(error, joint_count ? BERTH_ERROR_LIMIT : BERTH_ERROR_ARGUMENT,
                          "there must be 1 to %d movable joints, not %zu", BERTH_MAX_JOINTS,
                          joint_count);
    for (size_t i = 0; i < joint_count; i++)
        BERTH_TRY(check_limits(&limits[i], i, error));
    berth_arena arena = {0};
    berth_limiter *made = arena_array(&arena, berth_limiter, 1);
    if (!made)
        return berth_fail_memory(error);
    made->arena = arena;
    made->count = joint_count;
    made->step = USUAL_STEP;
    memcpy(made->limits, limits, joint_count * sizeof *limits);
    *limiter = made;
    return BERTH_OK;
}

void berth_limiter_destroy(berth_limiter *limiter)
{
    if (limiter)
        berth_arena_free(limiter->arena);
}
