#include "pipeline/joints.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/suggest.h"

#include <stdlib.h>
#include <strings.h>

/* How far beyond its limits a real joint may be found. */
#define ANGLE_SLACK 0.2
#define LENGTH_SLACK 0.05

static bool link_matters(const berth_cell_parts *parts, int index)
{
    const berth_link *link = berth_robot_link(parts->robot, index);
    bool matters = link->shape_count > 0;
    for (size_t i = 0; i < parts->attached_count; i++)
        matters = matters || parts->attached[i].link == index;
    for (size_t i = 0; i < parts->camera_count; i++)
        matters = matters || berth_robot_find_link(parts->robot, parts->cameras[i].link) == index;
    return matters;
}

berth_joint_names berth_joint_names_of(const berth_cell_parts *parts)
{
    berth_joint_names names = {.robot = parts->robot};
    for (int link = 0; link < (int)berth_robot_link_count(names.robot); link++) {
        if (!link_matters(parts, link))
            continue;
        for (int variable = 0; variable < (int)berth_robot_variable_count(names.robot); variable++)
            names.is_needed[variable] |=
                berth_robot_variable_moves_link(names.robot, variable, link);
    }
    return names;
}

static bool is_fixed_or_mimic(const berth_robot *robot, const char *name)
{
    for (int i = 0; i < (int)berth_robot_joint_count(robot); i++) {
        const berth_joint *joint = berth_robot_joint(robot, i);
        if (strcmp(joint->name, name) == 0)
            return joint->type == BERTH_JOINT_FIXED || joint->mimic;
    }
    return false;
}

/* As written, or else the only one that differs in letter case alone. */
static int find_variable(const berth_robot *robot, const char *name)
{
    int found = berth_robot_find_variable(robot, name);
    if (found >= 0 || is_fixed_or_mimic(robot, name))
        return found;
    int count = 0;
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++)
        if (strcasecmp(berth_robot_variable(robot, i)->name, name) == 0) {
            found = i;
            count++;
        }
    return count == 1 ? found : -1;
}

berth_status berth_joint_names_take(berth_joint_names *names, const char *name, int *variable,
                                    berth_error *error)
{
    *variable = find_variable(names->robot, name);
    if (*variable >= 0) {
        if (names->is_given[*variable])
            return berth_fail(error, BERTH_ERROR_FORMAT, "joint '%s' is given twice; keep one",
                              name);
        names->is_given[*variable] = true;
        return BERTH_OK;
    }
    if (is_fixed_or_mimic(names->robot, name))
        return BERTH_OK;
    berth_suggestion suggestion = {.typed = name};
    for (int i = 0; i < (int)berth_robot_variable_count(names->robot); i++)
        berth_suggestion_offer(&suggestion, span_of(berth_robot_variable(names->robot, i)->name));
    return berth_fail(error, BERTH_ERROR_FORMAT, "unknown joint '%s'; %s",
                      berth_span_excerpt(span_of(name)).text, berth_suggestion_advice(&suggestion));
}

berth_status berth_joint_names_check(const berth_joint_names *names, berth_error *error)
{
    char missing[600] = "";
    int count = 0;
    for (int i = 0; i < (int)berth_robot_variable_count(names->robot); i++) {
        size_t used = strlen(missing);
        if (names->is_needed[i] && !names->is_given[i])
            snprintf(missing + used, sizeof missing - used, "%s'%s'", count++ ? ", " : "",
                     berth_robot_variable(names->robot, i)->name);
    }
    if (count == 0)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "no value for joint%s %s; give one, since berth does not assume 0",
                      count > 1 ? "s" : "", missing);
}

static bool has_angle_limits(const berth_robot *robot)
{
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++)
        if (berth_robot_variable(robot, i)->angular &&
            isfinite(berth_robot_variable(robot, i)->upper))
            return true;
    return false;
}

bool berth_joint_is_doubtful(const berth_robot *robot, int variable, double value,
                             berth_error *doubt)
{
    const berth_variable *joint = berth_robot_variable(robot, variable);
    double slack = joint->angular ? ANGLE_SLACK : LENGTH_SLACK;
    bool is_outside = value < joint->lower - slack || value > joint->upper + slack;
    /* A wheel turns many times, so joints with limits are the better witnesses. */
    if (joint->angular && fabs(value) > 2 * BERTH_PI && (is_outside || !has_angle_limits(robot))) {
        berth_error_set(doubt, "joint '%s' is %g, which looks like degrees; berth takes radians",
                        joint->name, value);
        return true;
    }
    if (is_outside)
        berth_error_set(doubt, "joint '%s' is %g, outside its limits of %g to %g; berth takes %s",
                        joint->name, value, joint->lower, joint->upper,
                        joint->angular ? "radians, not degrees" : "metres");
    return is_outside;
}

static berth_status read_held(void *state, size_t frame, double time, double *joints,
                              berth_error *error)
{
    (void)frame;
    (void)time;
    (void)error;
    memcpy(joints, state, BERTH_MAX_JOINTS * sizeof *joints);
    return BERTH_OK;
}

berth_status berth_joints_hold(const double joints[BERTH_MAX_JOINTS], berth_cell_parts *parts,
                               berth_error *error)
{
    double *copy = malloc(BERTH_MAX_JOINTS * sizeof *joints);
    if (!copy)
        return berth_fail_memory(error);
    memcpy(copy, joints, BERTH_MAX_JOINTS * sizeof *joints);
    parts->joints = (berth_joint_stream){copy, read_held, free};
    return BERTH_OK;
}

bool berth_joints_are_held(const berth_joint_stream *joints)
{
    return joints->read == read_held;
}
