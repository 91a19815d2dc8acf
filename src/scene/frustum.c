#include "scene/frustum.h"
#include "base/vec3.h"

frustum berth_frustum_at(const layer *shadows, int level, int x, int y)
{
    const pinhole *view = shadows->view;
    size_t index = value_index(&view->levels[level], x, y);
    double side = 1 << 2 * level;
    berth_vec3 first = pixel_ray(view, x * side - 0.5, y * side - 0.5);
    berth_vec3 last = pixel_ray(view, (x + 1) * side - 0.5, (y + 1) * side - 0.5);
    return (frustum){first.x,
                     last.x,
                     first.y,
                     last.y,
                     shadows->start[index],
                     shadows->end ? shadows->end[index] : INFINITY};
}

static berth_vec3 nearest_at_depth(const frustum *piece, berth_vec3 point, double z)
{
    return vec3(clamp(point.x, piece->left * z, piece->right * z),
                clamp(point.y, piece->top * z, piece->bottom * z), z);
}

/* The depth that would be best if the sides that the point is outside of at depth z stayed so. */
static double best_depth_like(const frustum *piece, berth_vec3 point, double z)
{
    double a = point.x < piece->left * z    ? piece->left
               : point.x > piece->right * z ? piece->right
                                            : 0;
    double b = point.y < piece->top * z      ? piece->top
               : point.y > piece->bottom * z ? piece->bottom
                                             : 0;
    return (a * point.x + b * point.y + point.z) / (a * a + b * b + 1);
}

/* The squared distance is convex in z, and quadratic between the depths at which a side passes the
 * point. So those depths bracket the best one, and one quadratic gives it. */
berth_vec3 berth_frustum_nearest(const frustum *piece, berth_vec3 point)
{
    const double passes[] = {point.x / piece->left, point.x / piece->right, point.y / piece->top,
                             point.y / piece->bottom};
    double low = piece->start;
    double high = piece->end;
    for (int i = 0; i < 4; i++) {
        if (!(passes[i] > low && passes[i] < high))
            continue;
        if (best_depth_like(piece, point, passes[i]) < passes[i])
            high = passes[i];
        else
            low = passes[i];
    }
    double between = isinf(high) ? 2 * low + 1 : (low + high) / 2;
    return nearest_at_depth(piece, point, clamp(best_depth_like(piece, point, between), low, high));
}

/* The distance is convex along the segment, so the sign of its slope halves the range. */
double berth_frustum_nearest_share(const frustum *piece, berth_vec3 a, berth_vec3 b)
{
    berth_vec3 along = vec3_sub(b, a);
    double length = vec3_length(along);
    double low = 0;
    double high = 1;
    for (int i = 0; i < 52 && (high - low) * length > 1e-8; i++) {
        double share = (low + high) / 2;
        berth_vec3 point = vec3_add_scaled(a, along, share);
        if (vec3_dot(vec3_sub(point, berth_frustum_nearest(piece, point)), along) > 0)
            high = share;
        else
            low = share;
    }
    return (low + high) / 2;
}
