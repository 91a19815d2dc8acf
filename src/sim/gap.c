/* Trees of balls lead to pairs of convex pieces, which are measured by the method of Gilbert,
 * Johnson and Keerthi. */
#include "sim/gap.h"

#include "base/vec3.h"

#define TOLERANCE 1e-8 /* metres */
#define MAX_STEPS 64

/* A part of a body. */
typedef struct piece {
    const berth_shape *shape;
    const berth_sim_ball *ball;
} piece;

/* Points of a - b, each with the point of a that it came from. */
typedef struct simplex {
    int count;
    berth_vec3 points[4], on_a[4];
    double weights[4]; /* of the point that is nearest to the origin */
} simplex;

static berth_vec3 corner(const berth_mesh *mesh, const uint32_t *triangle, size_t index)
{
    return vec3_from_floats(&mesh->vertices[3 * (size_t)triangle[index]]);
}

/* Moves the triangles whose first corner is below `middle` along `axis` to the front. */
static size_t partition(const berth_mesh *mesh, uint32_t *triangles, size_t count, berth_vec3 axis,
                        berth_vec3 middle)
{
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        if (vec3_dot(vec3_sub(corner(mesh, triangles, 3 * i), middle), axis) >= 0)
            continue;
        for (size_t j = 0; j < 3; j++) {
            uint32_t kept = triangles[3 * i + j];
            triangles[3 * i + j] = triangles[3 * below + j];
            triangles[3 * below + j] = kept;
        }
        below++;
    }
    return below;
}

/* Fills `ball`, and returns what is left of the `unused` ones. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static berth_sim_ball *enclose(const berth_mesh *mesh, uint32_t *triangles, size_t count,
                               berth_sim_ball *ball, berth_sim_ball *unused)
{
    berth_vec3 low = corner(mesh, triangles, 0);
    berth_vec3 high = low;
    for (size_t i = 1; i < 3 * count; i++) {
        low = vec3_min(low, corner(mesh, triangles, i));
        high = vec3_max(high, corner(mesh, triangles, i));
    }
    ball->centre = vec3_lerp(low, high, 0.5);
    for (size_t i = 0; i < 3 * count; i++)
        ball->radius =
            greater(ball->radius, vec3_distance(corner(mesh, triangles, i), ball->centre));
    if (count == 1) {
        ball->triangle = triangles;
        return unused;
    }
    berth_vec3 sides = vec3_sub(high, low);
    double longest = greater(sides.x, greater(sides.y, sides.z));
    berth_vec3 axis = vec3(sides.x == longest, sides.y == longest, sides.z == longest);
    size_t below = partition(mesh, triangles, count, axis, ball->centre);
    /* Neither half gets under an eighth, which keeps the tree shallow. */
    size_t least = (count + 7) / 8;
    below = (size_t)clamp((double)below, (double)least, (double)(count - least));
    berth_sim_ball *halves = unused;
    ball->halves = halves;
    unused = enclose(mesh, triangles, below, &halves[0], unused + 2);
    return enclose(mesh, triangles + 3 * below, count - below, &halves[1], unused);
}

static double half_length(const berth_shape *shape)
{
    return shape->type == BERTH_SHAPE_SPHERE ? 0 : shape->length / 2;
}

berth_sim_body berth_sim_body_of(const berth_shape *shape, int owner, berth_arena *arena)
{
    size_t count = shape->type == BERTH_SHAPE_MESH ? shape->mesh.triangle_count : 0;
    berth_sim_ball *balls = arena_array(arena, berth_sim_ball, 2 * count + 1);
    berth_sim_body body = {*shape, balls, owner};
    if (count > 0) {
        berth_mesh *mesh = &body.shape.mesh;
        uint32_t *triangles = berth_arena_copy(arena, mesh->triangles, count, sizeof(uint32_t[3]));
        mesh->vertices =
            berth_arena_copy(arena, mesh->vertices, mesh->vertex_count, sizeof(float[3]));
        mesh->triangles = triangles;
        if (balls && triangles && mesh->vertices)
            enclose(mesh, triangles, count, balls, balls + 1);
    } else if (balls) {
        balls->radius = shape->type == BERTH_SHAPE_BOX ? vec3_length(shape->sides) / 2
                                                       : half_length(shape) + shape->radius;
    }
    return body;
}

