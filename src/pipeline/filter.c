/* The filter between a velocity command topic and the robot's controller. */
#include "base/vec3.h"
#include "control/tool.h"
#include "pipeline/running.h"
#include "pipeline/service.h"

#include <stdlib.h>

#define LONGEST_BRAKING 2.0 /* seconds that closing waits for the robot to stop */
#define FAREWELL_WAIT 0.1
#define QUIET_SILENCE 2.0 /* seconds between looks at why no command has ever come */

#define COMMAND_TYPES (BERTH_TYPE_BIT(BERTH_ROS_FLOAT64_ARRAY) | BERTH_TYPE_BIT(BERTH_ROS_TWIST))

typedef struct command {
    double time; /* on this host; -INFINITY if there is none, or the last one was refused */
    bool is_twist;
    berth_twist twist;
    int link; /* in whose axes the twist is; -1 for the world's */
    double velocities[BERTH_MAX_JOINTS];
} command;

struct velocity_filter {
    berth_service *service;
    berth_thread thread;
    berth_controller *controller;
    berth_outlet *output, *action_outlet;
    berth_buffer message;
    berth_pose *base_from_links;
    const char *action;
    berth_error told; /* the last reason that was given for standing still */
    double next_look;

    berth_gate gate; /* of the rest */
    command newest;
    berth_clock clock;
    unsigned told_of_clock;
    bool has_complained;
};

static berth_status read_velocities(const ros2_settings *ros2, berth_wire *wire, command *read,
                                    berth_error *error)
{
    for (size_t left = berth_wire_count(wire, 3 * sizeof(uint32_t)); left > 0; left--) {
        berth_wire_string(wire); /* a dimension's label, size and stride */
        berth_wire_u32(wire);
        berth_wire_u32(wire);
    }
    berth_wire_u32(wire); /* data_offset */
    size_t count = berth_wire_count(wire, sizeof(double));
    if (!wire->is_short && count != ros2->filter.count)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "it has %zu velocities, but the filter's 'joints' names %zu", count,
                          ros2->filter.count);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += read->velocities[ros2->filter.variables[i]] = berth_wire_f64(wire);
    if (!isfinite(sum))
        return berth_fail(error, BERTH_ERROR_FORMAT, "a velocity is not finite");
    return berth_wire_check(wire, "Float64MultiArray", error);
}

static berth_vec3 read_vec3(berth_wire *wire)
{
    berth_vec3 vector;
    vector.x = berth_wire_f64(wire);
    vector.y = berth_wire_f64(wire);
    vector.z = berth_wire_f64(wire);
    return vector;
}

static berth_status read_twist(const berth_live *live, berth_wire *wire, command *read,
                               berth_error *error)
{
    berth_span named = berth_wire_header(wire).frame;
    char frame[BERTH_TOPIC_SIZE];
    snprintf(frame, sizeof frame, "%.*s", (int)named.size, named.start);
    read->is_twist = true;
    read->twist.linear = read_vec3(wire);
    read->twist.angular = read_vec3(wire);
    read->link = berth_robot_find_link(live->cell->parts.robot, frame);
    BERTH_TRY(berth_wire_check(wire, "TwistStamped", error));
    if (!isfinite(vec3_length(read->twist.linear) + vec3_length(read->twist.angular)))
        return berth_fail(error, BERTH_ERROR_FORMAT, "the twist is not finite");
    if (read->link < 0 && frame[0] && strcmp(frame, live->world) != 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "its frame '%s' is neither '%s' nor a link of the robot",
                          berth_span_excerpt(named).text, live->world);
    return BERTH_OK;
}

static void receive_command(void *context, berth_sample *sample)
{
    velocity_filter *filter = context;
    const berth_live *live = filter->service->live;
    berth_error error;
    berth_wire wire;
    command read = {0};
    berth_status status = berth_wire_open(sample->message, &wire, &error);
    if (status == BERTH_OK)
        status = sample->type == BERTH_ROS_TWIST
                     ? read_twist(live, &wire, &read, &error)
                     : read_velocities(&live->ros2, &wire, &read, &error);
    berth_gate_lock(&filter->gate);
    berth_clock_follow(&filter->clock,
                       &(berth_stamps){sample->sent, sample->sent, sample->arrival});
    read.time = status == BERTH_OK ? sample->sent + berth_clock_offset(&filter->clock) : -INFINITY;
    filter->newest = read;
    berth_clock_tell(&filter->clock, live->ros2.filter.input, INFINITY, &live->warnings,
                     &filter->told_of_clock);
    bool is_news = status != BERTH_OK && !filter->has_complained;
    filter->has_complained |= is_news;
    berth_gate_unlock(&filter->gate);
    if (is_news)
        berth_warn(&live->warnings, "%s: %s; such a command stops the robot",
                   live->ros2.filter.input, error.message);
}

