#include "io/quaternion.h"

#include "base/error.h"
#include "base/vec3.h"

static berth_status pose_of(const double *numbers, berth_pose *pose, berth_error *error)
{
    return berth_pose_from_quaternion(vec3(numbers[0], numbers[1], numbers[2]), numbers + 3, pose,
                                      error);
}

berth_status berth_pose_numbers_check(double numbers[BERTH_POSE_NUMBERS], berth_error *error)
{
    berth_pose pose;
    BERTH_TRY(pose_of(numbers, &pose, error));
    double *q = numbers + 3;
    double length = hypot(hypot(q[0], q[1]), hypot(q[2], q[3]));
    for (size_t i = 0; i < 4; i++)
        q[i] /= length;
    return BERTH_OK;
}

berth_pose berth_pose_numbers_blend(const double *before, const double *after, double share)
{
    double cosine = 0;
    for (size_t i = 3; i < BERTH_POSE_NUMBERS; i++)
        cosine += before[i] * after[i];
    double angle = greater(acos(lesser(fabs(cosine), 1)), 1e-9);
    double of_before = sin((1 - share) * angle) / sin(angle);
    double of_after = copysign(sin(share * angle) / sin(angle), cosine);
    double numbers[BERTH_POSE_NUMBERS];
    for (size_t i = 0; i < BERTH_POSE_NUMBERS; i++)
        numbers[i] = i < 3 ? (1 - share) * before[i] + share * after[i]
                           : of_before * before[i] + of_after * after[i];
    berth_pose pose = berth_pose_identity();
    (void)pose_of(numbers, &pose, NULL);
    return pose;
}
