/* Triangles, which may have no area, and the surfaces of shapes as triangles. */
#ifndef BERTH_ROBOT_TRIANGLE_H
#define BERTH_ROBOT_TRIANGLE_H

#include "base/vec3.h"
#include "berth/shape.h"

typedef struct triangle {
    berth_vec3 a, b, c;
} triangle;

/* Flat and convex, with its corners in order. Some may coincide. */
typedef struct quadrangle {
    berth_vec3 corners[4];
} quadrangle;

/* Perpendicular to the triangle, and as long as its area. */
static inline berth_vec3 triangle_area_vector(const triangle *face)
{
    return vec3_scale(vec3_cross(vec3_sub(face->b, face->a), vec3_sub(face->c, face->a)), 0.5);
}

static inline triangle mesh_triangle(const berth_mesh *mesh, size_t index)
{
    const uint32_t *corners = mesh->triangles + 3 * index;
    return (triangle){vec3_from_floats(mesh->vertices + 3 * (size_t)corners[0]),
                      vec3_from_floats(mesh->vertices + 3 * (size_t)corners[1]),
                      vec3_from_floats(mesh->vertices + 3 * (size_t)corners[2])};
}

berth_vec3 berth_triangle_nearest(const triangle *face, berth_vec3 point);

/* Gets one piece of a triangle, and returns false to stop. */
typedef bool piece_visitor(void *context, const quadrangle *piece);

/* Cuts a triangle into pieces about `size` across, whose corners are within 1.2 times that of
 * their mean. A sliver gives one row of them. False if the visitor stopped it. */
bool berth_triangle_slice(const triangle *face, double size, piece_visitor *visit, void *context);

/* A shape's surface in its parent's frame. A round one is a ring of `sides` flat strips, turned
 * about its axis; the others ignore `sides`. */
size_t berth_shape_triangle_count(const berth_shape *shape, int sides);
triangle berth_shape_triangle(const berth_shape *shape, int sides, size_t index);

#endif