static void turn_into_world(velocity_filter *filter, const berth_tick *tick, command *wanted)
{
    const berth_cell_parts *parts = &filter->service->live->cell->parts;
    berth_robot_link_poses(parts->robot, tick->joints, tick->joint_count, filter->base_from_links,
                           NULL);
    berth_pose turn =
        berth_pose_compose(&parts->guard.world_from_base, &filter->base_from_links[wanted->link]);
    turn.translation = (berth_vec3){0};
    wanted->twist.linear = berth_pose_apply(&turn, wanted->twist.linear);
    wanted->twist.angular = berth_pose_apply(&turn, wanted->twist.angular);
}

static void tell_once(velocity_filter *filter, const berth_error *why)
{
    if (strcmp(why->message, filter->told.message) != 0)
        berth_warn(&filter->service->live->warnings, "the filter holds the robot still: %s",
                   why->message);
    filter->told = *why;
}

/* A command of another type would never arrive, and nothing else would say so. */
static void explain_silence(velocity_filter *filter)
{
    const berth_live *live = filter->service->live;
    if (berth_steady_time() < filter->next_look)
        return;
    filter->next_look = berth_steady_time() + QUIET_SILENCE;
    berth_error why;
    berth_bus_explain_silence(live->bus, live->ros2.filter.input, COMMAND_TYPES, &why);
    tell_once(filter, &why);
}

/* Writes the velocities, and gives the word for what it did. */
static const char *steer(velocity_filter *filter, double *velocities)
{
    berth_service *service = filter->service;
    berth_live *live = service->live;
    berth_gate_lock(&filter->gate);
    command wanted = filter->newest;
    bool has_heard = filter->clock.has_started;
    berth_gate_unlock(&filter->gate);
    if (!has_heard)
        explain_silence(filter);

    double joints[BERTH_MAX_JOINTS];
    berth_tick tick = berth_tick_defaults();
    tick.now = berth_wall_time();
    tick.step = 1 / live->ros2.filter.rate;
    tick.joints = joints;
    tick.joint_count = berth_robot_variable_count(live->cell->parts.robot);
    bool is_informed = !berth_live_lack(live, tick.now, joints);
    bool has_input = fabs(tick.now - wanted.time) <= live->ros2.filter.timeout;
    if (!is_informed || !has_input || live->is_stopping) {
        berth_controller_step(filter->controller, &tick, velocities, NULL, NULL); /* it brakes */
        return is_informed ? "idle" : berth_action_name(BERTH_ACTION_UNHEALTHY);
    }
    if (wanted.is_twist && wanted.link >= 0)
        turn_into_world(filter, &tick, &wanted);
    tick.wanted_twist = wanted.is_twist ? &wanted.twist : NULL;
    tick.wanted_velocities = wanted.is_twist ? NULL : wanted.velocities;
    tick.snapshot = berth_scene_acquire(live->cell->scene);
    if (live->cell->parts.control.law == BERTH_LAW_FIELD)
        tick.field = berth_field_acquire(service->field);
    berth_tick_report report = berth_tick_report_defaults();
    berth_error why;
    if (berth_controller_step(filter->controller, &tick, velocities, &report, &why) != BERTH_OK)
        tell_once(filter, &why);
    berth_snapshot_release(tick.snapshot);
    if (tick.field)
        berth_field_release(tick.field);
    return berth_action_name(report.action);
}

