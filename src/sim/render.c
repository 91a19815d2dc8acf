#include "sim/render.h"

#include "base/vec3.h"

/* In a shape's frame. The point at depth z is origin + z * direction. */
typedef struct ray {
    berth_vec3 origin, direction;
} ray;

/* The depths at which a ray is inside a convex solid. A miss leaves before it enters. */
typedef struct passage {
    double enter, leave;
} passage;

static const passage MISS = {INFINITY, -INFINITY};
static const passage ALWAYS = {-INFINITY, INFINITY};

static inline passage through_ball(berth_vec3 origin, berth_vec3 direction, double radius)
{
    double a = vec3_dot(direction, direction);
    double b = vec3_dot(origin, direction);
    double c = vec3_dot(origin, origin) - radius * radius;
    double discriminant = b * b - a * c;
    if (discriminant < 0)
        return MISS;
    if (a == 0)
        return c <= 0 ? ALWAYS : MISS;
    double root = sqrt(discriminant);
    return (passage){(-b - root) / a, (-b + root) / a};
}

static passage through_slab(ray line, double half)
{
    if (line.direction.z == 0)
        return fabs(line.origin.z) <= half ? ALWAYS : MISS;
    double low = (-half - line.origin.z) / line.direction.z;
    double high = (half - line.origin.z) / line.direction.z;
    return (passage){lesser(low, high), greater(low, high)};
}

/* Where a ray enters a sphere, cylinder or capsule, or INFINITY. */
static inline double entry(const berth_shape *shape, double half, ray line)
{
    passage tube = through_ball(vec3(line.origin.x, line.origin.y, 0),
                                vec3(line.direction.x, line.direction.y, 0), shape->radius);
    if (tube.enter > tube.leave)
        return INFINITY;
    if (shape->type == BERTH_SHAPE_CYLINDER) {
        passage slab = through_slab(line, half);
        double enter = greater(tube.enter, slab.enter);
        return enter <= lesser(tube.leave, slab.leave) ? enter : INFINITY;
    }
    /* A ray that enters the endless tube beyond an end can only enter by that end's cap. */
    double height = line.origin.z + tube.enter * line.direction.z;
    if (fabs(height) <= half)
        return tube.enter;
    line.origin.z -= copysign(half, height);
    return through_ball(line.origin, line.direction, shape->radius).enter;
}

/* Corner i is on the positive side of x, y and z where bits 0, 1 and 2 of i are set. */
static void box_corners(const berth_pose *camera_from_shape, berth_vec3 half, berth_vec3 corners[8])
{
    for (int i = 0; i < 8; i++)
        corners[i] =
            pose_apply(camera_from_shape, vec3(i & 1 ? half.x : -half.x, i & 2 ? half.y : -half.y,
                                               i & 4 ? half.z : -half.z));
}

/* The pixels that a box may cover, inclusive, as x and y. */
static void pixel_bounds(const berth_raster *raster, const berth_vec3 corners[8], berth_vec3 *low,
                         berth_vec3 *high)
{
    *low = vec3(raster->width, raster->height, 0);
    *high = vec3(-1, -1, 0);
    int behind = 0;
    for (int i = 0; i < 8; i++) {
        if (corners[i].z < raster->near_plane) {
            behind++;
            continue;
        }
        berth_vec3 pixel = vec3(raster->cx + raster->fx * corners[i].x / corners[i].z,
                                raster->cy + raster->fy * corners[i].y / corners[i].z, 0);
        *low = vec3_min(pixel, *low);
        *high = vec3_max(pixel, *high);
    }
    bool cut = behind > 0 && behind < 8;
    berth_vec3 first = vec3(0, 0, 0);
    berth_vec3 last = vec3(raster->width - 1, raster->height - 1, 0);
    *low = cut ? first : vec3_max(*low, first);
    *high = cut ? last : vec3_min(*high, last);
}

/* Narrows a row's columns to those whose rays may meet the endless tube round a shape's axis. A ray
 * does if (origin x direction)^2 <= radius^2 direction^2 across that axis: a quadratic in u. */
