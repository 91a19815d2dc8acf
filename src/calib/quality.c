/* A camera's noise and bias, from frames of a flat wall. */
#include "base/dense.h"
#include "base/sized.h"
#include "calib/judge.h"
#include "depth/lens.h"

#include <stdlib.h>

#define LEAST_READINGS 100
#define MOST_STRAYS 0.02 /* the share of readings that may lie far from the wall */
#define POSE_ERROR 0.01  /* metres, allowed for in the suggestions */

typedef struct pixel_history {
    double sum, squares;
    int count;
} pixel_history;

typedef struct wall_test {
    const berth_intrinsics *lens;
    int left, top, width, height; /* of the region */
    berth_vec3 *points;           /* of one frame; z is 0 for a hole */
    pixel_history *pixels;
    /* Sums over the frames. */
    double readings, used, squares, disparities, distance, tilt, depth;
} wall_test;

/* No depth camera is rougher than this: the root mean square, at a depth. */
static double roughest(double depth)
{
    return depth * (0.005 + 0.005 * depth);
}

/* A plane is the vector whose dot product with its points is 1. */
static double off_plane(berth_vec3 plane, berth_vec3 point)
{
    return (vec3_dot(plane, point) - 1) / vec3_length(plane);
}

static bool is_on_wall(berth_vec3 plane, berth_vec3 point, double reach)
{
    return point.z > 0 && (isinf(reach) || fabs(off_plane(plane, point)) <= reach);
}

/* Least squares in 1 / z, to the points within `reach` of the last plane. */
static berth_vec3 fit_plane(const wall_test *test, berth_vec3 last, double reach)
{
    double matrix[6] = {0};
    double plane[3] = {0};
    for (int i = 0; i < test->width * test->height; i++) {
        berth_vec3 point = test->points[i];
        if (!is_on_wall(last, point, reach))
            continue;
        const double row[3] = {point.x / point.z, point.y / point.z, 1};
        packed_add_square(matrix, row, 3);
        dense_add_scaled(plane, row, 1 / point.z, 3);
    }
    factorise(matrix, 3, 1e-12);
    solve_factored(matrix, plane, 3);
    return vec3(plane[0], plane[1], plane[2]);
}

static int read_region(wall_test *test, const berth_image *image)
{
    const berth_intrinsics *k = test->lens;
    int readings = 0;
    for (int i = 0; i < test->width * test->height; i++) {
        int u = test->left + i % test->width;
        int v = test->top + i / test->width;
        double z = berth_pinhole_depth(k, image, u, v);
        test->points[i] = vec3((u - k->cx) / k->fx * z, (v - k->cy) / k->fy * z, z);
        readings += z > 0;
    }
    return readings;
}

static berth_status add_frame(wall_test *test, const berth_image *image, berth_error *error)
{
    int readings = read_region(test, image);
    if (readings < LEAST_READINGS)
        return berth_fail(error, BERTH_ERROR_DATA,
                          "the middle of the image has only %d readings; point the camera at a "
                          "matt wall within its range",
                          readings);
    berth_vec3 plane = fit_plane(test, vec3(0, 0, 1), INFINITY);
    double limit = roughest(1 / vec3_length(plane));
    for (int narrowing = 4; narrowing > 0; narrowing /= 2)
        plane = fit_plane(test, plane, 4 * narrowing * limit);
    int used = 0;
    double squares = 0;
    for (int i = 0; i < test->width * test->height; i++) {
        berth_vec3 point = test->points[i];
        if (!is_on_wall(plane, point, 4 * limit))
            continue;
        used++;
        squares += pow(off_plane(plane, point), 2);
        test->disparities += pow((vec3_dot(plane, point) - 1) / point.z, 2);
        test->depth += point.z;
        test->pixels[i].sum += point.z;
        test->pixels[i].squares += point.z * point.z;
        test->pixels[i].count++;
    }
    if (used < (1 - MOST_STRAYS) * readings || !(squares < used * limit * limit))
        return berth_fail(error, BERTH_ERROR_DATA,
                          "the middle of the image is not one flat surface; point the camera at a "
                          "bare wall, or measure a smaller region");
    test->readings += readings;
    test->used += used;
    test->squares += squares;
    test->distance += 1 / vec3_length(plane);
    test->tilt += atan2(hypot(plane.x, plane.y), plane.z);
    return BERTH_OK;
}

