/* From links and joints to variables and segments. */
#include "base/error.h"
#include "base/vec3.h"
#include "robot/model.h"

#define MAX_FREEDOMS 6

/* One of the motions that a joint allows. */
typedef struct freedom {
    const char *suffix;
    berth_vec3 axis;
    bool slides;
} freedom;

/* Scratch indices; -1 for none. */
typedef struct tree_index {
    int *joint_above;    /* by link */
    int *parent_link;    /* by joint */
    int *first_variable; /* by joint */
    int *path;           /* links on the way up to one that is mounted */
} tree_index;

static int list_freedoms(const berth_joint *joint, freedom *freedoms)
{
    const berth_vec3 x = {1, 0, 0};
    const berth_vec3 y = {0, 1, 0};
    const berth_vec3 z = {0, 0, 1};
    berth_vec3 normal = joint->axis;
    switch (joint->type) {
    case BERTH_JOINT_FIXED:
        return 0;
    case BERTH_JOINT_PLANAR: {
        berth_vec3 across = vec3_unit_or(vec3_add_scaled(x, normal, -normal.x), y);
        freedoms[0] = (freedom){"/x", across, true};
        freedoms[1] = (freedom){"/y", vec3_cross(normal, across), true};
        freedoms[2] = (freedom){"/theta", normal, false};
        return 3;
    }
    case BERTH_JOINT_FLOATING: {
        const freedom all[] = {{"/x", x, true},    {"/y", y, true},      {"/z", z, true},
                               {"/yaw", z, false}, {"/pitch", y, false}, {"/roll", x, false}};
        memcpy(freedoms, all, sizeof all);
        return 6;
    }
    default:
        freedoms[0] = (freedom){"", joint->axis, joint->type == BERTH_JOINT_PRISMATIC};
        return 1;
    }
}

static berth_status add_variables(berth_robot *robot, const berth_joint *joint, berth_error *error)
{
    freedom freedoms[MAX_FREEDOMS];
    int count = list_freedoms(joint, freedoms);
    if (joint->mimic && count > 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "joint '%s' is planar or floating, so it cannot mimic", joint->name);
    for (int i = 0; i < count && !joint->mimic; i++) {
        if (robot->variable_count == BERTH_MAX_JOINTS)
            return berth_fail(error, BERTH_ERROR_LIMIT,
                              "joint '%s' is beyond the limit of %d movable joints", joint->name,
                              BERTH_MAX_JOINTS);
        size_t size = strlen(joint->name) + strlen(freedoms[i].suffix) + 1;
        char *name = arena_array(&robot->arena, char, size);
        if (!name)
            return berth_fail_memory(error);
        snprintf(name, size, "%s%s", joint->name, freedoms[i].suffix);
        robot->variables[robot->variable_count++] =
            (berth_variable){name, !freedoms[i].slides, count > 1 ? -INFINITY : joint->lower,
                             count > 1 ? INFINITY : joint->upper, joint->max_velocity};
    }
    return BERTH_OK;
}

static berth_status index_joints(berth_robot *robot, const tree_index *index, berth_error *error)
{
    for (int link = 0; link < robot->link_count; link++)
        index->joint_above[link] = -1;
    for (int i = 0; i < robot->joint_count; i++) {
        const berth_joint *joint = &robot->joints[i];
        int parent = berth_robot_find_link(robot, joint->parent);
        int child = berth_robot_find_link(robot, joint->child);
        if (parent < 0 || child < 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "joint '%s' names the link '%s', which is not defined", joint->name,
                              parent < 0 ? joint->parent : joint->child);
        if (index->joint_above[child] >= 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "joint '%s' closes a cycle: link '%s' is already the child of joint "
                              "'%s'; the links must form a tree",
                              joint->name, joint->child,
                              robot->joints[index->joint_above[child]].name);
        index->joint_above[child] = i;
        index->parent_link[i] = parent;
        index->first_variable[i] = robot->variable_count;
        BERTH_TRY(add_variables(robot, joint, error));
    }
    return BERTH_OK;
}

