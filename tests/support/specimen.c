#include "support/specimen.h"

#include "sim/truth.h"

berth_pose specimen_pose(berth_random *random, double reach)
{
    berth_vec3 place =
        random_in_box(random, vec3(-reach, -reach, -reach), vec3(reach, reach, reach));
    return berth_pose_from_rpy(place, random_in_box(random, vec3(-3, -3, -3), vec3(3, 3, 3)));
}

/* The surface at (around, down), each from 0 to 1. */
static berth_vec3 curved_vertex(int kind, berth_vec3 sides, double around, double down)
{
    double turn = 2 * BERTH_PI * around;
    double slope = BERTH_PI * down * (kind == SPECIMEN_RING ? 2 : kind == SPECIMEN_BOWL ? 0.5 : 1);
    double out = sin(slope);
    double up = cos(slope);
    if (kind == SPECIMEN_RING) {
        out = 1 + 0.4 * out;
        up *= 0.4;
    }
    double bumps = kind == SPECIMEN_BLOB ? 1 + 0.4 * out * sin(3 * turn) * cos(4 * slope) : 1;
    return vec3_scale(vec3(sides.x * out * cos(turn), sides.y * out * sin(turn), sides.z * up),
                      bumps / 2);
}

/* A brick is a square tube whose first and last rings are drawn in to the axis. */
static berth_vec3 brick_vertex(berth_vec3 sides, int around, int down)
{
    double out = down == 0 || down == 3 ? 0 : 0.5;
    return vec3(sides.x * (around % 4 < 2 ? out : -out),
                sides.y * ((around + 1) % 4 < 2 ? out : -out), sides.z * (down < 2 ? 0.5 : -0.5));
}

static berth_mesh make_mesh(berth_random *random, int kind, berth_vec3 sides, int detail,
                            berth_arena *arena)
{
    int columns = kind == SPECIMEN_BRICK ? 4 : detail;
    int rows = kind == SPECIMEN_BRICK ? 3 : detail;
    size_t vertex_count = (size_t)columns * (size_t)(rows + 1);
    size_t triangle_count = 2 * (size_t)columns * (size_t)rows;
    float *vertices = arena_array(arena, float, 3 * vertex_count);
    uint32_t *triangles = arena_array(arena, uint32_t, 3 * triangle_count);
    for (int i = 0; i < (int)vertex_count; i++) {
        int around = i % columns;
        int down = i / columns;
        berth_vec3 vertex =
            kind == SPECIMEN_BRICK
                ? brick_vertex(sides, around, down)
                : curved_vertex(kind, sides, 1.0 * around / columns, 1.0 * down / rows);
        vertices[3 * i] = (float)vertex.x;
        vertices[3 * i + 1] = (float)vertex.y;
        vertices[3 * i + 2] = (float)vertex.z;
    }
    for (int i = 0; i < (int)triangle_count; i++) {
        int here = i / 2;
        int next = here - here % columns + (here + 1) % columns;
        int flip = random_below(random, 2);
        triangles[3 * i] = (uint32_t)here;
        triangles[3 * i + 1 + flip] = (uint32_t)(i % 2 ? next : here + columns);
        triangles[3 * i + 2 - flip] = (uint32_t)(next + columns);
    }
    return (berth_mesh){vertices, vertex_count, triangles, triangle_count};
}

specimen specimen_make(berth_random *random, int kind, int detail, berth_arena *arena)
{
    berth_shape shape = {.type = kind < SPECIMEN_BLOB ? (berth_shape_type)kind : BERTH_SHAPE_MESH};
    shape.parent_from_shape = specimen_pose(random, 0.05);
    shape.radius = random_between(random, 0.01, 0.08);
    shape.length = random_between(random, 0.01, 0.25);
    shape.sides = random_in_box(random, vec3(0.05, 0.08, 0.05), vec3(0.12, 0.18, 0.15));
    if (shape.type == BERTH_SHAPE_MESH)
        shape.mesh = make_mesh(random, kind, shape.sides, detail, arena);
    return (specimen){shape, shape.type == BERTH_SHAPE_MESH && kind != SPECIMEN_BOWL};
}

static berth_vec3 corner_of(const berth_mesh *mesh, size_t index, size_t corner)
{
    return vec3_from_floats(mesh->vertices + 3 * (size_t)mesh->triangles[3 * index + corner]);
}

/* By how often a ray in no special direction crosses the surface. */
static bool is_inside(const berth_mesh *mesh, berth_vec3 point)
{
    const berth_vec3 ray = {0.5377, 0.3188, -0.7806};
    bool inside = false;
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        berth_vec3 a = vec3_sub(corner_of(mesh, i, 0), point);
        berth_vec3 b = vec3_sub(corner_of(mesh, i, 1), point);
        berth_vec3 c = vec3_sub(corner_of(mesh, i, 2), point);
        double volume = vec3_dot(a, vec3_cross(b, c));
        inside ^= volume * vec3_dot(ray, vec3_cross(a, b)) > 0 &&
                  volume * vec3_dot(ray, vec3_cross(b, c)) > 0 &&
                  volume * vec3_dot(ray, vec3_cross(c, a)) > 0;
    }
    return inside;
}

double specimen_distance(const specimen *item, berth_vec3 point)
{
    const berth_shape *shape = &item->shape;
    if (item->closed && is_inside(&shape->mesh, pose_unapply(&shape->parent_from_shape, point)))
        return 0;
    return berth_sim_true_distance((berth_capsule){point, point, 0}, shape, 1);
}

/* From 0 to 1, and one time in three exactly one of the two. */
static double share_or_end(berth_random *random)
{
    return clamp(random_between(random, -0.25, 1.25), 0, 1);
}

static berth_vec3 own_surface_point(const berth_shape *shape, berth_random *random)
{
    berth_vec3 out = random_direction(random);
    double first = share_or_end(random);
    double second = share_or_end(random);
    double end = out.z > 0 ? 0.5 : -0.5;
    if (shape->type == BERTH_SHAPE_MESH) {
        const berth_mesh *mesh = &shape->mesh;
        size_t i = (size_t)random_below(random, (int)mesh->triangle_count);
        return vec3_lerp(corner_of(mesh, i, 0),
                         vec3_lerp(corner_of(mesh, i, 1), corner_of(mesh, i, 2), first), second);
    }
    if (shape->type == BERTH_SHAPE_BOX) {
        const double unit[5] = {first - 0.5, second - 0.5, end, first - 0.5, second - 0.5};
        const double *turned = unit + random_below(random, 3);
        return vec3(turned[0] * shape->sides.x, turned[1] * shape->sides.y,
                    turned[2] * shape->sides.z);
    }
    if (shape->type == BERTH_SHAPE_SPHERE)
        return vec3_scale(out, shape->radius);
    berth_vec3 rim = vec3_scale(vec3_unit_or(vec3(out.x, out.y, 0), vec3(1, 0, 0)), shape->radius);
    if (first < 0.5)
        return vec3(rim.x, rim.y, (second - 0.5) * shape->length);
    berth_vec3 on_cap = shape->type == BERTH_SHAPE_CYLINDER ? vec3_scale(rim, second)
                                                            : vec3_scale(out, shape->radius);
    return vec3(on_cap.x, on_cap.y, on_cap.z + end * shape->length);
}

berth_vec3 specimen_surface_point(const specimen *item, berth_random *random)
{
    return pose_apply(&item->shape.parent_from_shape, own_surface_point(&item->shape, random));
}
