#include "sim/arm.h"

#include "base/vec3.h"
#include "sim/shapes.h"

#define TASK_PERIOD 10.0
#define TWIST_LIMIT 2.9
#define BEND_LIMIT 2.1
#define MAX_VELOCITY 2.0

/* Each link runs along its z, from its own joint to the next one. */
static const struct {
    const char *name, *joint;
    double length, radius;
} segments[BERTH_SIM_ARM_LINKS] = {
    {"base", NULL, 0.28, 0.080},          {"shoulder", "joint1", 0.10, 0.070},
    {"upper_arm", "joint2", 0.20, 0.065}, {"elbow", "joint3", 0.18, 0.060},
    {"forearm", "joint4", 0.18, 0.055},   {"wrist", "joint5", 0.16, 0.048},
    {"hand", "joint6", 0.08, 0.044},      {"tool", "joint7", 0.07, 0.030},
};

/* value = mean + amplitude * sin(cycles * task angle + phase) */
static const struct {
    double mean, amplitude, cycles, phase;
} task[BERTH_SIM_ARM_JOINTS] = {
    {0, 0.9, 1, 0},   {0.45, 0.2, 2, -1.2}, {0, 0.25, 1, 1.0}, {1.25, 0.2, 2, 1.6},
    {0, 0.3, 1, 2.0}, {1.0, 0.25, 2, 0.4},  {0, 1.0, 1, 0.5},
};

static berth_joint joint_before(int link)
{
    bool twists = link % 2 == 1;
    berth_joint joint = berth_joint_defaults();
    joint.name = segments[link].joint;
    joint.type = BERTH_JOINT_REVOLUTE;
    joint.parent = segments[link - 1].name;
    joint.child = segments[link].name;
    joint.parent_from_joint.translation.z = segments[link - 1].length;
    joint.axis = twists ? vec3(0, 0, 1) : vec3(0, 1, 0);
    joint.upper = twists ? TWIST_LIMIT : BEND_LIMIT;
    joint.lower = -joint.upper;
    joint.max_velocity = MAX_VELOCITY;
    return joint;
}

berth_status berth_sim_arm_create(berth_robot **robot, berth_error *error)
{
    berth_shape shapes[BERTH_SIM_ARM_LINKS];
    berth_link links[BERTH_SIM_ARM_LINKS];
    berth_joint joints[BERTH_SIM_ARM_JOINTS];
    for (int i = 0; i < BERTH_SIM_ARM_LINKS; i++) {
        shapes[i] =
            berth_sim_capsule(vec3(0, 0, 0), vec3(0, 0, segments[i].length), segments[i].radius);
        links[i] = berth_link_defaults();
        links[i].name = segments[i].name;
        links[i].shapes = &shapes[i];
        links[i].shape_count = 1;
        if (i > 0)
            joints[i - 1] = joint_before(i);
    }
    return berth_robot_create(links, BERTH_SIM_ARM_LINKS, joints, BERTH_SIM_ARM_JOINTS, robot,
                              error);
}

void berth_sim_arm_ready(double joints[BERTH_SIM_ARM_JOINTS], berth_vec3 *tip)
{
    static const double ready[BERTH_SIM_ARM_JOINTS] = {0, 0.3, 0, 1.5, 0, BERTH_PI - 1.8, 0};
    for (int i = 0; i < BERTH_SIM_ARM_JOINTS; i++)
        joints[i] = ready[i];
    *tip = vec3(0, 0, segments[BERTH_SIM_ARM_LINKS - 1].length);
}

void berth_sim_arm_task(double time, double joints[BERTH_SIM_ARM_JOINTS],
                        double velocities[BERTH_SIM_ARM_JOINTS])
{
    for (int i = 0; i < BERTH_SIM_ARM_JOINTS; i++) {
        double rate = task[i].cycles * 2 * BERTH_PI / TASK_PERIOD;
        double angle = rate * time + task[i].phase;
        joints[i] = task[i].mean + task[i].amplitude * sin(angle);
        if (velocities)
            velocities[i] = task[i].amplitude * rate * cos(angle);
    }
}