static void narrow_to_tube(ray first, berth_vec3 per_u, double radius, double *low, double *high)
{
    berth_vec3 start = vec3(first.direction.x, first.direction.y, 0);
    berth_vec3 step = vec3(per_u.x, per_u.y, 0);
    double moment = vec3_cross(first.origin, start).z;
    double moment_step = vec3_cross(first.origin, step).z;
    double a = moment_step * moment_step - radius * radius * vec3_dot(step, step);
    double b = moment * moment_step - radius * radius * vec3_dot(start, step);
    double c = moment * moment - radius * radius * vec3_dot(start, start);
    if (a < 1e-12)
        return;
    double root = sqrt(greater(b * b - a * c, 0));
    double from = clamp((-b - root) / a, *low, *high);
    *high = clamp((-b + root) / a + 1, *low, *high);
    *low = from;
}

static void draw_round(const berth_raster *raster, const berth_shape *shape,
                       const berth_pose *camera_from_shape)
{
    double half = shape->type == BERTH_SHAPE_SPHERE ? 0 : shape->length / 2;
    berth_vec3 corners[8];
    berth_vec3 low;
    berth_vec3 high;
    box_corners(camera_from_shape, vec3(shape->radius, shape->radius, half + shape->radius),
                corners);
    pixel_bounds(raster, corners, &low, &high);

    berth_vec3 origin = pose_unapply(camera_from_shape, vec3(0, 0, 0));
    berth_vec3 per_u = pose_unrotate(camera_from_shape, vec3(1 / raster->fx, 0, 0));
    for (int v = (int)low.y; v <= (int)high.y && low.x <= high.x; v++) {
        float *row = raster->depth + (size_t)v * (size_t)raster->width;
        berth_vec3 at_zero = pose_unrotate(
            camera_from_shape, vec3(-raster->cx / raster->fx, (v - raster->cy) / raster->fy, 1));
        double from = low.x;
        double to = high.x;
        narrow_to_tube((ray){origin, at_zero}, per_u, shape->radius, &from, &to);
        for (int u = (int)from; u <= (int)to; u++) {
            double z = entry(shape, half, (ray){origin, vec3_add_scaled(at_zero, per_u, u)});
            if (z >= raster->near_plane && z < row[u])
                row[u] = (float)z;
        }
    }
}

static void draw_box(const berth_raster *raster, berth_vec3 sides,
                     const berth_pose *camera_from_shape)
{
    /* Anticlockwise from outside. */
    static const int faces[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                    {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    berth_vec3 corners[8];
    box_corners(camera_from_shape, vec3_scale(sides, 0.5), corners);
    for (int face = 0; face < 6; face++) {
        berth_vec3 a = corners[faces[face][0]];
        berth_vec3 b = corners[faces[face][1]];
        berth_vec3 c = corners[faces[face][2]];
        if (vec3_dot(vec3_cross(vec3_sub(b, a), vec3_sub(c, a)), a) >= 0)
            continue;
        berth_raster_triangle(raster, a, b, c);
        berth_raster_triangle(raster, a, c, corners[faces[face][3]]);
    }
}

void berth_sim_draw_shapes(const berth_raster *raster, const berth_pose *parent_from_camera,
                           const berth_shape *shapes, size_t shape_count)
{
    berth_pose camera_from_parent = berth_pose_inverse(parent_from_camera);
    for (size_t i = 0; i < shape_count; i++) {
        const berth_shape *shape = &shapes[i];
        berth_pose camera_from_shape =
            berth_pose_compose(&camera_from_parent, &shape->parent_from_shape);
        if (shape->type == BERTH_SHAPE_MESH)
            berth_raster_mesh(raster, &shape->mesh, &camera_from_shape);
        else if (shape->type == BERTH_SHAPE_BOX)
            draw_box(raster, shape->sides, &camera_from_shape);
        else
            draw_round(raster, shape, &camera_from_shape);
    }
}

void berth_sim_draw_bodies(const berth_raster *raster, const berth_pose *parent_from_camera,
                           const berth_sim_body *bodies, size_t body_count)
{
    for (size_t i = 0; i < body_count; i++)
        berth_sim_draw_shapes(raster, parent_from_camera, &bodies[i].shape, 1);
}

void berth_sim_draw_robot(const berth_raster *raster, const berth_pose *base_from_camera,
                          const berth_robot *robot, const berth_pose *base_from_links)
{
    for (int index = 0; index < (int)berth_robot_link_count(robot); index++) {
        const berth_link *link = berth_robot_link(robot, index);
        berth_pose link_from_base = berth_pose_inverse(&base_from_links[index]);
        berth_pose link_from_camera = berth_pose_compose(&link_from_base, base_from_camera);
        berth_sim_draw_shapes(raster, &link_from_camera, link->shapes, link->shape_count);
    }
}
