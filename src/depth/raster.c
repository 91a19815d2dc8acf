/* A pixel's ray is (x, y, 1). Each edge spans a plane with the camera, and the ray hits the
 * triangle if it is on the inner side of all three. Those tests and 1 / z are linear in the pixel
 * even when corners are behind the camera, so the near plane is only a fourth test. */
#include "depth/raster.h"

#include "base/vec3.h"

/* Pixels by which triangles grow, so that rounding opens no gap at a shared edge or corner. */
#define OVERLAP 1e-7

/* per_u * u + per_v * v + constant */
typedef struct linear {
    double per_u, per_v, constant;
} linear;

/* In pixels, inclusive. */
typedef struct bounds {
    double left, right, top, bottom;
} bounds;

berth_raster berth_raster_begin(const berth_intrinsics *intrinsics, float *depth)
{
    size_t count = (size_t)intrinsics->width * (size_t)intrinsics->height;
    for (size_t i = 0; i < count; i++)
        depth[i] = INFINITY;
    return (berth_raster){.depth = depth,
                          .width = intrinsics->width,
                          .height = intrinsics->height,
                          .fx = intrinsics->fx,
                          .fy = intrinsics->fy,
                          .cx = intrinsics->cx,
                          .cy = intrinsics->cy,
                          .near_plane = 1e-3};
}

/* The dot product of a pixel's ray and `normal` * `scale`. */
static linear along_rays(const berth_raster *raster, berth_vec3 normal, double scale)
{
    double per_u = scale * normal.x / raster->fx;
    double per_v = scale * normal.y / raster->fy;
    return (linear){per_u, per_v, scale * normal.z - per_u * raster->cx - per_v * raster->cy};
}

static bounds projected_bounds(const berth_raster *raster, const berth_vec3 corners[3])
{
    bounds box = {INFINITY, -INFINITY, INFINITY, -INFINITY};
    for (int i = 0; i < 3; i++) {
        if (corners[i].z < raster->near_plane)
            return (bounds){0, raster->width - 1, 0, raster->height - 1};
        double u = raster->cx + raster->fx * corners[i].x / corners[i].z;
        double v = raster->cy + raster->fy * corners[i].y / corners[i].z;
        box = (bounds){lesser(box.left, u), greater(box.right, u), lesser(box.top, v),
                       greater(box.bottom, v)};
    }
    return (bounds){greater(ceil(box.left - OVERLAP), 0),
                    lesser(floor(box.right + OVERLAP), raster->width - 1),
                    greater(ceil(box.top - OVERLAP), 0),
                    lesser(floor(box.bottom + OVERLAP), raster->height - 1)};
}

/* Narrows a row's columns to those where `test` is not negative. */
static void clip_row(linear test, int v, double *left, double *right)
{
    double at_zero = test.per_v * v + test.constant;
    at_zero += OVERLAP * (fabs(test.per_u) + fabs(test.per_v));
    if (test.per_u > 0)
        *left = greater(-at_zero / test.per_u, *left);
    else if (test.per_u < 0)
        *right = lesser(-at_zero / test.per_u, *right);
    else if (at_zero < 0)
        *right = -1;
}

void berth_raster_triangle(const berth_raster *raster, berth_vec3 a, berth_vec3 b, berth_vec3 c)
{
    double nearest = greater(lesser(a.z, lesser(b.z, c.z)), raster->near_plane);
    double farthest = greater(a.z, greater(b.z, c.z));
    berth_vec3 normal = vec3_cross(vec3_sub(b, a), vec3_sub(c, a));
    double offset = vec3_dot(normal, a);
    if (!isnormal(offset) || farthest < nearest)
        return;
    bounds box = projected_bounds(raster, (berth_vec3[]){a, b, c});
    if (box.left > box.right || box.top > box.bottom)
        return;

    double inward = offset > 0 ? 1 : -1;
    linear inverse_z = along_rays(raster, normal, 1 / offset);
    linear tests[4] = {
        along_rays(raster, vec3_cross(a, b), inward),
        along_rays(raster, vec3_cross(b, c), inward),
        along_rays(raster, vec3_cross(c, a), inward),
        {-inverse_z.per_u, -inverse_z.per_v, 1 / raster->near_plane - inverse_z.constant}};
    for (int v = (int)box.top; v <= (int)box.bottom; v++) {
        double left = box.left;
        double right = box.right;
        for (int i = 0; i < 4; i++)
            clip_row(tests[i], v, &left, &right);
        if (left > right)
            continue;
        float *row = raster->depth + (size_t)v * (size_t)raster->width;
        double at_zero = inverse_z.per_v * v + inverse_z.constant;
        int last = (int)right;
        for (int u = (int)ceil(left); u <= last; u++) {
            /* The clamp tames slivers, whose plane is ill-conditioned. */
            float z = (float)clamp(1 / (at_zero + inverse_z.per_u * u), nearest, farthest);
            row[u] = z < row[u] ? z : row[u];
        }
    }
}

void berth_raster_mesh(const berth_raster *raster, const berth_mesh *mesh,
                       const berth_pose *camera_from_mesh)
{
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        berth_vec3 corners[3];
        for (size_t i = 0; i < 3; i++) {
            size_t vertex = mesh->triangles[3 * triangle + i];
            corners[i] =
                pose_apply(camera_from_mesh, vec3_from_floats(&mesh->vertices[3 * vertex]));
        }
        berth_raster_triangle(raster, corners[0], corners[1], corners[2]);
    }
}