/* Follows a chain of mimic joints to the variable that drives it. */
static berth_status find_driver(const berth_robot *robot, const berth_joint *joint,
                                robot_segment *segment, berth_error *error)
{
    const berth_joint *follower = joint;
    for (int hops = 0; follower->mimic; hops++) {
        const berth_joint *leader = NULL;
        for (int i = 0; i < robot->joint_count && !leader; i++)
            if (strcmp(robot->joints[i].name, follower->mimic) == 0)
                leader = &robot->joints[i];
        if (!leader)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "joint '%s' mimics '%s', which is not defined", follower->name,
                              follower->mimic);
        if (hops == MAX_SEGMENTS)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "joint '%s' is in a cycle of mimic joints", follower->name);
        segment->offset += segment->multiplier * follower->offset;
        segment->multiplier *= follower->multiplier;
        follower = leader;
    }
    segment->variable = berth_robot_find_variable(robot, follower->name);
    if (segment->variable < 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "joint '%s' mimics '%s', which has no single value", joint->name,
                          follower->name);
    return BERTH_OK;
}

/* Mounts a link whose parent is mounted. */
static berth_status mount_link(berth_robot *robot, const tree_index *index, int link,
                               berth_error *error)
{
    int above = index->joint_above[link];
    const berth_joint *joint = &robot->joints[above];
    link_mount mount = robot->mounts[index->parent_link[above]];
    mount.segment_from_link =
        berth_pose_compose(&mount.segment_from_link, &joint->parent_from_joint);
    freedom freedoms[MAX_FREEDOMS];
    int count = list_freedoms(joint, freedoms);
    for (int i = 0; i < count; i++) {
        if (robot->segment_count == MAX_SEGMENTS)
            return berth_fail(error, BERTH_ERROR_LIMIT,
                              "joint '%s' is beyond the limit of %d movable and mimic joints",
                              joint->name, MAX_SEGMENTS - 1);
        robot_segment *segment = &robot->segments[robot->segment_count];
        *segment = (robot_segment){.parent = mount.segment,
                                   .parent_from_rest = mount.segment_from_link,
                                   .axis = freedoms[i].axis,
                                   .slides = freedoms[i].slides,
                                   .variable = index->first_variable[above] + i,
                                   .multiplier = 1};
        if (joint->mimic)
            BERTH_TRY(find_driver(robot, joint, segment, error));
        mount = (link_mount){robot->segment_count++, berth_pose_identity()};
    }
    robot->mounts[link] = mount;
    return BERTH_OK;
}

static berth_status mount_root(berth_robot *robot, const tree_index *index, berth_error *error)
{
    int root = -1;
    for (int link = 0; link < robot->link_count; link++) {
        bool is_root = index->joint_above[link] < 0;
        if (is_root && root >= 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "link '%s' is not joined to link '%s'; add a joint between them",
                              robot->links[link].name, robot->links[root].name);
        root = is_root ? link : root;
        robot->mounts[link] = (link_mount){is_root ? 0 : -1, berth_pose_identity()};
    }
    robot->segment_count = 1;
    return BERTH_OK;
}

static berth_status mount_links(berth_robot *robot, const tree_index *index, berth_error *error)
{
    BERTH_TRY(mount_root(robot, index, error));
    for (int start = 0; start < robot->link_count; start++) {
        int length = 0;
        for (int link = start; robot->mounts[link].segment < 0;
             link = index->parent_link[index->joint_above[link]]) {
            if (length == robot->link_count)
                return berth_fail(error, BERTH_ERROR_ARGUMENT,
                                  "joint '%s' is in a cycle; the links must form a tree",
                                  robot->joints[index->joint_above[link]].name);
            index->path[length++] = link;
        }
        while (length > 0)
            BERTH_TRY(mount_link(robot, index, index->path[--length], error));
    }
    return BERTH_OK;
}

berth_status berth_robot_build_tree(berth_robot *robot, berth_error *error)
{
    berth_arena scratch = {0};
    tree_index index;
    index.joint_above = arena_array(&scratch, int, robot->link_count);
    index.parent_link = arena_array(&scratch, int, robot->joint_count);
    index.first_variable = arena_array(&scratch, int, robot->joint_count);
    index.path = arena_array(&scratch, int, robot->link_count);
    berth_status status =
        scratch.failed ? berth_fail_memory(error) : index_joints(robot, &index, error);
    if (status == BERTH_OK)
        status = mount_links(robot, &index, error);
    berth_arena_free(scratch);
    return status;
}
