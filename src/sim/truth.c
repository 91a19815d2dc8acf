/* The distance from a point to a convex body is simple, and it is convex along a segment, so a
 * golden-section search finds the segment's distance. */
#include "sim/truth.h"

#include "base/vec3.h"
#include "sim/shapes.h"

#define TOLERANCE 1e-8 /* metres along the segment */

typedef double point_distance(const void *body, berth_vec3 point);

/* `body` is a berth_shape, and the point is in its frame. */
static double point_to_primitive(const void *body, berth_vec3 point)
{
    const berth_shape *shape = body;
    berth_vec3 folded = vec3(fabs(point.x), fabs(point.y), fabs(point.z));
    if (shape->type == BERTH_SHAPE_BOX)
        return vec3_length(vec3_max(vec3_add_scaled(folded, shape->sides, -0.5), vec3(0, 0, 0)));
    double half = shape->type == BERTH_SHAPE_SPHERE ? 0 : shape->length / 2;
    double along = greater(folded.z - half, 0);
    double across = vec3_length(vec3(point.x, point.y, 0));
    if (shape->type == BERTH_SHAPE_CYLINDER)
        return vec3_length(vec3(greater(across - shape->radius, 0), 0, along));
    return greater(vec3_length(vec3(across, 0, along)) - shape->radius, 0);
}

/* `body` is three corners. */
static double point_to_triangle(const void *body, berth_vec3 point)
{
    const berth_vec3 *corners = body;
    berth_vec3 normal =
        vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0]));
    bool over_face = true;
    double to_edges = INFINITY;
    for (int i = 0; i < 3; i++) {
        berth_vec3 a = corners[i];
        berth_vec3 b = corners[(i + 1) % 3];
        over_face &= vec3_dot(vec3_cross(vec3_sub(b, a), vec3_sub(point, a)), normal) > 0;
        to_edges = lesser(berth_sim_point_to_segment(point, a, b), to_edges);
    }
    if (!over_face)
        return to_edges;
    return fabs(vec3_dot(vec3_sub(point, corners[0]), normal)) / vec3_length(normal);
}

static double segment_to_convex(berth_vec3 a, berth_vec3 b, point_distance *distance,
                                const void *body)
{
    const double golden = 0.6180339887498949;
    /* `best` is always the inner point that is nearer to b. */
    berth_vec3 best = vec3_lerp(a, b, golden);
    double least = distance(body, best);
    for (int step = 0; step < 100 && vec3_distance(a, b) > TOLERANCE; step++) {
        berth_vec3 probe = vec3_lerp(a, best, golden);
        double value = distance(body, probe);
        if (value < least) {
            b = best;
            best = probe;
            least = value;
        } else {
            a = b;
            b = probe;
        }
    }
    return least;
}

static double segment_to_mesh(berth_vec3 a, berth_vec3 b, const berth_mesh *mesh)
{
    /* A near corner first, which rules out most triangles. */
    double least = INFINITY;
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle += 8) {
        size_t vertex = mesh->triangles[3 * triangle];
        least = lesser(
            berth_sim_point_to_segment(vec3_from_floats(&mesh->vertices[3 * vertex]), a, b), least);
    }
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        berth_vec3 corners[3];
        for (size_t i = 0; i < 3; i++) {
            size_t vertex = mesh->triangles[3 * triangle + i];
            corners[i] = vec3_from_floats(&mesh->vertices[3 * vertex]);
        }
        double reach =
            greater(vec3_distance(corners[0], corners[1]), vec3_distance(corners[0], corners[2]));
        if (berth_sim_point_to_segment(corners[0], a, b) - reach < least)
            least = lesser(segment_to_convex(a, b, point_to_triangle, corners), least);
    }
    return least;
}

double berth_sim_true_distance(berth_capsule capsule, const berth_shape *shapes, size_t shape_count)
{
    double least = INFINITY;
    for (size_t i = 0; i < shape_count; i++) {
        const berth_shape *shape = &shapes[i];
        berth_vec3 a = pose_unapply(&shape->parent_from_shape, capsule.a);
        berth_vec3 b = pose_unapply(&shape->parent_from_shape, capsule.b);
        least = lesser(least, shape->type == BERTH_SHAPE_MESH
                                  ? segment_to_mesh(a, b, &shape->mesh)
                                  : segment_to_convex(a, b, point_to_primitive, shape));
    }
    return greater(least - capsule.radius, 0);
}

static bool is_capsule(const berth_shape *shape)
{
    return shape->type == BERTH_SHAPE_SPHERE || shape->type == BERTH_SHAPE_CAPSULE;
}

double berth_sim_true_clearance(const berth_link *link, const berth_pose *world_from_link,
                                const berth_shape *shapes, size_t shape_count)
{
    berth_pose link_from_world = berth_pose_inverse(world_from_link);
    double least = INFINITY;
    for (size_t i = 0; i < link->shape_count; i++) {
        for (size_t j = 0; j < shape_count; j++) {
            bool own_is_capsule = is_capsule(&link->shapes[i]);
            if (!own_is_capsule && !is_capsule(&shapes[j]))
                return NAN;
            berth_capsule capsule = own_is_capsule
                                        ? berth_sim_capsule_of(&link->shapes[i], world_from_link)
                                        : berth_sim_capsule_of(&shapes[j], &link_from_world);
            const berth_shape *other = own_is_capsule ? &shapes[j] : &link->shapes[i];
            least = lesser(berth_sim_true_distance(capsule, other, 1), least);
        }
    }
    return least;
}
