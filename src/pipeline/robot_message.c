/* The array's bytes are themselves CDR: a version, then the links, joints and attached bodies. */
#include "pipeline/robot_message.h"

#include "base/error.h"
#include "ros/messages.h"

#include <stdlib.h>

#define VERSION 1
#define POSE_SIZE (12 * sizeof(double))

static void write_pose(berth_buffer *out, const berth_pose *pose)
{
    for (size_t i = 0; i < 9; i++)
        berth_cdr_f64(out, pose->rotation[i / 3][i % 3]);
    berth_cdr_vec3(out, pose->translation);
}

static berth_vec3 read_vec3(berth_wire *wire)
{
    berth_vec3 value;
    value.x = berth_wire_f64(wire);
    value.y = berth_wire_f64(wire);
    value.z = berth_wire_f64(wire);
    return value;
}

static berth_pose read_pose(berth_wire *wire)
{
    berth_pose pose;
    for (size_t i = 0; i < 9; i++)
        pose.rotation[i / 3][i % 3] = berth_wire_f64(wire);
    pose.translation = read_vec3(wire);
    return pose;
}

static const char *read_name(berth_wire *wire, berth_arena *arena)
{
    berth_span text = berth_wire_string(wire);
    char *name = arena_array(arena, char, text.size + 1);
    return name ? memcpy(name, text.start, text.size) : "";
}

static void write_shape(berth_buffer *out, const berth_shape *shape)
{
    berth_mesh mesh = shape->type == BERTH_SHAPE_MESH ? shape->mesh : (berth_mesh){0};
    berth_cdr_u32(out, shape->type);
    write_pose(out, &shape->parent_from_shape);
    berth_cdr_f64(out, shape->radius);
    berth_cdr_f64(out, shape->length);
    berth_cdr_vec3(out, shape->sides);
    berth_cdr_u32(out, (uint32_t)mesh.vertex_count);
    berth_buffer_append(out, mesh.vertices, 3 * mesh.vertex_count * sizeof *mesh.vertices);
    berth_cdr_u32(out, (uint32_t)mesh.triangle_count);
    berth_buffer_append(out, mesh.triangles, 3 * mesh.triangle_count * sizeof *mesh.triangles);
}

static berth_shape read_shape(berth_wire *wire, berth_arena *arena)
{
    berth_shape shape = {.type = (berth_shape_type)berth_wire_u32(wire)};
    shape.parent_from_shape = read_pose(wire);
    shape.radius = berth_wire_f64(wire);
    shape.length = berth_wire_f64(wire);
    shape.sides = read_vec3(wire);
    berth_mesh *mesh = &shape.mesh;
    mesh->vertex_count = berth_wire_count(wire, 3 * sizeof(float));
    float *vertices = arena_array(arena, float, 3 * mesh->vertex_count);
    for (size_t i = 0; vertices && i < 3 * mesh->vertex_count; i++)
        vertices[i] = berth_wire_f32(wire);
    mesh->triangle_count = berth_wire_count(wire, 3 * sizeof(uint32_t));
    uint32_t *triangles = arena_array(arena, uint32_t, 3 * mesh->triangle_count);
    for (size_t i = 0; triangles && i < 3 * mesh->triangle_count; i++)
        triangles[i] = berth_wire_u32(wire);
    mesh->vertices = vertices;
    mesh->triangles = triangles;
    return shape;
}

static void write_link(berth_buffer *out, const berth_link *link)
{
    berth_cdr_string(out, link->name);
    berth_cdr_u32(out, (uint32_t)link->shape_count);
    for (size_t i = 0; i < link->shape_count; i++)
        write_shape(out, &link->shapes[i]);
}

static berth_link read_link(berth_wire *wire, berth_arena *arena)
{
    berth_link link = berth_link_defaults();
    link.name = read_name(wire, arena);
    link.shape_count = berth_wire_count(wire, POSE_SIZE);
    berth_shape *shapes = arena_array(arena, berth_shape, link.shape_count);
    for (size_t i = 0; shapes && i < link.shape_count; i++)
        shapes[i] = read_shape(wire, arena);
    link.shapes = shapes;
    return link;
}

