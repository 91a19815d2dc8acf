#include "depth/lens.h"
#include "base/error.h"

#include <math.h>

#define TAN_80_DEGREES 5.67
#define MOST_SLOPE 1000 /* of a ray in the image: 89.94 degrees off the axis */

berth_status berth_intrinsics_check(const berth_intrinsics *intrinsics, berth_error *error)
{
    const berth_intrinsics *k = intrinsics;
    if (k->width < 1 || k->height < 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the intrinsics are for %d x %d pixels",
                          k->width, k->height);
    if (k->width > BERTH_MAX_IMAGE_SIDE || k->height > BERTH_MAX_IMAGE_SIDE)
        return berth_fail(error, BERTH_ERROR_LIMIT, "%d x %d pixels is over the limit of %d a side",
                          k->width, k->height, BERTH_MAX_IMAGE_SIDE);
    if (!(k->fx > 0 && k->fx < 1e9 && fabs(k->cx) + k->width < MOST_SLOPE * k->fx) ||
        !(k->fy > 0 && k->fy < 1e9 && fabs(k->cy) + k->height < MOST_SLOPE * k->fy))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "fx %g, fy %g, cx %g, cy %g describe no camera of %d x %d: give them in "
                          "pixels, with fx and fy above 0",
                          k->fx, k->fy, k->cx, k->cy, k->width, k->height);
    if ((unsigned)k->lens > BERTH_LENS_EQUIDISTANT)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no lens model %d", (int)k->lens);
    for (int i = 0; i < 8; i++)
        if (!isfinite(k->distortion[i]) || (k->lens == BERTH_LENS_PINHOLE && k->distortion[i] != 0))
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "distortion coefficient %d is %g: it must be finite, and 0 for a "
                              "pinhole",
                              i, k->distortion[i]);
    return BERTH_OK;
}

bool berth_lens_distorts(const berth_intrinsics *intrinsics)
{
    bool distorts = intrinsics->lens == BERTH_LENS_EQUIDISTANT;
    for (int i = 0; i < 8; i++)
        distorts |= intrinsics->distortion[i] != 0;
    return distorts;
}

static double radial_gain(const berth_intrinsics *intrinsics, double radius_squared)
{
    const double *d = intrinsics->distortion;
    double s = radius_squared;
    if (intrinsics->lens != BERTH_LENS_EQUIDISTANT)
        return (1 + s * (d[0] + s * (d[1] + s * d[4]))) / (1 + s * (d[5] + s * (d[6] + s * d[7])));
    if (s < 1e-20)
        return 1;
    double angle = atan(sqrt(s));
    double t = angle * angle;
    return angle * (1 + t * (d[0] + t * (d[1] + t * (d[2] + t * d[3])))) / sqrt(s);
}

void berth_lens_project(const berth_intrinsics *intrinsics, double x, double y, double *u,
                        double *v)
{
    double s = x * x + y * y;
    double gain = radial_gain(intrinsics, s);
    bool tangential = intrinsics->lens == BERTH_LENS_RATIONAL;
    double p1 = tangential ? intrinsics->distortion[2] : 0;
    double p2 = tangential ? intrinsics->distortion[3] : 0;
    *u = intrinsics->cx + intrinsics->fx * (x * gain + 2 * p1 * x * y + p2 * (s + 2 * x * x));
    *v = intrinsics->cy + intrinsics->fy * (y * gain + 2 * p2 * x * y + p1 * (s + 2 * y * y));
}

double berth_lens_radius(const berth_intrinsics *intrinsics)
{
    const int steps = 4096;
    double shown = 0;
    for (int i = 1; i <= steps; i++) {
        double radius = TAN_80_DEGREES * i / steps;
        double next = radius * radial_gain(intrinsics, radius * radius);
        if (!(next > shown))
            return TAN_80_DEGREES * (i - 1) / steps;
        shown = next;
    }
    return TAN_80_DEGREES;
}
