/* Depth from a pair of pictures. In libberth_io; needs the OpenCV module. */
#ifndef BERTH_STEREO_H
#define BERTH_STEREO_H

#include "berth/camera.h"
#include "berth/picture.h"

typedef struct berth_stereo berth_stereo;

/* Give either `calibration`, or `intrinsics` and `baseline`. */
typedef struct berth_stereo_options {
    size_t size;
    const char *calibration;            /* ROS or OpenCV YAML, KITTI or Middlebury text */
    const char *second_calibration;     /* ROS's right.yaml, or OpenCV's extrinsics; default NULL */
    bool rectified;                     /* the pictures are already, whatever lens the files give */
    const berth_intrinsics *intrinsics; /* of both pictures of a rectified pair */
    double baseline;                    /* also in place of the calibration's; default 0 */
    /* The search always reaches this near, and nearer in a pair that shows the need. Default 0: to
     * a disparity of a twelfth of the width. */
    double min_depth;
    double margin; /* pixels added to each disparity, so that depth errs near; default 0 */
    int threads;   /* of OpenCV, in the whole process; default 0: as they are */
} berth_stereo_options;
BERTH_DECLARE_DEFAULTS(berth_stereo_options, berth_stereo_defaults)

/* Depth is that of the left camera after rectification. Later releases may add fields. */
typedef struct berth_stereo_info {
    berth_intrinsics intrinsics; /* a pinhole */
    berth_pose left_from_depth;  /* the turn that rectifies it */
    double baseline;
} berth_stereo_info;

/* For pictures of this size. */
BERTH_API berth_status berth_stereo_create(int width, int height,
                                           const berth_stereo_options *options,
                                           berth_stereo **stereo, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_stereo_destroy(berth_stereo *stereo);

/* `stereo` owns all that the calls below give. It is for one thread at a time. */

BERTH_API const berth_stereo_info *berth_stereo_describe(const berth_stereo *stereo);

/* Gives floats in metres, with NaN where no match is sure. They are valid until the next call.
 * Pictures that are swapped, identical or of another size are refused. */
BERTH_API berth_status berth_stereo_match(berth_stereo *stereo, const berth_picture *left,
                                          const berth_picture *right, berth_image *depth,
                                          berth_error *error);

/* The last left picture, grey and rectified: its pixels are those of the depth. */
BERTH_API const berth_picture *berth_stereo_picture(const berth_stereo *stereo);

#endif
