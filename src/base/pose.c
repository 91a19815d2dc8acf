#include "base/pose.h"

#include "base/error.h"

/* How far R^T R may be from the identity: room for a matrix typed with two decimals. */
#define ORTHONORMAL_TOLERANCE 0.02
#define QUATERNION_TOLERANCE 0.01

berth_pose berth_pose_identity(void)
{
    return (berth_pose){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0, 0, 0}};
}

berth_pose berth_pose_about(berth_vec3 axis, double angle)
{
    double c = cos(angle);
    berth_vec3 s = vec3_scale(axis, sin(angle));
    berth_vec3 t = vec3_scale(axis, 1 - c);
    return (berth_pose){{{t.x * axis.x + c, t.x * axis.y - s.z, t.x * axis.z + s.y},
                         {t.y * axis.x + s.z, t.y * axis.y + c, t.y * axis.z - s.x},
                         {t.z * axis.x - s.y, t.z * axis.y + s.x, t.z * axis.z + c}},
                        {0, 0, 0}};
}

berth_pose berth_pose_from_rpy(berth_vec3 translation, berth_vec3 roll_pitch_yaw)
{
    berth_pose roll = berth_pose_about(vec3(1, 0, 0), roll_pitch_yaw.x);
    berth_pose pitch = berth_pose_about(vec3(0, 1, 0), roll_pitch_yaw.y);
    berth_pose yaw = berth_pose_about(vec3(0, 0, 1), roll_pitch_yaw.z);
    berth_pose tilt = berth_pose_compose(&pitch, &roll);
    berth_pose pose = berth_pose_compose(&yaw, &tilt);
    pose.translation = translation;
    return pose;
}

berth_status berth_pose_from_quaternion(berth_vec3 translation, const double xyzw[4],
                                        berth_pose *pose, berth_error *error)
{
    berth_vec3 axis = vec3(xyzw[0], xyzw[1], xyzw[2]);
    double length = hypot(vec3_length(axis), xyzw[3]);
    if (!vec3_is_finite(translation) || !isfinite(length))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the pose holds NaN or infinity");
    if (fabs(length - 1) > QUATERNION_TOLERANCE)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the quaternion has length %.4g, not 1; give x y z w", length);
    *pose =
        berth_pose_about(vec3_unit_or(axis, vec3(1, 0, 0)), 2 * atan2(vec3_length(axis), xyzw[3]));
    pose->translation = translation;
    return BERTH_OK;
}

static berth_vec3 row_of(const berth_pose *pose, int row)
{
    return vec3(pose->rotation[row][0], pose->rotation[row][1], pose->rotation[row][2]);
}

static double departure_from_orthonormal(const berth_pose *pose)
{
    double worst = 0;
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++)
            worst = greater(worst, fabs(vec3_dot(row_of(pose, i), row_of(pose, j)) - (i == j)));
    return worst;
}

/* Averaging a matrix with its inverse transpose converges on the nearest rotation. */
static void step_towards_rotation(berth_pose *pose)
{
    berth_vec3 rows[3] = {row_of(pose, 0), row_of(pose, 1), row_of(pose, 2)};
    double determinant = vec3_dot(rows[0], vec3_cross(rows[1], rows[2]));
    for (int i = 0; i < 3; i++) {
        berth_vec3 cofactors = vec3_cross(rows[(i + 1) % 3], rows[(i + 2) % 3]);
        berth_vec3 row = vec3_lerp(rows[i], vec3_scale(cofactors, 1 / determinant), 0.5);
        pose->rotation[i][0] = row.x;
        pose->rotation[i][1] = row.y;
        pose->rotation[i][2] = row.z;
    }
}

berth_status berth_pose_check(berth_pose *pose, berth_error *error)
{
    berth_vec3 rows[3] = {row_of(pose, 0), row_of(pose, 1), row_of(pose, 2)};
    if (!vec3_is_finite(rows[0]) || !vec3_is_finite(rows[1]) || !vec3_is_finite(rows[2]) ||
        !vec3_is_finite(pose->translation))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the pose holds NaN or infinity");
    double departure = departure_from_orthonormal(pose);
    if (departure > ORTHONORMAL_TOLERANCE)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the pose's rotation is scaled or sheared (off by %.3g); its rows must "
                          "be unit vectors at right angles",
                          departure);
    if (vec3_dot(rows[0], vec3_cross(rows[1], rows[2])) < 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the pose is mirrored (determinant -1); look for a flipped axis");
    for (int step = 0; step < 6 && departure_from_orthonormal(pose) > 1e-14; step++)
        step_towards_rotation(pose);
    return BERTH_OK;
}

berth_status berth_pose_from_matrix(const double matrix[16], berth_pose *pose, berth_error *error)
{
    const double *m = matrix;
    berth_pose read = {{{m[0], m[1], m[2]}, {m[4], m[5], m[6]}, {m[8], m[9], m[10]}},
                       {m[3], m[7], m[11]}};
    BERTH_TRY(berth_pose_check(&read, error));
    if (!(fabs(m[12]) + fabs(m[13]) + fabs(m[14]) + fabs(m[15] - 1) < 1e-4))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the pose's last row is %g %g %g %g, not 0 0 0 1; is it transposed?",
                          m[12], m[13], m[14], m[15]);
    *pose = read;
    return BERTH_OK;
}

berth_pose berth_pose_compose(const berth_pose *a_from_b, const berth_pose *b_from_c)
{
    berth_pose a_from_c;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            a_from_c.rotation[i][j] = a_from_b->rotation[i][0] * b_from_c->rotation[0][j] +
                                      a_from_b->rotation[i][1] * b_from_c->rotation[1][j] +
                                      a_from_b->rotation[i][2] * b_from_c->rotation[2][j];
    a_from_c.translation = pose_apply(a_from_b, b_from_c->translation);
    return a_from_c;
}

berth_pose berth_pose_inverse(const berth_pose *a_from_b)
{
    berth_pose b_from_a;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            b_from_a.rotation[i][j] = a_from_b->rotation[j][i];
    b_from_a.translation = pose_unapply(a_from_b, vec3(0, 0, 0));
    return b_from_a;
}

berth_vec3 berth_pose_apply(const berth_pose *a_from_b, berth_vec3 point_in_b)
{
    return pose_apply(a_from_b, point_in_b);
}

berth_pose berth_pose_nudge(berth_vec3 pivot, berth_vec3 turn, berth_vec3 slide)
{
    berth_pose motion = berth_pose_about(vec3_unit_or(turn, vec3(0, 0, 1)), vec3_length(turn));
    motion.translation = vec3_sub(vec3_add(pivot, slide), pose_rotate(&motion, pivot));
    return motion;
}
