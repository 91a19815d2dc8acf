/* The two cameras of a stereo pair, and the ideal pair into which they are rectified. */
#ifndef BERTH_VISION_RIG_H
#define BERTH_VISION_RIG_H

#include "berth/stereo.h"

typedef struct stereo_eye {
    berth_intrinsics lens;            /* of the pictures as they come */
    berth_pose rectified_from_camera; /* only a turn */
    berth_intrinsics rectified;       /* the eyes' differ at most in cx */
} stereo_eye;

/* Disparity is the left column less the right one. */
typedef struct stereo_rig {
    int width, height;
    stereo_eye eyes[2]; /* left, right */
    double baseline;
    double least_disparity, most_disparity; /* that the file expects; NaN if it does not say */
} stereo_rig;

berth_status berth_rig_load(int width, int height, const berth_stereo_options *options,
                            stereo_rig *rig, berth_error *error);

/* The disparity of what is infinitely far. */
static inline double rig_horizon(const stereo_rig *rig)
{
    return rig->eyes[0].rectified.cx - rig->eyes[1].rectified.cx;
}

/* For the readers of files, which get a rig that has its size. */

berth_status berth_rig_from_text(const char *path, const char *text, stereo_rig *rig,
                                 bool *is_known, berth_error *error);
berth_status berth_rig_from_yaml(const berth_stereo_options *options, stereo_rig *rig,
                                 berth_error *error);

/* Takes the rectified pair and the baseline from 3 x 4 projection matrices. */
void berth_rig_set_projections(stereo_rig *rig, const double left[12], const double right[12]);

/* From a 3 x 3 matrix by rows. */
berth_status berth_rig_rotation(const double matrix[9], berth_pose *pose, berth_error *error);

/* Chooses the rectified pair for eyes that have their lenses. */
void berth_rig_rectify(stereo_rig *rig, const berth_pose *right_from_left);

/* Says that the pictures come rectified. */
void berth_rig_skip_lenses(stereo_rig *rig);

#endif