/* Gives whether they move the robot. */
static bool send_velocities(velocity_filter *filter, const double *velocities)
{
    const ros2_settings *ros2 = &filter->service->live->ros2;
    bool moves = false;
    berth_cdr_begin(&filter->message);
    berth_cdr_u32(&filter->message, 0); /* dimensions */
    berth_cdr_u32(&filter->message, 0); /* data_offset */
    berth_cdr_u32(&filter->message, (uint32_t)ros2->filter.count);
    for (size_t i = 0; i < ros2->filter.count; i++) {
        berth_cdr_f64(&filter->message, velocities[ros2->filter.variables[i]]);
        moves = moves || velocities[ros2->filter.variables[i]] != 0;
    }
    berth_outlet_send(filter->output, &filter->message);
    return moves;
}

static void *run_filter(void *context)
{
    velocity_filter *filter = context;
    const berth_live *live = filter->service->live;
    double next = berth_steady_time();
    double end = INFINITY;
    for (bool moves = false; !live->is_stopping || (moves && next < end);) {
        double velocities[BERTH_MAX_JOINTS];
        const char *action = steer(filter, velocities);
        moves = send_velocities(filter, velocities);
        if (strcmp(action, filter->action) != 0) {
            berth_ros_write_string(&filter->message, filter->action = action);
            berth_outlet_send(filter->action_outlet, &filter->message);
        }
        end = live->is_stopping ? lesser(end, next + LONGEST_BRAKING) : end;
        next = greater(next + 1 / live->ros2.filter.rate, berth_steady_time());
        berth_sleep_until(next);
    }
    send_velocities(filter, (double[BERTH_MAX_JOINTS]){0});
    berth_outlet_flush(filter->output, FAREWELL_WAIT);
    return NULL;
}

/* The controller must not count on joints that no command reaches. */
static berth_status make_controller(velocity_filter *filter, berth_error *error)
{
    const berth_live *live = filter->service->live;
    const berth_cell *cell = live->cell;
    berth_control_options options = cell->parts.control;
    berth_limits limits[BERTH_MAX_JOINTS];
    BERTH_TRY(berth_controller_create(cell->guard, &options, &filter->controller, error));
    for (int i = 0; i < (int)berth_robot_variable_count(cell->parts.robot); i++) {
        limits[i] = *berth_controller_limits(filter->controller, i);
        limits[i].velocity = LOCKED_VELOCITY;
    }
    for (size_t i = 0; i < live->ros2.filter.count; i++) {
        int variable = live->ros2.filter.variables[i];
        limits[variable] = *berth_controller_limits(filter->controller, variable);
    }
    berth_controller_destroy(filter->controller);
    filter->controller = NULL;
    options.limits = limits;
    return berth_controller_create(cell->guard, &options, &filter->controller, error);
}

berth_status berth_filter_start(berth_service *service, berth_error *error)
{
    berth_live *live = service->live;
    velocity_filter *filter = service->filter = malloc(sizeof *filter);
    if (!filter)
        return berth_fail_memory(error);
    *filter = (velocity_filter){.service = service,
                                .action = "",
                                .next_look = berth_steady_time() + QUIET_SILENCE,
                                .newest.time = -INFINITY};
    berth_gate_init(&filter->gate);
    filter->base_from_links = arena_array(&live->cell->arena, berth_pose,
                                          berth_robot_link_count(live->cell->parts.robot));
    if (!filter->base_from_links)
        return berth_fail_memory(error);
    BERTH_TRY(make_controller(filter, error));
    BERTH_TRY(berth_service_advertise(live, live->ros2.filter.output, BERTH_ROS_FLOAT64_ARRAY,
                                      false, &filter->output, error));
    BERTH_TRY(berth_service_advertise(live, "action", BERTH_ROS_STRING, true,
                                      &filter->action_outlet, error));
    berth_subscription asked = {live->ros2.filter.input, COMMAND_TYPES, false, receive_command,
                                filter};
    BERTH_TRY(berth_bus_subscribe(live->bus, &asked, error));
    return berth_thread_start(&filter->thread, run_filter, filter, error);
}

void berth_filter_join(velocity_filter *filter)
{
    if (!filter)
        return;
    berth_thread_join(&filter->thread);
    berth_controller_destroy(filter->controller);
}

void berth_filter_free(velocity_filter *filter)
{
    if (!filter)
        return;
    berth_gate_destroy(&filter->gate);
    free(filter->message.data);
    free(filter);
}