/* Spheres and capsules are measured as points and segments, which have this skin round them. */
static double skin(const berth_shape *shape)
{
    return shape->type == BERTH_SHAPE_SPHERE || shape->type == BERTH_SHAPE_CAPSULE ? shape->radius
                                                                                   : 0;
}

/* The point of a convex piece, without its skin, that is farthest in a direction. */
static berth_vec3 farthest(piece part, berth_vec3 direction)
{
    const berth_shape *shape = part.shape;
    berth_vec3 along = pose_unrotate(&shape->parent_from_shape, direction);
    berth_vec3 point = vec3(0, 0, 0);
    if (part.ball->triangle) {
        for (size_t i = 0; i < 3; i++) {
            berth_vec3 next = corner(&shape->mesh, part.ball->triangle, i);
            point = i == 0 || vec3_dot(next, along) > vec3_dot(point, along) ? next : point;
        }
    } else if (shape->type == BERTH_SHAPE_BOX) {
        point = vec3(copysign(shape->sides.x / 2, along.x), copysign(shape->sides.y / 2, along.y),
                     copysign(shape->sides.z / 2, along.z));
    } else {
        if (shape->type == BERTH_SHAPE_CYLINDER)
            point = vec3_scale(vec3_unit_or(vec3(along.x, along.y, 0), point), shape->radius);
        point.z = copysign(half_length(shape), along.z);
    }
    return pose_apply(&shape->parent_from_shape, point);
}

/* Sets the weights of the origin's projection. False if that is outside, or the face is flat. */
static bool weigh(simplex *face)
{
    const berth_vec3 *p = face->points;
    double *weights = face->weights;
    if (face->count == 1) {
        weights[0] = 1;
    } else if (face->count == 2) {
        weights[0] = vec3_dot(p[1], vec3_sub(p[1], p[0]));
        weights[1] = vec3_dot(p[0], vec3_sub(p[0], p[1]));
    } else if (face->count == 3) {
        berth_vec3 normal = vec3_cross(vec3_sub(p[1], p[0]), vec3_sub(p[2], p[0]));
        for (int i = 0; i < 3; i++)
            weights[i] = vec3_dot(normal, vec3_cross(p[(i + 1) % 3], p[(i + 2) % 3]));
    } else {
        for (int i = 0; i < 4; i++)
            weights[i] = (i % 2 ? -1 : 1) *
                         vec3_dot(p[(i + 1) % 4], vec3_cross(p[(i + 2) % 4], p[(i + 3) % 4]));
    }
    double sum = 0;
    for (int i = 0; i < face->count; i++)
        sum += weights[i];
    bool is_inside = sum != 0;
    for (int i = 0; i < face->count && is_inside; i++) {
        weights[i] /= sum;
        is_inside = weights[i] >= 0;
    }
    return is_inside;
}

static berth_vec3 blend(const simplex *face, const berth_vec3 *points)
{
    berth_vec3 sum = vec3(0, 0, 0);
    for (int i = 0; i < face->count; i++)
        sum = vec3_add_scaled(sum, points[i], face->weights[i]);
    return sum;
}

/* Of the faces that hold the new point, takes the nearest to the origin, if that beats `least`. */
static bool grow(simplex *hull, berth_vec3 point, berth_vec3 on_a, double least)
{
    const simplex old = *hull;
    bool has_grown = false;
    for (int chosen = 0; chosen < 1 << old.count; chosen++) {
        simplex face = {1, {point}, {on_a}, {0}};
        for (int i = 0; i < old.count; i++) {
            if (chosen >> i & 1) {
                face.points[face.count] = old.points[i];
                face.on_a[face.count++] = old.on_a[i];
            }
        }
        double distance = weigh(&face) ? vec3_length(blend(&face, face.points)) : INFINITY;
        if (distance < least) {
            least = distance;
            *hull = face;
            has_grown = true;
        }
    }
    return has_grown;
}