static void write_joint(berth_buffer *out, const berth_joint *joint)
{
    berth_cdr_string(out, joint->name);
    berth_cdr_string(out, joint->parent);
    berth_cdr_string(out, joint->child);
    berth_cdr_string(out, joint->mimic ? joint->mimic : "");
    berth_cdr_u32(out, joint->type);
    write_pose(out, &joint->parent_from_joint);
    berth_cdr_vec3(out, joint->axis);
    berth_cdr_f64(out, joint->lower);
    berth_cdr_f64(out, joint->upper);
    berth_cdr_f64(out, joint->max_velocity);
    berth_cdr_f64(out, joint->multiplier);
    berth_cdr_f64(out, joint->offset);
}

static berth_joint read_joint(berth_wire *wire, berth_arena *arena)
{
    berth_joint joint = berth_joint_defaults();
    joint.name = read_name(wire, arena);
    joint.parent = read_name(wire, arena);
    joint.child = read_name(wire, arena);
    const char *mimic = read_name(wire, arena);
    joint.mimic = *mimic ? mimic : NULL;
    joint.type = (berth_joint_type)berth_wire_u32(wire);
    joint.parent_from_joint = read_pose(wire);
    joint.axis = read_vec3(wire);
    joint.lower = berth_wire_f64(wire);
    joint.upper = berth_wire_f64(wire);
    joint.max_velocity = berth_wire_f64(wire);
    joint.multiplier = berth_wire_f64(wire);
    joint.offset = berth_wire_f64(wire);
    return joint;
}

void berth_robot_message_write(const berth_cell_parts *parts, berth_buffer *message)
{
    const berth_robot *robot = parts->robot;
    berth_buffer model = {0};
    berth_cdr_begin(&model);
    berth_cdr_u32(&model, VERSION);
    berth_cdr_u32(&model, (uint32_t)berth_robot_link_count(robot));
    for (int i = 0; i < (int)berth_robot_link_count(robot); i++)
        write_link(&model, berth_robot_link(robot, i));
    berth_cdr_u32(&model, (uint32_t)berth_robot_joint_count(robot));
    for (int i = 0; i < (int)berth_robot_joint_count(robot); i++)
        write_joint(&model, berth_robot_joint(robot, i));
    berth_cdr_u32(&model, (uint32_t)parts->attached_count);
    for (size_t i = 0; i < parts->attached_count; i++) {
        berth_cdr_u32(&model, (uint32_t)parts->attached[i].link);
        write_shape(&model, &parts->attached[i].shape);
    }

    void *bytes = berth_ros_write_bytes(message, model.size);
    if (bytes && !model.failed)
        memcpy(bytes, model.data, model.size);
    message->failed |= model.failed;
    free(model.data);
}

static berth_status open_model(berth_message message, berth_wire *wire, berth_error *error)
{
    berth_message model = {.format = BERTH_WIRE_CDR};
    BERTH_TRY(berth_ros_read_bytes(message, &model.bytes, error));
    BERTH_TRY(berth_wire_open(model, wire, error));
    uint32_t version = berth_wire_u32(wire);
    if (version != VERSION)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "the robot is of version %u, and this berth reads %d; use a newer one",
                          version, VERSION);
    return BERTH_OK;
}

berth_status berth_robot_message_read(berth_message message, berth_arena *arena,
                                      berth_cell_parts *parts, berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(open_model(message, &wire, error));
    size_t link_count = berth_wire_count(&wire, 3 * sizeof(uint32_t));
    berth_link *links = arena_array(arena, berth_link, link_count);
    for (size_t i = 0; links && i < link_count; i++)
        links[i] = read_link(&wire, arena);
    size_t joint_count = berth_wire_count(&wire, POSE_SIZE);
    berth_joint *joints = arena_array(arena, berth_joint, joint_count);
    for (size_t i = 0; joints && i < joint_count; i++)
        joints[i] = read_joint(&wire, arena);
    for (size_t left = berth_wire_count(&wire, POSE_SIZE); left > 0; left--) {
        uint32_t link = berth_wire_u32(&wire);
        if (link >= link_count || parts->attached_count == BERTH_MAX_ATTACHED)
            return berth_fail(error, BERTH_ERROR_FORMAT, "the robot's attached bodies are damaged");
        parts->attached[parts->attached_count++] =
            (berth_attachment){(int)link, read_shape(&wire, arena)};
    }
    if (arena->failed)
        return berth_fail_memory(error);
    BERTH_TRY(berth_wire_check(&wire, "robot", error));
    return berth_robot_create(links, link_count, joints, joint_count, &parts->robot, error);
}
