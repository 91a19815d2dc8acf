#include "ros/joint_log.h"

#include "base/vec3.h"
#include "ros/messages.h"

#include <stdlib.h>

#define MAX_NAMES 1024 /* later ones are left out */

typedef struct logged_joint {
    char *name;
    berth_series positions;
    berth_ros_time last; /* as its message had it */
} logged_joint;

void berth_joint_log_free(berth_joint_log *log)
{
    logged_joint *joints = buffer_items(&log->joints, logged_joint);
    for (size_t i = 0; i < buffer_count(&log->joints, logged_joint); i++) {
        free(joints[i].name);
        berth_series_free(&joints[i].positions);
    }
    free(log->joints.data);
    log->joints = (berth_buffer){0};
}

static logged_joint *find_joint(const berth_joint_log *log, berth_span name)
{
    logged_joint *joints = buffer_items(&log->joints, logged_joint);
    for (size_t i = 0; i < buffer_count(&log->joints, logged_joint); i++)
        if (span_is(name, joints[i].name))
            return &joints[i];
    return NULL;
}

/* One stamp of 0 is where a simulation starts. Two in a row mean that there are no stamps. */
static bool add_to_joint(logged_joint *joint, berth_ros_time time, double value, double history)
{
    bool is_unstamped = time.stamp == 0 && joint->last.stamp == 0;
    if (is_unstamped && berth_series_count(&joint->positions) == 1)
        *berth_series_sample(&joint->positions, 0) = joint->last.received;
    joint->last = time;
    time.stamp = is_unstamped ? time.received : time.stamp;
    return berth_series_add(&joint->positions, time, &value, history);
}

/* False if memory ran out. */
static bool add_position(berth_joint_log *log, berth_span name, berth_ros_time time, double value)
{
    logged_joint *joint = find_joint(log, name);
    if (joint || buffer_count(&log->joints, logged_joint) == MAX_NAMES)
        return !joint || add_to_joint(joint, time, value, log->history);
    logged_joint added = {strndup(name.start, name.size), {.width = 1}, time};
    if (added.name && berth_series_add(&added.positions, time, &value, log->history)) {
        berth_buffer_append(&log->joints, &added, sizeof added);
        if (!log->joints.failed)
            return true;
    }
    free(added.name);
    berth_series_free(&added.positions);
    return false;
}

berth_status berth_joint_log_add(berth_joint_log *log, berth_message message, double received,
                                 berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(berth_wire_open(message, &wire, error));
    berth_ros_time time = {berth_wire_header(&wire).stamp, received};
    size_t name_count = berth_wire_count(&wire, sizeof(uint32_t));
    berth_wire names = wire;
    for (size_t i = 0; i < name_count; i++)
        berth_wire_string(&wire);
    size_t count = berth_wire_count(&wire, sizeof(double));
    BERTH_TRY(berth_wire_check(&wire, "JointState", error));
    if (count != 0 && count != name_count)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the JointState has %zu names but %zu positions", name_count, count);
    for (size_t i = 0; i < count; i++) {
        berth_span name = berth_wire_string(&names);
        double position = berth_wire_f64(&wire);
        if (!wire.is_short && isfinite(position) && !add_position(log, name, time, position))
            return berth_fail_memory(error);
    }
    return berth_wire_check(&wire, "JointState", error);
}

bool berth_joint_log_has(const berth_joint_log *log, const char *name)
{
    return find_joint(log, span_of(name)) != NULL;
}

berth_status berth_joint_log_check(const berth_joint_log *log, const berth_robot *robot,
                                   const bool *is_needed, berth_error *error)
{
    char missing[600] = "";
    int count = 0;
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++) {
        const char *name = berth_robot_variable(robot, i)->name;
        size_t used = strlen(missing);
        if (is_needed[i] && !berth_joint_log_has(log, name))
            snprintf(missing + used, sizeof missing - used, "%s'%s'", count++ ? ", " : "", name);
    }
    if (count == 0)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "no JointState gives joint%s %s, and berth does not assume 0",
                      count > 1 ? "s" : "", missing);
}

double berth_joint_blend(const berth_variable *variable, double before, double after, double share)
{
    double change = after - before;
    /* A joint that turns without end may be reported within one turn. */
    if (variable->angular && !isfinite(variable->upper - variable->lower))
        change = remainder(change, 2 * BERTH_PI);
    return before + share * change;
}

bool berth_joint_log_position(const berth_joint_log *log, const berth_variable *variable,
                              berth_ros_time time, double max_gap, double max_hold,
                              double *position)
{
    const logged_joint *joint = find_joint(log, span_of(variable->name));
    *position = 0;
    if (!joint)
        return false;
    berth_series_pair pair = berth_series_find(&joint->positions, time);
    *position = berth_joint_blend(variable, *pair.before, *pair.after, pair.share);
    return pair.gap <= (pair.before == pair.after ? max_hold : max_gap);
}

bool berth_joint_log_at(const berth_joint_log *log, const berth_robot *robot, const bool *is_needed,
                        berth_ros_time time, double max_gap, double max_hold, double *joints)
{
    bool is_known = true;
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++) {
        bool is_covered = berth_joint_log_position(log, berth_robot_variable(robot, i), time,
                                                   max_gap, max_hold, &joints[i]);
        is_known = is_known && (is_covered || !is_needed[i]);
    }
    return is_known;
}
