/* A scenario's robot as a URDF that needs no file outside the export. */
#include "base/vec3.h"
#include "pipeline/cell_text.h"
#include "pipeline/running.h"
#include "scenario/export.h"

#include <stdlib.h>

static void add_attribute(berth_buffer *text, const char *key, const char *value)
{
    berth_text_add(text, " %s=\"", key);
    for (; *value; value++) {
        if (char_is_in(*value, "&<>\"\t\n\r"))
            berth_text_add(text, "&#%z;", (size_t)*value);
        else
            berth_buffer_append(text, value, 1);
    }
    berth_text_add(text, "\"");
}

/* The roll is what the yaw leaves, so the angles also fit at a pitch of a quarter turn. */
static void add_origin(berth_buffer *text, const berth_pose *pose)
{
    berth_vec3 x = pose_rotate(pose, vec3(1, 0, 0));
    double yaw = atan2(x.y, x.x);
    berth_vec3 left = pose_unrotate(pose, vec3(-sin(yaw), cos(yaw), 0));
    berth_vec3 at = pose->translation;
    berth_text_add(text, "<origin xyz=\"%f %f %f\" rpy=\"%f %f %f\"/>", at.x, at.y, at.z,
                   atan2(-left.z, left.y), atan2(-x.z, hypot(x.x, x.y)), yaw);
}

/* As binary STL, which keeps every bit. Readers work out the normals. */
static berth_status save_mesh(const berth_sim *sim, const char *name, const berth_mesh *mesh,
                              berth_error *error)
{
    static const char zeros[80] = {0};
    berth_buffer text = {0};
    berth_buffer_append(&text, zeros, sizeof zeros);
    berth_buffer_put(&text, mesh->triangle_count, 4);
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        berth_buffer_append(&text, zeros, sizeof(float[3]));
        for (size_t corner = 3 * i; corner < 3 * i + 3; corner++)
            berth_buffer_append(&text, mesh->vertices + 3 * (size_t)mesh->triangles[corner],
                                sizeof(float[3]));
        berth_buffer_put(&text, 0, 2);
    }
    return berth_sim_export_text(sim, name, &text, error);
}

/* `number` counts the shapes so far. */
static berth_status add_shape(const berth_sim *sim, const berth_shape *shape, size_t *number,
                              berth_buffer *text, berth_error *error)
{
    char file[64];
    snprintf(file, sizeof file, EXPORT_MESH_FOLDER "/%zu.stl", (*number)++);
    berth_text_add(text, "    <collision>");
    add_origin(text, &shape->parent_from_shape);
    berth_text_add(text, "<geometry>");
    if (shape->type == BERTH_SHAPE_MESH)
        berth_text_add(text, "<mesh filename=\"%s\"/>", file);
    else if (shape->type == BERTH_SHAPE_BOX)
        berth_text_add(text, "<box size=\"%f %f %f\"/>", shape->sides.x, shape->sides.y,
                       shape->sides.z);
    else if (shape->type == BERTH_SHAPE_SPHERE)
        berth_text_add(text, "<sphere radius=\"%f\"/>", shape->radius);
    else
        berth_text_add(text, "<%s radius=\"%f\" length=\"%f\"/>",
                       shape->type == BERTH_SHAPE_CAPSULE ? "capsule" : "cylinder", shape->radius,
                       shape->length);
    berth_text_add(text, "</geometry></collision>\n");
    return shape->type == BERTH_SHAPE_MESH ? save_mesh(sim, file, &shape->mesh, error) : BERTH_OK;
}

static berth_status add_links(const berth_sim *sim, berth_buffer *text, berth_error *error)
{
    const berth_cell_parts *parts = &sim->cell->parts;
    size_t number = 0;
    for (int index = 0; index < (int)berth_robot_link_count(parts->robot); index++) {
        const berth_link *link = berth_robot_link(parts->robot, index);
        berth_text_add(text, "  <link");
        add_attribute(text, "name", link->name);
        berth_text_add(text, ">\n");
        for (size_t i = 0; i < link->shape_count; i++)
            BERTH_TRY(add_shape(sim, &link->shapes[i], &number, text, error));
        for (size_t i = 0; i < parts->attached_count; i++)
            if (parts->attached[i].link == index)
                BERTH_TRY(add_shape(sim, &parts->attached[i].shape, &number, text, error));
        berth_text_add(text, "  </link>\n");
    }
    return BERTH_OK;
}

static void add_limit(berth_buffer *text, const berth_joint *joint)
{
    if (!isfinite(joint->lower) && !isfinite(joint->upper) && !isfinite(joint->max_velocity))
        return;
    const char *const keys[] = {"lower", "upper", "velocity"};
    const double values[] = {joint->lower, joint->upper, joint->max_velocity};
    berth_text_add(text, "    <limit effort=\"0\"");
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (isfinite(values[i]))
            berth_text_add(text, " %s=\"%f\"", keys[i], values[i]);
    berth_text_add(text, "/>\n");
}

static void add_joint(berth_buffer *text, const berth_joint *joint)
{
    /* In the order of berth_joint_type. */
    static const char *const types[] = {"fixed",     "revolute", "continuous",
                                        "prismatic", "planar",   "floating"};
    berth_text_add(text, "  <joint");
    add_attribute(text, "name", joint->name);
    berth_text_add(text, " type=\"%s\">\n    <parent", types[joint->type]);
    add_attribute(text, "link", joint->parent);
    berth_text_add(text, "/><child");
    add_attribute(text, "link", joint->child);
    berth_text_add(text, "/>\n    ");
    add_origin(text, &joint->parent_from_joint);
    berth_text_add(text, "<axis xyz=\"%f %f %f\"/>\n", joint->axis.x, joint->axis.y, joint->axis.z);
    add_limit(text, joint);
    if (joint->mimic) {
        berth_text_add(text, "    <mimic");
        add_attribute(text, "joint", joint->mimic);
        berth_text_add(text, " multiplier=\"%f\" offset=\"%f\"/>\n", joint->multiplier,
                       joint->offset);
    }
    berth_text_add(text, "  </joint>\n");
}

berth_status berth_sim_export_robot(const berth_sim *sim, berth_error *error)
{
    const berth_robot *robot = sim->scenario.script.robot;
    berth_buffer text = {0};
    berth_text_add(&text, "<robot name=\"robot\">\n");
    berth_status status = add_links(sim, &text, error);
    if (status != BERTH_OK) {
        free(text.data);
        return status;
    }
    for (int i = 0; i < (int)berth_robot_joint_count(robot); i++)
        add_joint(&text, berth_robot_joint(robot, i));
    berth_text_add(&text, "</robot>\n");
    return berth_sim_export_text(sim, EXPORT_ROBOT_FILE, &text, error);
}
