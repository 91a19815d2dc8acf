#include "robot/solid.h"

#include "robot/triangle.h"

#define DEPTH_RESOLUTION 0.001 /* most cameras count millimetres */

static void bound_mesh(solid *part)
{
    const berth_mesh *mesh = &part->shape.mesh;
    part->low = part->high = mesh_triangle(mesh, 0).a;
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        triangle face = mesh_triangle(mesh, i);
        part->low = vec3_min(vec3_min(part->low, face.a), vec3_min(face.b, face.c));
        part->high = vec3_max(vec3_max(part->high, face.a), vec3_max(face.b, face.c));
    }
}

bool berth_solid_make(solid *made, const berth_shape *shape, double padding, berth_arena *arena)
{
    *made = (solid){.shape = *shape};
    if (shape->type == BERTH_SHAPE_MESH) {
        bound_mesh(made);
        return berth_mesh_grid_make(&made->grid, &shape->mesh, made->low, made->high, padding,
                                    arena);
    }
    if (shape->type == BERTH_SHAPE_SPHERE) {
        made->shape.type = BERTH_SHAPE_CAPSULE;
        made->shape.length = 0;
    }
    double caps = made->shape.type == BERTH_SHAPE_CAPSULE ? shape->radius : 0;
    made->high = shape->type == BERTH_SHAPE_BOX
                     ? vec3_scale(shape->sides, 0.5)
                     : vec3(shape->radius, shape->radius, made->shape.length / 2 + caps);
    made->low = vec3_scale(made->high, -1);
    return true;
}

double berth_solid_resolution(const solid *part)
{
    return part->shape.type == BERTH_SHAPE_MESH ? part->grid.cell : DEPTH_RESOLUTION;
}

/* To the corner where all three coordinates are negative. */
static double corner_distance(berth_vec3 beyond)
{
    return vec3_length(vec3_max(beyond, vec3(0, 0, 0))) +
           lesser(greater(beyond.x, greater(beyond.y, beyond.z)), 0);
}

double berth_solid_distance(const solid *part, berth_vec3 point)
{
    const berth_shape *shape = &part->shape;
    berth_vec3 own = pose_unapply(&shape->parent_from_shape, point);
    if (shape->type == BERTH_SHAPE_MESH) {
        berth_vec3 beyond = vec3_max(vec3_sub(part->low, own), vec3_sub(own, part->high));
        return greater(berth_mesh_grid_distance(&part->grid, own), corner_distance(beyond));
    }
    if (shape->type == BERTH_SHAPE_BOX)
        return corner_distance(vec3_sub(vec3(fabs(own.x), fabs(own.y), fabs(own.z)), part->high));
    double past_end = fabs(own.z) - shape->length / 2;
    if (shape->type == BERTH_SHAPE_CAPSULE)
        return vec3_length(vec3(own.x, own.y, greater(past_end, 0))) - shape->radius;
    double past_side = vec3_length(vec3(own.x, own.y, 0)) - shape->radius;
    return corner_distance(vec3(past_side, past_end, -INFINITY));
}

double berth_body_distance(const body *whole, berth_vec3 point)
{
    double least = INFINITY;
    for (int i = 0; i < whole->solid_count; i++)
        least = lesser(least, berth_solid_distance(&whole->solids[i], point));
    return least;
}
