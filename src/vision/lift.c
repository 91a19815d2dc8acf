/* From a tracked box to a point in space. */
#include "berth/tracker.h"

#include "base/vec3.h"
#include "io/image.h"

#include <stdlib.h>

#define SAMPLES_A_SIDE 32
#define LEAST_READINGS 6
#define SURFACE_SHARE 0.15 /* of the readings */
#define SURFACE_DEPTH 0.06 /* of its distance */

static int compare_depths(const void *first, const void *second)
{
    const double a = *(const double *)first;
    const double b = *(const double *)second;
    return (a > b) - (a < b);
}

static int gather(berth_rectangle box, const berth_image *image, double *depths)
{
    berth_image depth = *image;
    bool is_float = depth.type == BERTH_PIXEL_F32;
    if (depth.unit == 0)
        depth.unit = is_float ? 1 : BERTH_MILLIMETRE;
    if (depth.stride == 0)
        depth.stride = (size_t)depth.width * (is_float ? sizeof(float) : sizeof(uint16_t));
    const int columns = (int)clamp(box.width, 1, SAMPLES_A_SIDE);
    const int rows = (int)clamp(box.height, 1, SAMPLES_A_SIDE);
    int count = 0;
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++) {
            double u = box.x + (column + 0.5) * box.width / columns;
            double v = box.y + (row + 0.5) * box.height / rows;
            bool is_inside = u >= 0 && v >= 0 && u < depth.width && v < depth.height;
            depths[count] = is_inside ? berth_image_metres(&depth, (size_t)u, (size_t)v) : NAN;
            count += isfinite(depths[count]) != 0;
        }
    return count;
}

/* The median of the first run of like depths that is long enough; NaN if there is none. */
static double nearest_surface(double *depths, int count)
{
    qsort(depths, (size_t)count, sizeof *depths, compare_depths);
    for (int first = 0, end = 0; first < count; first++) {
        while (end < count && depths[end] <= depths[first] * (1 + SURFACE_DEPTH))
            end++;
        if (end - first < greater(SURFACE_SHARE * count, LEAST_READINGS))
            continue;
        /* That run may hold only the surface's near edge, so it is centred once. */
        double middle = depths[(first + end) / 2];
        while (end < count && depths[end] <= middle * (1 + SURFACE_DEPTH))
            end++;
        return depths[(first + end) / 2];
    }
    return NAN;
}

bool berth_track_lift(const berth_track *track, const berth_image *depth,
                      const berth_intrinsics *intrinsics, berth_vec3 *point)
{
    if (!track || !track->found || !depth || !depth->pixels || !intrinsics || !point)
        return false;
    const berth_rectangle box = track->box;
    double depths[SAMPLES_A_SIDE * SAMPLES_A_SIDE];
    double z = nearest_surface(depths, gather(box, depth, depths));
    *point = vec3((box.x + (box.width - 1) / 2 - intrinsics->cx) / intrinsics->fx * z,
                  (box.y + (box.height - 1) / 2 - intrinsics->cy) / intrinsics->fy * z, z);
    return vec3_is_finite(*point);
}