static berth_vec3 centre_of(piece part)
{
    return pose_apply(&part.shape->parent_from_shape, part.ball->centre);
}

static bool narrow_convex(piece a, piece b, berth_sim_gap *gap)
{
    double skins = skin(a.shape) + skin(b.shape);
    berth_vec3 nearest = vec3_sub(centre_of(a), centre_of(b));
    double distance = INFINITY;
    simplex hull = {0};
    for (int step = 0; step < MAX_STEPS && hull.count < 4 && distance > TOLERANCE; step++) {
        berth_vec3 apart = vec3_unit_or(nearest, vec3(1, 0, 0));
        berth_vec3 on_a = farthest(a, vec3_scale(apart, -1));
        berth_vec3 point = vec3_sub(on_a, farthest(b, apart));
        double at_least = vec3_dot(point, apart);
        if (at_least - skins >= gap->distance)
            return false;
        if (distance - at_least < TOLERANCE || !grow(&hull, point, on_a, distance))
            break;
        nearest = blend(&hull, hull.points);
        distance = vec3_length(nearest);
    }
    distance = distance > skins + TOLERANCE ? distance - skins : 0;
    if (distance >= gap->distance)
        return false;
    berth_vec3 towards_b = vec3_unit_or(vec3_scale(nearest, -1), vec3(0, 0, 0));
    berth_vec3 on_a = vec3_add_scaled(blend(&hull, hull.on_a), towards_b, skin(a.shape));
    *gap = (berth_sim_gap){distance, on_a, vec3_add_scaled(on_a, towards_b, distance)};
    return true;
}

/* At most the distance between them. A large box is far tighter than the ball round it. */
static double bound(piece a, piece b)
{
    if (b.shape->type != BERTH_SHAPE_BOX)
        return vec3_distance(centre_of(a), centre_of(b)) - a.ball->radius - b.ball->radius;
    berth_vec3 point = pose_unapply(&b.shape->parent_from_shape, centre_of(a));
    berth_vec3 beyond =
        vec3_add_scaled(vec3(fabs(point.x), fabs(point.y), fabs(point.z)), b.shape->sides, -0.5);
    return vec3_length(vec3_max(beyond, vec3(0, 0, 0))) - a.ball->radius;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static bool narrow(piece a, piece b, berth_sim_gap *gap)
{
    if (greater(bound(a, b), 0) >= gap->distance)
        return false;
    if (!a.ball->halves && !b.ball->halves)
        return narrow_convex(a, b, gap);
    bool splits_a = a.ball->halves && (!b.ball->halves || a.ball->radius > b.ball->radius);
    piece as[2] = {a, a};
    piece bs[2] = {b, b};
    piece *split = splits_a ? as : bs;
    for (int i = 0; i < 2; i++)
        split[i].ball = &split[i].ball->halves[i];
    int first = bound(as[1], bs[1]) < bound(as[0], bs[0]);
    bool has_narrowed = narrow(as[first], bs[first], gap);
    return narrow(as[!first], bs[!first], gap) || has_narrowed;
}

static bool is_empty(const berth_shape *shape)
{
    return shape->type == BERTH_SHAPE_MESH && shape->mesh.triangle_count == 0;
}

bool berth_sim_narrow_gap(const berth_sim_body *a, const berth_sim_body *b, berth_sim_gap *gap)
{
    return !is_empty(&a->shape) && !is_empty(&b->shape) &&
           narrow((piece){&a->shape, a->ball}, (piece){&b->shape, b->ball}, gap);
}
