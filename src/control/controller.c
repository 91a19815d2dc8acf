/* Making a controller. */
#include "control/controller.h"

#include "base/sized.h"
#include "control/limiter.h"

#define LARGEST_OPTION 1e6
#define WARNING_TIME 0.1 /* seconds before its influence in which an obstacle's speed is learnt */

void berth_control_options_init(berth_control_options *value, size_t size)
{
    berth_control_options defaults = {.turn_weight = 0.2,
                                      .max_velocity = 3,
                                      .max_acceleration = 15,
                                      .max_jerk = 1500,
                                      .influence = 0.3,
                                      .safe_distance = 0.05,
                                      .approach_speed = 1,
                                      .max_obstacle_speed = 2,
                                      .self_collision = true,
                                      .repulsion_radius = 0.4,
                                      .repulsion_speed = 1.5,
                                      .repulsion_steepness = 5,
                                      .aggregation = BERTH_METHOD_HYBRID,
                                      .field_gain = 2,
                                      .field_damping = 10};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

const char *berth_law_name(berth_law law)
{
    static const char *const names[] = {"filter", "repulsion", "field", "none"};
    return (unsigned)law < sizeof names / sizeof *names ? names[law] : NULL;
}

static berth_status check_numbers(const berth_control_options *options, berth_error *error)
{
    const struct {
        const char *name;
        double value;
        bool may_be_zero;
    } numbers[] = {
        {"turn_weight", options->turn_weight, true},
        {"max_velocity", options->max_velocity, false},
        {"max_acceleration", options->max_acceleration, false},
        {"max_jerk", options->max_jerk, false},
        {"influence", options->influence, false},
        {"safe_distance", options->safe_distance, true},
        {"approach_speed", options->approach_speed, false},
        {"max_obstacle_speed", options->max_obstacle_speed, true},
        {"repulsion_radius", options->repulsion_radius, false},
        {"repulsion_speed", options->repulsion_speed, true},
        {"repulsion_steepness", options->repulsion_steepness, false},
        {"field_gain", options->field_gain, true},
        {"field_damping", options->field_damping, false},
        {"the distance of tool_point", vec3_length(options->tool_point), true},
    };
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        double value = numbers[i].value;
        if (!(value <= LARGEST_OPTION && (value > 0 || (value == 0 && numbers[i].may_be_zero))))
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "%s is %g: it must be %s, and at most %g", numbers[i].name, value,
                              numbers[i].may_be_zero ? "0 or more" : "above 0", LARGEST_OPTION);
    }
    return BERTH_OK;
}

static berth_status check_options(const berth_control_options *options, berth_error *error)
{
    if (!berth_law_name(options->law))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no law %d", (int)options->law);
    if ((unsigned)options->aggregation > BERTH_METHOD_HYBRID)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no aggregation %d",
                          (int)options->aggregation);
    BERTH_TRY(check_numbers(options, error));
    if (options->influence < options->safe_distance + 1 / LARGEST_OPTION)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "influence is %g: it must be above safe_distance, which is %g",
                          options->influence, options->safe_distance);
    return BERTH_OK;
}

/* Many URDFs write a velocity limit of 0 for none. */
static berth_limits limits_of(const berth_variable *variable, const berth_control_options *options)
{
    double own = variable->max_velocity > 0 ? variable->max_velocity : INFINITY;
    return (berth_limits){variable->lower, variable->upper, lesser(own, options->max_velocity),
                          options->max_acceleration, options->max_jerk};
}

static double range_for(const berth_control_options *options)
{
    if (options->law == BERTH_LAW_REPULSION)
        return options->repulsion_radius;
    return options->influence + WARNING_TIME * options->max_obstacle_speed;
}

static berth_status fill_controller(berth_controller *made, const berth_control_options *options,
                                    berth_error *error)
{
    const berth_robot *robot = made->guard->robot;
    berth_arena *arena = &made->arena;
    int count = made->joint_count = robot->variable_count;
    for (int i = 0; i < count; i++)
        made->limits[i] =
            options->limits ? options->limits[i] : limits_of(&robot->variables[i], options);
    BERTH_TRY(berth_limiter_create(made->limits, (size_t)count, &made->limiter, error));
    BERTH_TRY(berth_tool_start(&made->tip, robot, options, error));

    berth_stretches_start(&made->stretches, made->guard, arena);
    made->watch =
        (lookout){.around = arena_array(arena, surroundings, (size_t)made->stretches.capacity),
                  .range = range_for(options),
                  .max_obstacle_speed = options->max_obstacle_speed};
    made->damper_rows = arena_array(arena, double, (size_t)MAX_DAMPERS *(size_t)count);
    made->target_solver = berth_qp_create(count, MAX_RETREATS, arena);
    made->step_solver = berth_qp_create(count, 0, arena);
    if (arena->failed)
        return berth_fail_memory(error);
    if (!options->self_collision)
        return BERTH_OK;
    return berth_self_watch_start(&made->own_body, made->guard, &made->stretches, arena, error);
}

berth_status berth_controller_create(const berth_guard *guard, const berth_control_options *options,
                                     berth_controller **controller, berth_error *error)
{
    BERTH_NEED(controller, error);
    *controller = NULL;
    BERTH_NEED(guard, error);
    berth_control_options settings = berth_control_defaults();
    BERTH_TRY(berth_sized_read(&settings, options, 0, "berth_control_options", error));
    BERTH_TRY(check_options(&settings, error));

    berth_arena arena = {0};
    berth_controller *made = arena_array(&arena, berth_controller, 1);
    if (!made)
        return berth_fail_memory(error);
    made->arena = arena;
    made->guard = guard;
    made->step = USUAL_STEP;
    made->options = settings;
    made->options.tool = NULL;
    made->options.limits = NULL;
    berth_status status = fill_controller(made, &settings, error);
    if (status == BERTH_OK)
        *controller = made;
    else
        berth_controller_destroy(made);
    return status;
}

void berth_controller_destroy(berth_controller *controller)
{
    if (!controller)
        return;
    berth_limiter_destroy(controller->limiter);
    berth_arena_free(controller->arena);
}

berth_status berth_controller_reset(berth_controller *controller, const double *velocities,
                                    size_t joint_count, berth_error *error)
{
    BERTH_NEED(controller, error);
    BERTH_TRY(berth_limiter_reset(controller->limiter, velocities, joint_count, error));
    for (int i = 0; i < controller->joint_count; i++) {
        controller->plan[i] = velocities ? velocities[i] : 0;
        controller->evasion[i] = controller->detour[i] = 0;
    }
    return BERTH_OK;
}

int berth_controller_tool(const berth_controller *controller)
{
    return controller ? controller->tip.link : -1;
}

const berth_limits *berth_controller_limits(const berth_controller *controller, int variable)
{
    bool exists = controller && variable >= 0 && variable < controller->joint_count;
    return exists ? &controller->limits[variable] : NULL;
}
