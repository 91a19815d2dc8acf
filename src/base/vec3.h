/* Arithmetic on vectors and poses, in double precision. */
#ifndef BERTH_BASE_VEC3_H
#define BERTH_BASE_VEC3_H

#include "berth/base.h"

#include <math.h>

#define BERTH_PI 3.14159265358979323846

/* Unlike fmin() and fmax(), these compile to one instruction. With a NaN they give `b`. */
static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high)
{
    return lesser(greater(value, low), high);
}

static inline berth_vec3 vec3(double x, double y, double z)
{
    return (berth_vec3){x, y, z};
}

static inline berth_vec3 vec3_from_floats(const float *xyz)
{
    return vec3(xyz[0], xyz[1], xyz[2]);
}

static inline berth_vec3 vec3_add(berth_vec3 a, berth_vec3 b)
{
    return vec3(a.x + b.x, a.y + b.y, a.z + b.z);
}

static inline berth_vec3 vec3_sub(berth_vec3 a, berth_vec3 b)
{
    return vec3(a.x - b.x, a.y - b.y, a.z - b.z);
}

static inline berth_vec3 vec3_scale(berth_vec3 a, double factor)
{
    return vec3(a.x * factor, a.y * factor, a.z * factor);
}

/* a + b * factor */
static inline berth_vec3 vec3_add_scaled(berth_vec3 a, berth_vec3 b, double factor)
{
    return vec3_add(a, vec3_scale(b, factor));
}

static inline berth_vec3 vec3_lerp(berth_vec3 a, berth_vec3 b, double share_of_b)
{
    return vec3_add_scaled(a, vec3_sub(b, a), share_of_b);
}

static inline berth_vec3 vec3_min(berth_vec3 a, berth_vec3 b)
{
    return vec3(lesser(a.x, b.x), lesser(a.y, b.y), lesser(a.z, b.z));
}

static inline berth_vec3 vec3_max(berth_vec3 a, berth_vec3 b)
{
    return vec3(greater(a.x, b.x), greater(a.y, b.y), greater(a.z, b.z));
}

static inline double vec3_dot(berth_vec3 a, berth_vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline berth_vec3 vec3_cross(berth_vec3 a, berth_vec3 b)
{
    return vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline double vec3_length(berth_vec3 a)
{
    return sqrt(vec3_dot(a, a));
}

static inline double vec3_distance_squared(berth_vec3 a, berth_vec3 b)
{
    berth_vec3 difference = vec3_sub(a, b);
    return vec3_dot(difference, difference);
}

static inline double vec3_distance(berth_vec3 a, berth_vec3 b)
{
    return sqrt(vec3_distance_squared(a, b));
}

/* The unit vector along `a`, or `fallback` if `a` is too short to have a direction. */
static inline berth_vec3 vec3_unit_or(berth_vec3 a, berth_vec3 fallback)
{
    double length = vec3_length(a);
    return length > 1e-12 ? vec3_scale(a, 1 / length) : fallback;
}

static inline bool vec3_is_finite(berth_vec3 a)
{
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}

static inline berth_vec3 pose_rotate(const berth_pose *a_from_b, berth_vec3 in_b)
{
    const double(*r)[3] = a_from_b->rotation;
    return vec3(r[0][0] * in_b.x + r[0][1] * in_b.y + r[0][2] * in_b.z,
                r[1][0] * in_b.x + r[1][1] * in_b.y + r[1][2] * in_b.z,
                r[2][0] * in_b.x + r[2][1] * in_b.y + r[2][2] * in_b.z);
}

static inline berth_vec3 pose_unrotate(const berth_pose *a_from_b, berth_vec3 in_a)
{
    const double(*r)[3] = a_from_b->rotation;
    return vec3(r[0][0] * in_a.x + r[1][0] * in_a.y + r[2][0] * in_a.z,
                r[0][1] * in_a.x + r[1][1] * in_a.y + r[2][1] * in_a.z,
                r[0][2] * in_a.x + r[1][2] * in_a.y + r[2][2] * in_a.z);
}

static inline berth_vec3 pose_apply(const berth_pose *a_from_b, berth_vec3 in_b)
{
    return vec3_add(pose_rotate(a_from_b, in_b), a_from_b->translation);
}

static inline berth_vec3 pose_unapply(const berth_pose *a_from_b, berth_vec3 in_a)
{
    return pose_unrotate(a_from_b, vec3_sub(in_a, a_from_b->translation));
}

/* Of the turn from one pose's rotation to the other's. */
static inline double pose_angle_between(const berth_pose *a, const berth_pose *b)
{
    double trace = 0;
    for (int i = 0; i < 9; i++)
        trace += a->rotation[i / 3][i % 3] * b->rotation[i / 3][i % 3];
    return acos(clamp((trace - 1) / 2, -1, 1));
}

/* Its rotation as a unit quaternion, with w at least 0. */
static inline void pose_quaternion(const berth_pose *pose, double xyzw[4])
{
    const double(*r)[3] = pose->rotation;
    /* Four times the quaternion's outer product. Its largest row is the best conditioned. */
    const double rows[4][4] = {
        {1 + r[0][0] - r[1][1] - r[2][2], r[0][1] + r[1][0], r[0][2] + r[2][0], r[2][1] - r[1][2]},
        {r[0][1] + r[1][0], 1 - r[0][0] + r[1][1] - r[2][2], r[1][2] + r[2][1], r[0][2] - r[2][0]},
        {r[0][2] + r[2][0], r[1][2] + r[2][1], 1 - r[0][0] - r[1][1] + r[2][2], r[1][0] - r[0][1]},
        {r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1], 1 + r[0][0] + r[1][1] + r[2][2]}};
    size_t best = 0;
    for (size_t i = 1; i < 4; i++)
        best = rows[i][i] > rows[best][best] ? i : best;
    double divisor = copysign(2 * sqrt(rows[best][best]), rows[best][3]);
    for (size_t i = 0; i < 4; i++)
        xyzw[i] = rows[best][i] / divisor;
}

#endif
