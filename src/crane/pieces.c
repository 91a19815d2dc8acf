#include "crane/pieces.h"

#include "robot/triangle.h"

#include <stdlib.h>

typedef struct sorted_face {
    double key;
    triangle face;
} sorted_face;

static piece primitive(convex_kind kind, berth_vec3 centre, berth_vec3 half)
{
    return (piece){{kind, centre, .axes = {{half.x, 0, 0}, {0, half.y, 0}, {0, 0, half.z}}},
                   .width = 2 * vec3_length(half)};
}

static int by_key(const void *a, const void *b)
{
    double difference = ((const sorted_face *)a)->key - ((const sorted_face *)b)->key;
    return (difference > 0) - (difference < 0);
}

/* Fills `made`, and returns what is left of the `spare` pieces. */
static piece *divide(sorted_face *faces, size_t count, piece *made, piece *spare)
{
    const triangle *first = &faces->face;
    if (count == 1) {
        *made =
            (piece){.hull = {CONVEX_TRIANGLE, first->a, .axes = {first->a, first->b, first->c}}};
        return spare;
    }
    berth_vec3 low = first->a;
    berth_vec3 high = low;
    for (size_t i = 0; i < count; i++) {
        const triangle *face = &faces[i].face;
        low = vec3_min(vec3_min(low, face->a), vec3_min(face->b, face->c));
        high = vec3_max(vec3_max(high, face->a), vec3_max(face->b, face->c));
    }
    berth_vec3 half = vec3_scale(vec3_sub(high, low), 0.5);
    double longest = greater(half.x, greater(half.y, half.z));
    for (size_t i = 0; i < count; i++) {
        berth_vec3 sum = vec3_add(vec3_add(faces[i].face.a, faces[i].face.b), faces[i].face.c);
        faces[i].key = half.x == longest ? sum.x : half.y == longest ? sum.y : sum.z;
    }
    qsort(faces, count, sizeof *faces, by_key);
    *made = primitive(CONVEX_BOX, vec3_add(low, half), half);
    made->halves = spare;
    piece *rest = divide(faces, count / 2, &spare[0], spare + 2);
    return divide(faces + count / 2, count - count / 2, &spare[1], rest);
}

static piece tree_of_mesh(const berth_mesh *mesh, berth_arena *arena)
{
    piece root = {0};
    piece *spare = arena_array(arena, piece, 2 * mesh->triangle_count);
    sorted_face *faces = calloc(mesh->triangle_count, sizeof *faces);
    arena->failed |= !faces;
    if (spare && faces) {
        for (size_t i = 0; i < mesh->triangle_count; i++)
            faces[i].face = mesh_triangle(mesh, i);
        divide(faces, mesh->triangle_count, &root, spare);
    }
    free(faces);
    return root;
}

piece_tree berth_pieces_of(const berth_shape *shape, berth_arena *arena)
{
    berth_vec3 origin = {0};
    double radius = shape->radius;
    double half = shape->type == BERTH_SHAPE_SPHERE ? 0 : shape->length / 2;
    switch (shape->type) {
    case BERTH_SHAPE_MESH:
        return (piece_tree){tree_of_mesh(&shape->mesh, arena), 0};
    case BERTH_SHAPE_BOX:
        return (piece_tree){primitive(CONVEX_BOX, origin, vec3_scale(shape->sides, 0.5)), 0};
    case BERTH_SHAPE_CYLINDER:
        return (piece_tree){primitive(CONVEX_CYLINDER, origin, vec3(radius, radius, half)), 0};
    default:
        return (piece_tree){primitive(CONVEX_BOX, origin, vec3(0, 0, half)), radius};
    }
}