static double temporal_deviation(const wall_test *test)
{
    double squares = 0;
    double freedom = 0;
    for (const pixel_history *pixel = test->pixels;
         pixel < test->pixels + (size_t)test->width * (size_t)test->height; pixel++)
        if (pixel->count > 1) {
            squares += greater(pixel->squares - pixel->sum * pixel->sum / pixel->count, 0);
            freedom += pixel->count - 1;
        }
    return freedom > 0 ? sqrt(squares / freedom) : NAN;
}

static double up_to_millimetres(double metres)
{
    return ceil(metres * 1000) / 1000;
}

/* Noise and bias both grow with the square of the range. Four deviations leave 3 readings in
 * 100,000 beyond a margin. `clear_margin` lies between two cameras, which each have both. */
static berth_quality_report summarise(const wall_test *test, const berth_quality_options *options,
                                      double frames)
{
    berth_quality_report found = berth_quality_report_defaults();
    found.fill_rate = test->readings / (frames * test->width * test->height);
    found.distance = test->distance / frames;
    found.tilt = test->tilt / frames;
    found.plane_rms = sqrt(test->squares / test->used);
    found.subpixel_rms = options->baseline * test->lens->fx * sqrt(test->disparities / test->used);
    found.bias = found.distance - options->distance;
    found.temporal_sd = temporal_deviation(test);

    double depth = test->depth / test->used;
    double growth = isnan(options->range) ? 1 : pow(options->range / depth, 2);
    double deviation = fmax(found.plane_rms, found.temporal_sd);
    double bias = fmax(fabs(found.bias), 0);
    found.noise = deviation / (depth * depth);
    found.padding = up_to_millimetres(POSE_ERROR + growth * (bias + 4 * deviation));
    found.clear_margin =
        up_to_millimetres(POSE_ERROR + growth * (2 * bias + 4 * sqrt(2) * deviation));
    return found;
}

berth_status berth_calibrate_quality(const berth_intrinsics *intrinsics, const berth_frame *frames,
                                     size_t frame_count, const berth_quality_options *options,
                                     berth_quality_report *result, berth_error *error)
{
    BERTH_NEED(intrinsics, error);
    BERTH_TRY(berth_intrinsics_check(intrinsics, error));
    berth_quality_options own = berth_quality_defaults();
    BERTH_TRY(berth_sized_read(&own, options, 0, "berth_quality_options", error));
    if (!(own.region > 0 && own.region <= 1) || own.baseline <= 0 || own.distance <= 0 ||
        own.range <= 0 || frame_count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "give a frame, lengths above 0, and a region above 0 and at most 1");
    wall_test test = {.lens = intrinsics,
                      .width = (int)ceil(own.region * intrinsics->width),
                      .height = (int)ceil(own.region * intrinsics->height)};
    test.left = (intrinsics->width - test.width) / 2;
    test.top = (intrinsics->height - test.height) / 2;
    test.points = calloc((size_t)test.width * (size_t)test.height, sizeof *test.points);
    test.pixels = calloc((size_t)test.width * (size_t)test.height, sizeof *test.pixels);
    berth_status status = test.points && test.pixels ? BERTH_OK : berth_fail_memory(error);
    for (size_t i = 0; i < frame_count && status == BERTH_OK; i++) {
        berth_frame frame;
        status = berth_job_frame(frames, i, intrinsics, &frame, error);
        if (status == BERTH_OK)
            status = add_frame(&test, &frame.depth, error);
    }
    if (status == BERTH_OK) {
        berth_quality_report found = summarise(&test, &own, (double)frame_count);
        status = berth_sized_write(result, &found, "berth_quality_report", error);
    }
    free(test.points);
    free(test.pixels);
    return status;
}
