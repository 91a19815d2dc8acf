/* Copying and checking a robot's description, and looking things up in it. */
#include "robot/model.h"

#include "base/pose.h"
#include "base/sized.h"

#define MAX_LINKS 4096
#define MAX_SHAPE_SIZE 1000.0

void berth_link_init(berth_link *value, size_t size)
{
    berth_link defaults = {0};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_joint_init(berth_joint *value, size_t size)
{
    berth_joint defaults = {.parent_from_joint = berth_pose_identity(),
                            .axis = {1, 0, 0},
                            .lower = -INFINITY,
                            .upper = INFINITY,
                            .max_velocity = INFINITY,
                            .multiplier = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static bool is_size(double length)
{
    return length >= 0 && length <= MAX_SHAPE_SIZE;
}

static berth_status adopt_mesh(berth_mesh *mesh, berth_arena *arena, berth_error *error)
{
    if (!mesh->vertices || !mesh->triangles || mesh->triangle_count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a mesh has no triangles");
    if (mesh->vertex_count > BERTH_MAX_POINTS || mesh->triangle_count > BERTH_MAX_POINTS)
        return berth_fail(error, BERTH_ERROR_LIMIT, "a mesh has over %d vertices or triangles",
                          BERTH_MAX_POINTS);
    for (size_t i = 0; i < 3 * mesh->vertex_count; i++)
        if (!is_size(fabsf(mesh->vertices[i])))
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "mesh vertex %zu has a coordinate of %g m; check the mesh's scale",
                              i / 3, mesh->vertices[i]);
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++)
        if (mesh->triangles[i] >= mesh->vertex_count)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "mesh triangle %zu uses vertex %u of %zu", i / 3, mesh->triangles[i],
                              mesh->vertex_count);
    mesh->vertices = berth_arena_copy(arena, mesh->vertices, mesh->vertex_count, 3 * sizeof(float));
    mesh->triangles =
        berth_arena_copy(arena, mesh->triangles, mesh->triangle_count, 3 * sizeof(uint32_t));
    return arena->failed ? berth_fail_memory(error) : BERTH_OK;
}

berth_status berth_shape_adopt(berth_shape *shape, berth_arena *arena, berth_error *error)
{
    BERTH_TRY(berth_pose_check(&shape->parent_from_shape, error));
    bool valid = false;
    switch (shape->type) {
    case BERTH_SHAPE_MESH:
        return adopt_mesh(&shape->mesh, arena, error);
    case BERTH_SHAPE_SPHERE:
        valid = is_size(shape->radius);
        break;
    case BERTH_SHAPE_BOX:
        valid = is_size(shape->sides.x) && is_size(shape->sides.y) && is_size(shape->sides.z);
        break;
    case BERTH_SHAPE_CYLINDER:
    case BERTH_SHAPE_CAPSULE:
        valid = is_size(shape->radius) && is_size(shape->length);
        break;
    default:
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "unknown shape type %d", (int)shape->type);
    }
    if (!valid)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a shape's sizes must be from 0 to %g m",
                          MAX_SHAPE_SIZE);
    return BERTH_OK;
}

static berth_status add_link(berth_robot *robot, berth_link link, berth_error *error)
{
    if (!link.name || !link.name[0])
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "link %d has no name", robot->link_count);
    if (berth_robot_find_link(robot, link.name) >= 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "link '%s' is defined twice", link.name);
    if (link.shape_count > 0 && !link.shapes)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "link '%s': shapes is NULL", link.name);
    berth_shape *shapes =
        berth_arena_copy(&robot->arena, link.shapes, link.shape_count, sizeof *shapes);
    link.shapes = shapes;
    link.name = berth_arena_string(&robot->arena, link.name);
    if (robot->arena.failed)
        return berth_fail_memory(error);
    for (size_t i = 0; i < link.shape_count; i++) {
        berth_status status = berth_shape_adopt(&shapes[i], &robot->arena, error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "link '%s'", link.name);
    }
    robot->links[robot->link_count++] = link;
    return BERTH_OK;
}

static berth_status check_joint(berth_joint *joint, berth_error *error)
{
    if ((unsigned)joint->type > BERTH_JOINT_FLOATING)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "unknown type %d", (int)joint->type);
    if (!joint->parent || !joint->child)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "it needs a parent and a child link");
    BERTH_TRY(berth_pose_check(&joint->parent_from_joint, error));
    if (joint->type == BERTH_JOINT_FIXED || joint->type == BERTH_JOINT_FLOATING)
        return BERTH_OK;
    double length = vec3_length(joint->axis);
    if (!isfinite(length) || length < 1e-9)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "its axis has no direction");
    joint->axis = vec3_scale(joint->axis, 1 / length);
    if (joint->type == BERTH_JOINT_CONTINUOUS) {
        joint->lower = -INFINITY;
        joint->upper = INFINITY;
    }
    if (!(joint->lower <= joint->upper))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "its lower limit %g is above its upper, %g",
                          joint->lower, joint->upper);
    if (isnan(joint->max_velocity) || !isfinite(joint->multiplier) || !isfinite(joint->offset))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "its limits or mimic terms are not numbers");
    return BERTH_OK;
}

