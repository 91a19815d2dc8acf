#include "map/inversion.h"

#define LONGEST_WAIT 15 /* frames for the camera to move enough that the two readings differ */
#define LEAST_VOTES 2

static void choose_witnesses(inversion_test *test, const sight *seen)
{
    const pinhole *view = &seen->view;
    test->witness_count = test->frames_waited = 0;
    test->cells_from_camera = seen->cells_from_camera;
    for (int i = 0; i < WITNESS_SIDE * WITNESS_SIDE; i++) {
        int u = (2 * (i % WITNESS_SIDE) + 1) * view->width / (2 * WITNESS_SIDE);
        int v = (2 * (i / WITNESS_SIDE) + 1) * view->height / (2 * WITNESS_SIDE);
        double depth = seen->depth[(size_t)v * seen->stride + (size_t)u];
        if (depth > 0)
            test->witnesses[test->witness_count++] = vec3_scale(pixel_ray(view, u, v), depth);
    }
}

static int count_agreeing(const inversion_test *test, const sight *seen, berth_pose now_from_then)
{
    int count = 0;
    for (int i = 0; i < test->witness_count; i++) {
        berth_vec3 point = pose_apply(&now_from_then, test->witnesses[i]);
        int u = 0;
        int v = 0;
        if (pixel_of(&seen->view, point, &u, &v))
            count += fabs(seen->depth[(size_t)v * seen->stride + (size_t)u] - point.z) <
                     point.z * (seen->errors.drift + 3 * seen->errors.noise * point.z);
    }
    return count;
}

bool berth_inversion_test(inversion_test *test, const sight *seen)
{
    const berth_pose *now = &seen->cells_from_camera;
    berth_pose now_inverted = berth_pose_inverse(now);
    berth_pose then_inverted = berth_pose_inverse(&test->cells_from_camera);
    int given =
        count_agreeing(test, seen, berth_pose_compose(&now_inverted, &test->cells_from_camera));
    int inverse = count_agreeing(test, seen, berth_pose_compose(now, &then_inverted));
    int margin = 8 + test->witness_count / 10;
    bool for_given = given > inverse + inverse / 2 + margin;
    bool for_inverse = inverse > given + given / 2 + margin;
    test->for_given += for_given;
    test->for_inverse += for_inverse;
    bool lost_sight = given < margin && inverse < margin;
    if (for_given || for_inverse || lost_sight || ++test->frames_waited > LONGEST_WAIT)
        choose_witnesses(test, seen);
    return test->for_inverse >= LEAST_VOTES + 3 * test->for_given;
}
