#include "vision/rig.h"

#include "base/error.h"
#include "base/vec3.h"
#include "depth/lens.h"
#include "io/number.h"
#include "io/text.h"

#include <stdlib.h>

#define MAX_BASELINE 8.0 /* metres. More is a length in millimetres or centimetres */
#define MAX_TURN 0.75    /* radians, by which rectification may turn a camera */

void berth_rig_set_projections(stereo_rig *rig, const double left[12], const double right[12])
{
    for (int eye = 0; eye < 2; eye++) {
        const double *p = eye ? right : left;
        rig->eyes[eye].rectified = (berth_intrinsics){rig->width, rig->height, .fx = p[0],
                                                      .fy = p[5], .cx = p[2],  .cy = p[6]};
    }
    rig->baseline = (left[3] - right[3]) / left[0];
}

berth_status berth_rig_rotation(const double matrix[9], berth_pose *pose, berth_error *error)
{
    double whole[16] = {[15] = 1};
    for (int i = 0; i < 9; i++)
        whole[i / 3 * 4 + i % 3] = matrix[i];
    return berth_pose_from_matrix(whole, pose, error);
}

/* A pinhole with the left lens's focal lengths, in which this eye's axis keeps its pixel. */
static berth_intrinsics recentred(const stereo_rig *rig, const stereo_eye *eye)
{
    const berth_intrinsics *left = &rig->eyes[0].lens;
    berth_vec3 axis = pose_rotate(&eye->rectified_from_camera, vec3(0, 0, 1));
    return (berth_intrinsics){rig->width,
                              rig->height,
                              .fx = left->fx,
                              .fy = left->fy,
                              .cx = eye->lens.cx - left->fx * axis.x / axis.z,
                              .cy = eye->lens.cy - left->fy * axis.y / axis.z};
}

/* x runs along the baseline, and z as near to both optical axes as it then can. */
void berth_rig_rectify(stereo_rig *rig, const berth_pose *right_from_left)
{
    berth_pose left_from_right = berth_pose_inverse(right_from_left);
    berth_vec3 offset = left_from_right.translation;
    rig->baseline = copysign(vec3_length(offset), offset.x);
    berth_vec3 x = vec3_unit_or(vec3_scale(offset, rig->baseline), vec3(1, 0, 0));
    berth_vec3 ahead = vec3_add(vec3(0, 0, 1), pose_rotate(&left_from_right, vec3(0, 0, 1)));
    berth_vec3 y = vec3_unit_or(vec3_cross(ahead, x), vec3(0, 1, 0));
    berth_vec3 z = vec3_cross(x, y);
    berth_pose turn = {.rotation = {{x.x, x.y, x.z}, {y.x, y.y, y.z}, {z.x, z.y, z.z}}};
    left_from_right.translation = vec3(0, 0, 0);
    rig->eyes[0].rectified_from_camera = turn;
    rig->eyes[1].rectified_from_camera = berth_pose_compose(&turn, &left_from_right);
    for (int eye = 0; eye < 2; eye++)
        rig->eyes[eye].rectified = recentred(rig, &rig->eyes[eye]);
    rig->eyes[1].rectified.cy = rig->eyes[0].rectified.cy;
}

void berth_rig_skip_lenses(stereo_rig *rig)
{
    for (int eye = 0; eye < 2; eye++) {
        rig->eyes[eye].lens = rig->eyes[eye].rectified;
        rig->eyes[eye].rectified_from_camera = berth_pose_identity();
    }
}

static berth_status check_rig(const stereo_rig *rig, berth_error *error)
{
    for (int i = 0; i < 2; i++) {
        const berth_pose *turn = &rig->eyes[i].rectified_from_camera;
        if (!(lesser(turn->rotation[0][0], turn->rotation[2][2]) > cos(MAX_TURN)))
            return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                              "the cameras are not side by side and facing one way; mount them so");
        BERTH_TRY(berth_intrinsics_check(&rig->eyes[i].lens, error));
        BERTH_TRY(berth_intrinsics_check(&rig->eyes[i].rectified, error));
    }
    const berth_intrinsics *left = &rig->eyes[0].rectified;
    const berth_intrinsics *right = &rig->eyes[1].rectified;
    if (fabs(left->fx - right->fx) + fabs(left->fy - right->fy) + fabs(left->cy - right->cy) >
            0.5 ||
        fabs(rig_horizon(rig)) > rig->width / 2.0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the two projections are not those of one rectified pair; give the files "
                          "of one stereo calibration");
    if (rig->baseline < 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the second camera is left of the first, so they are swapped; give the "
                          "left one first");
    if (!(rig->baseline > 0 && rig->baseline <= MAX_BASELINE))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the baseline is %s m; give the true one in metres, with --baseline or "
                          "the key baseline",
                          berth_number_short(rig->baseline, 6).text);
    return BERTH_OK;
}

static berth_status read_file(const berth_stereo_options *options, stereo_rig *rig,
                              berth_error *error)
{
    bool is_known = false;
    if (!berth_path_is_folder(options->calibration)) {
        berth_bytes text;
        BERTH_TRY(berth_text_read(options->calibration, BERTH_MEGABYTE, &text, error));
        berth_status status =
            berth_rig_from_text(options->calibration, text.data, rig, &is_known, error);
        free(text.data);
        BERTH_TRY(status);
    }
    return is_known ? BERTH_OK : berth_rig_from_yaml(options, rig, error);
}

berth_status berth_rig_load(int width, int height, const berth_stereo_options *options,
                            stereo_rig *rig, berth_error *error)
{
    *rig = (stereo_rig){width, height, .least_disparity = NAN, .most_disparity = NAN};
    if (!options->calibration == !options->intrinsics)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "stereo needs either a calibration, or intrinsics and a baseline");
    if (options->calibration)
        BERTH_TRY(read_file(options, rig, error));
    for (int eye = 0; eye < 2 && options->intrinsics; eye++) {
        const berth_intrinsics *k = options->intrinsics;
        rig->eyes[eye].rectified =
            (berth_intrinsics){width, height, .fx = k->fx, .fy = k->fy, .cx = k->cx, .cy = k->cy};
    }
    if (options->rectified || options->intrinsics)
        berth_rig_skip_lenses(rig);
    if (options->baseline != 0 && rig->baseline >= 0)
        rig->baseline = options->baseline;
    berth_status status = check_rig(rig, error);
    if (status != BERTH_OK && options->calibration)
        berth_error_prefix(error, "%s", options->calibration);
    return status;
}