static berth_status add_joint(berth_robot *robot, berth_joint joint, berth_error *error)
{
    if (!joint.name || !joint.name[0])
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "joint %d has no name", robot->joint_count);
    for (int i = 0; i < robot->joint_count; i++)
        if (strcmp(robot->joints[i].name, joint.name) == 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "joint '%s' is defined twice",
                              joint.name);
    berth_status status = check_joint(&joint, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "joint '%s'", joint.name);
    joint.name = berth_arena_string(&robot->arena, joint.name);
    joint.parent = berth_arena_string(&robot->arena, joint.parent);
    joint.child = berth_arena_string(&robot->arena, joint.child);
    joint.mimic = berth_arena_string(&robot->arena, joint.mimic);
    robot->joints[robot->joint_count++] = joint;
    return robot->arena.failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status fill_robot(berth_robot *robot, const berth_link *links, size_t link_count,
                               const berth_joint *joints, size_t joint_count, berth_error *error)
{
    robot->links = arena_array(&robot->arena, berth_link, link_count);
    robot->mounts = arena_array(&robot->arena, link_mount, link_count);
    robot->joints = arena_array(&robot->arena, berth_joint, joint_count);
    if (robot->arena.failed)
        return berth_fail_memory(error);
    for (size_t i = 0; i < link_count; i++) {
        berth_link link = berth_link_defaults();
        BERTH_TRY(berth_sized_read(&link, links, i, "berth_link", error));
        BERTH_TRY(add_link(robot, link, error));
    }
    for (size_t i = 0; i < joint_count; i++) {
        berth_joint joint = berth_joint_defaults();
        BERTH_TRY(berth_sized_read(&joint, joints, i, "berth_joint", error));
        BERTH_TRY(add_joint(robot, joint, error));
    }
    return berth_robot_build_tree(robot, error);
}

berth_status berth_robot_create(const berth_link *links, size_t link_count,
                                const berth_joint *joints, size_t joint_count, berth_robot **robot,
                                berth_error *error)
{
    *robot = NULL;
    if (link_count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the robot has no links");
    if (link_count > MAX_LINKS || joint_count > MAX_LINKS)
        return berth_fail(error, BERTH_ERROR_LIMIT, "the robot has over %d links or joints",
                          MAX_LINKS);
    berth_arena arena = {0};
    berth_robot *made = arena_array(&arena, berth_robot, 1);
    if (!made)
        return berth_fail_memory(error);
    made->arena = arena;
    berth_status status = fill_robot(made, links, link_count, joints, joint_count, error);
    if (status == BERTH_OK)
        *robot = made;
    else
        berth_robot_destroy(made);
    return status;
}

void berth_robot_destroy(berth_robot *robot)
{
    if (robot)
        berth_arena_free(robot->arena);
}

size_t berth_robot_link_count(const berth_robot *robot)
{
    return (size_t)robot->link_count;
}

const berth_link *berth_robot_link(const berth_robot *robot, int link)
{
    return link >= 0 && link < robot->link_count ? &robot->links[link] : NULL;
}

size_t berth_robot_joint_count(const berth_robot *robot)
{
    return (size_t)robot->joint_count;
}

const berth_joint *berth_robot_joint(const berth_robot *robot, int joint)
{
    return joint >= 0 && joint < robot->joint_count ? &robot->joints[joint] : NULL;
}

size_t berth_robot_variable_count(const berth_robot *robot)
{
    return (size_t)robot->variable_count;
}

const berth_variable *berth_robot_variable(const berth_robot *robot, int variable)
{
    return variable >= 0 && variable < robot->variable_count ? &robot->variables[variable] : NULL;
}

int berth_robot_find_link(const berth_robot *robot, const char *name)
{
    for (int i = 0; name && i < robot->link_count; i++)
        if (strcmp(robot->links[i].name, name) == 0)
            return i;
    return -1;
}

int berth_robot_find_variable(const berth_robot *robot, const char *name)
{
    for (int i = 0; name && i < robot->variable_count; i++)
        if (strcmp(robot->variables[i].name, name) == 0)
            return i;
    return -1;
}
