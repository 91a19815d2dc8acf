#include "robot/triangle.h"

#define CAP_BANDS 4 /* from the equator to the pole of a sphere or a capsule */

static berth_vec3 nearest_on_segment(berth_vec3 a, berth_vec3 b, berth_vec3 point)
{
    berth_vec3 along = vec3_sub(b, a);
    double share = vec3_dot(vec3_sub(point, a), along) / (vec3_dot(along, along) + 1e-300);
    return vec3_add_scaled(a, along, clamp(share, 0, 1));
}

berth_vec3 berth_triangle_nearest(const triangle *face, berth_vec3 point)
{
    berth_vec3 ab = vec3_sub(face->b, face->a);
    berth_vec3 ac = vec3_sub(face->c, face->a);
    berth_vec3 ap = vec3_sub(point, face->a);
    double bb = vec3_dot(ab, ab);
    double bc = vec3_dot(ab, ac);
    double cc = vec3_dot(ac, ac);
    /* The weights of the corners in the point's projection, times `whole`. */
    double whole = bb * cc - bc * bc;
    double of_b = cc * vec3_dot(ap, ab) - bc * vec3_dot(ap, ac);
    double of_c = bb * vec3_dot(ap, ac) - bc * vec3_dot(ap, ab);
    bool flat = !(whole > 1e-12 * bb * cc);
    const bool beyond[3] = {flat || of_c < 0, flat || of_b + of_c > whole, flat || of_b < 0};
    if (!beyond[0] && !beyond[1] && !beyond[2])
        return vec3_add_scaled(vec3_add_scaled(face->a, ab, of_b / whole), ac, of_c / whole);

    const berth_vec3 *ends[4] = {&face->a, &face->b, &face->c, &face->a};
    berth_vec3 nearest = face->a;
    double least = INFINITY;
    for (int edge = 0; edge < 3; edge++) {
        if (!beyond[edge])
            continue;
        berth_vec3 candidate = nearest_on_segment(*ends[edge], *ends[edge + 1], point);
        double squared = vec3_distance_squared(candidate, point);
        if (squared < least) {
            least = squared;
            nearest = candidate;
        }
    }
    return nearest;
}

/* A right triangle, in strips across its longer leg. */
static bool slice_right(berth_vec3 corner, berth_vec3 tip, berth_vec3 heel, double size,
                        piece_visitor *visit, void *context)
{
    if (vec3_distance_squared(corner, tip) < vec3_distance_squared(corner, heel)) {
        berth_vec3 longer = heel;
        heel = tip;
        tip = longer;
    }
    int strips = (int)(vec3_distance(corner, tip) / size) + 1;
    double width = vec3_distance(corner, heel);
    for (int strip = 0; strip < strips; strip++) {
        double near = (double)strip / strips;
        double far = (double)(strip + 1) / strips;
        berth_vec3 near_ends[2] = {vec3_lerp(tip, corner, near), vec3_lerp(tip, heel, near)};
        berth_vec3 far_ends[2] = {vec3_lerp(tip, corner, far), vec3_lerp(tip, heel, far)};
        int pieces = (int)(width * far / size) + 1;
        for (int i = 0; i < pieces; i++) {
            double from = (double)i / pieces;
            double to = (double)(i + 1) / pieces;
            quadrangle piece = {{vec3_lerp(near_ends[0], near_ends[1], from),
                                 vec3_lerp(near_ends[0], near_ends[1], to),
                                 vec3_lerp(far_ends[0], far_ends[1], to),
                                 vec3_lerp(far_ends[0], far_ends[1], from)}};
            if (!visit(context, &piece))
                return false;
        }
    }
    return true;
}

bool berth_triangle_slice(const triangle *face, double size, piece_visitor *visit, void *context)
{
    triangle turned = *face;
    triangle base_first = turned; /* with its longest edge from a to b */
    for (int i = 0; i < 2; i++) {
        turned = (triangle){turned.b, turned.c, turned.a};
        if (vec3_distance_squared(turned.a, turned.b) >
            vec3_distance_squared(base_first.a, base_first.b))
            base_first = turned;
    }
    if (vec3_distance(base_first.a, base_first.b) <= 1.5 * size)
        return visit(context, &(quadrangle){{face->a, face->b, face->c, face->c}});
    berth_vec3 foot = nearest_on_segment(base_first.a, base_first.b, base_first.c);
    return slice_right(foot, base_first.a, base_first.c, size, visit, context) &&
           slice_right(foot, base_first.b, base_first.c, size, visit, context);
}

/* How many segments the outline of a round shape has, from pole to pole. */
static size_t band_count(const berth_shape *shape)
{
    return shape->type == BERTH_SHAPE_CYLINDER ? 3 : 2 * CAP_BANDS + 1;
}

static berth_vec3 round_vertex(const berth_shape *shape, size_t ring, double angle)
{
    bool upper = ring > band_count(shape) / 2;
    size_t from_pole = upper ? band_count(shape) - ring : ring;
    double height = shape->type == BERTH_SHAPE_SPHERE ? 0 : shape->length / 2;
    double radius = from_pole > 0 ? shape->radius : 0;
    if (shape->type != BERTH_SHAPE_CYLINDER) {
        double slope = BERTH_PI / 2 * (double)from_pole / CAP_BANDS;
        radius *= sin(slope);
        height += shape->radius * cos(slope);
    }
    return vec3(radius * cos(angle), radius * sin(angle), upper ? height : -height);
}

/* Corner (i, j), each 0 or 1, of one of a primitive's four-sided faces. */
static berth_vec3 face_corner(const berth_shape *shape, int sides, size_t face, size_t i, size_t j)
{
    if (shape->type != BERTH_SHAPE_BOX) {
        size_t side = face % (size_t)sides + j;
        return round_vertex(shape, face / (size_t)sides + i, 2 * BERTH_PI * (double)side / sides);
    }
    double unit[3];
    unit[face % 3] = face < 3 ? -0.5 : 0.5;
    unit[(face + 1) % 3] = (double)i - 0.5;
    unit[(face + 2) % 3] = (double)j - 0.5;
    return vec3(unit[0] * shape->sides.x, unit[1] * shape->sides.y, unit[2] * shape->sides.z);
}

size_t berth_shape_triangle_count(const berth_shape *shape, int sides)
{
    if (shape->type == BERTH_SHAPE_MESH)
        return shape->mesh.triangle_count;
    return shape->type == BERTH_SHAPE_BOX ? 12 : 2 * band_count(shape) * (size_t)sides;
}

triangle berth_shape_triangle(const berth_shape *shape, int sides, size_t index)
{
    triangle face = shape->type == BERTH_SHAPE_MESH
                        ? mesh_triangle(&shape->mesh, index)
                        : (triangle){face_corner(shape, sides, index / 2, 0, 0),
                                     face_corner(shape, sides, index / 2, index % 2, 1 - index % 2),
                                     face_corner(shape, sides, index / 2, 1, 1)};
    const berth_pose *pose = &shape->parent_from_shape;
    return (triangle){pose_apply(pose, face.a), pose_apply(pose, face.b), pose_apply(pose, face.c)};
}
