/* A camera is chosen for the first cloud. Each point then goes to the pixel that it falls in, and
 * the nearest wins, so every point lies in the shadow of a reading. */
#include "io/cloud_camera.h"

#include "base/error.h"
#include "base/vec3.h"

#include <stdlib.h>

#define MAX_SLOPE 6.0     /* of a ray against the axis: 80 degrees */
#define STREAM_SLOPE 1.0  /* least half-width of a stream's view, for what later clouds hold */
#define STREAM_SLACK 1.25 /* on that of its first cloud */
#define POINTS_A_PIXEL 2.0
#define LEAST_FOCAL_LENGTH 100.0
#define MOST_FOCAL_LENGTH 1000.0
#define MAX_SIDE 2048

static const berth_pose body_from_optical = {{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}, {0, 0, 0}};

/* Drivers mark a missing point as NaN, or put it on the sensor. */
static bool is_reading(berth_vec3 in_camera)
{
    double squared = vec3_dot(in_camera, in_camera);
    return squared > 1e-12 && isfinite(squared);
}

static size_t count_of(const berth_cloud_file *cloud)
{
    return cloud->width * cloud->height;
}

/* Sums for the least-squares line from a ray's slope to its pixel. */
typedef struct line_sums {
    double count, slope, pixel, slope_squared, product;
} line_sums;

static void add_to_line(line_sums *sums, double slope, size_t pixel)
{
    sums->count++;
    sums->slope += slope;
    sums->pixel += (double)pixel;
    sums->slope_squared += slope * slope;
    sums->product += slope * (double)pixel;
}

static bool solve_line(const line_sums *sums, double *focal_length, double *centre)
{
    *focal_length = (sums->count * sums->product - sums->slope * sums->pixel) /
                    (sums->count * sums->slope_squared - sums->slope * sums->slope);
    *centre = (sums->pixel - *focal_length * sums->slope) / sums->count;
    return *focal_length > 1 && *focal_length < 1e6;
}

/* Whether a pinhole at that pose sees every point in its own pixel of the grid. */
static bool fit_grid(const berth_cloud_file *cloud, const berth_pose *cloud_from_camera,
                     berth_intrinsics *fitted)
{
    line_sums across = {0};
    line_sums down = {0};
    for (size_t i = 0; i < count_of(cloud); i++) {
        berth_vec3 point = pose_unapply(cloud_from_camera, cloud->points[i]);
        if (!is_reading(point))
            continue;
        if (point.z <= 0)
            return false;
        add_to_line(&across, point.x / point.z, i % cloud->width);
        add_to_line(&down, point.y / point.z, i / cloud->width);
    }
    *fitted = (berth_intrinsics){.width = (int)cloud->width, .height = (int)cloud->height};
    if (!solve_line(&across, &fitted->fx, &fitted->cx) ||
        !solve_line(&down, &fitted->fy, &fitted->cy))
        return false;
    for (size_t v = 0; v < cloud->height; v++) {
        for (size_t u = 0; u < cloud->width; u++) {
            berth_vec3 point = pose_unapply(cloud_from_camera, cloud->points[v * cloud->width + u]);
            if (is_reading(point) &&
                (fabs(fitted->fx * point.x / point.z + fitted->cx - (double)u) >= 0.5 ||
                 fabs(fitted->fy * point.y / point.z + fitted->cy - (double)v) >= 0.5))
                return false;
        }
    }
    return true;
}

/* Files disagree on whether their points have the viewpoint applied, and on the sensor's axes. */
static bool fit_organised(berth_cloud_camera *camera, const berth_cloud_file *cloud)
{
    if (cloud->width < 2 || cloud->height < 2 || cloud->width > BERTH_MAX_IMAGE_SIDE ||
        cloud->height > BERTH_MAX_IMAGE_SIDE)
        return false;
    const berth_pose sensors[] = {berth_pose_identity(), cloud->cloud_from_sensor};
    for (size_t i = 0; i < 4; i++) {
        camera->cloud_from_camera =
            i < 2 ? sensors[i] : berth_pose_compose(&sensors[i - 2], &body_from_optical);
        if (fit_grid(cloud, &camera->cloud_from_camera, &camera->intrinsics))
            return true;
    }
    return false;
}

typedef struct spread {
    berth_vec3 low, high; /* slopes, in x and y */
    size_t count;
    berth_vec3 directions; /* the sum of the unit vectors, in the cloud's axes */
    bool is_in_view;
} spread;

static spread measure_spread(const berth_cloud_file *cloud, const berth_pose *cloud_from_camera)
{
    spread found = {vec3(INFINITY, INFINITY, 0), vec3(-INFINITY, -INFINITY, 0), .is_in_view = true};
    for (size_t i = 0; i < count_of(cloud); i++) {
        berth_vec3 point = pose_unapply(cloud_from_camera, cloud->points[i]);
        if (!is_reading(point))
            continue;
        found.count++;
        found.directions = vec3_add_scaled(found.directions, point, 1 / vec3_length(point));
        found.is_in_view &= greater(fabs(point.x), fabs(point.y)) < MAX_SLOPE * point.z;
        berth_vec3 slopes = vec3(point.x / point.z, point.y / point.z, 0);
        found.low = vec3_min(found.low, slopes);
        found.high = vec3_max(found.high, slopes);
    }
    found.directions = pose_rotate(cloud_from_camera, found.directions);
    return found;
}

static berth_pose look_along(berth_vec3 position, berth_vec3 direction)
{
    berth_vec3 z = vec3_unit_or(direction, vec3(0, 0, 1));
    berth_vec3 x = vec3_unit_or(vec3_cross(z, vec3(0, 0, 1)), vec3(1, 0, 0));
    berth_vec3 y = vec3_cross(z, x);
    return (berth_pose){{{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}}, position};
}

/* A centred view that holds the slopes up to `half`. */
static berth_intrinsics frame_slopes(berth_vec3 half, double focal_length)
{
    double widest = fabs(greater(half.x, half.y)); /* points on the axis can give -0 */
    focal_length = lesser(focal_length, (MAX_SIDE / 2.0 - 2) / widest);
    int across = (int)ceil(half.x * focal_length) + 1;
    int down = (int)ceil(half.y * focal_length) + 1;
    return (berth_intrinsics){.width = 2 * across,
                              .height = 2 * down,
                              .fx = focal_length,
                              .fy = focal_length,
                              .cx = across - 0.5,
                              .cy = down - 0.5};
}

/* Pixels are a little wider than the points' spacing, so that surfaces have few holes. */
static berth_intrinsics frame_spread(const spread *points, bool is_stream)
{
    berth_vec3 extent = vec3_sub(points->high, points->low);
    berth_vec3 half = vec3_max(vec3_scale(points->low, -1), points->high);
    if (is_stream)
        half = vec3_max(vec3_scale(half, STREAM_SLACK), vec3(STREAM_SLOPE, STREAM_SLOPE, 0));
    double focal_length = sqrt((double)points->count / POINTS_A_PIXEL / (extent.x * extent.y));
    return frame_slopes(half, clamp(focal_length, LEAST_FOCAL_LENGTH, MOST_FOCAL_LENGTH));
}

/* Looks along the sensor's z or x if the points are mostly that way, and else at their middle. */
static berth_status aim(berth_cloud_camera *camera, const berth_cloud_file *cloud,
                        berth_error *error)
{
    const berth_pose *sensor = &cloud->cloud_from_sensor;
    spread points = measure_spread(cloud, sensor);
    if (points.count == 0)
        return berth_fail(error, BERTH_END, "the cloud has no points");
    berth_vec3 middle = vec3_unit_or(points.directions, vec3(0, 0, 1));
    const berth_pose views[] = {*sensor, berth_pose_compose(sensor, &body_from_optical),
                                look_along(sensor->translation, middle)};
    for (size_t i = 0; i < sizeof views / sizeof *views; i++) {
        if (pose_unrotate(&views[i], middle).z < sqrt(0.5))
            continue;
        points = measure_spread(cloud, &views[i]);
        if (points.is_in_view) {
            camera->cloud_from_camera = views[i];
            camera->intrinsics = frame_spread(&points, camera->is_stream);
            return BERTH_OK;
        }
    }
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "the points spread over more than 160 degrees round their viewpoint (%g, %g, "
                      "%g), which no one camera sees; crop the cloud, or give one in its sensor's "
                      "own frame",
                      sensor->translation.x, sensor->translation.y, sensor->translation.z);
}

static void project(berth_cloud_camera *camera, const berth_cloud_file *cloud)
{
    const berth_intrinsics *lens = &camera->intrinsics;
    size_t width = (size_t)lens->width;
    for (size_t i = 0; i < width * (size_t)lens->height; i++)
        camera->pixels[i] = NAN;
    camera->left_out = 0;
    for (size_t i = 0; i < count_of(cloud); i++) {
        berth_vec3 point = pose_unapply(&camera->cloud_from_camera, cloud->points[i]);
        if (!is_reading(point))
            continue;
        double u = lens->fx * point.x / point.z + lens->cx + 0.5;
        double v = lens->fy * point.y / point.z + lens->cy + 0.5;
        if (point.z > 0 && u >= 0 && v >= 0 && u < lens->width && v < lens->height) {
            float *pixel = &camera->pixels[(size_t)v * width + (size_t)u];
            *pixel = (float)lesser(*pixel, point.z);
        } else {
            camera->left_out++;
            if (greater(fabs(point.x), fabs(point.y)) < MAX_SLOPE * point.z)
                camera->reach = vec3_max(camera->reach,
                                         vec3(fabs(point.x) / point.z, fabs(point.y) / point.z, 0));
        }
    }
}

static berth_status allocate_pixels(berth_cloud_camera *camera, berth_error *error)
{
    const berth_intrinsics *lens = &camera->intrinsics;
    free(camera->pixels);
    camera->pixels = malloc((size_t)lens->width * (size_t)lens->height * sizeof(float));
    return camera->pixels ? BERTH_OK : berth_fail_memory(error);
}

berth_status berth_cloud_camera_widen(berth_cloud_camera *camera, berth_error *error)
{
    berth_intrinsics *lens = &camera->intrinsics;
    berth_vec3 half = vec3((lens->cx + 0.5) / lens->fx, (lens->cy + 0.5) / lens->fy, 0);
    if (camera->reach.x == 0 && camera->reach.y == 0)
        return BERTH_OK;
    *lens = frame_slopes(vec3_max(half, camera->reach), lens->fx);
    return allocate_pixels(camera, error);
}

berth_status berth_cloud_camera_view(berth_cloud_camera *camera, const berth_cloud_file *cloud,
                                     berth_image *image, berth_error *error)
{
    const berth_intrinsics *lens = &camera->intrinsics;
    if (!camera->pixels) {
        camera->is_fitted = fit_organised(camera, cloud);
        if (!camera->is_fitted)
            BERTH_TRY(aim(camera, cloud, error));
        BERTH_TRY(allocate_pixels(camera, error));
    }
    project(camera, cloud);
    *image = (berth_image){camera->pixels,  lens->width, lens->height,
                           BERTH_PIXEL_F32, 1,           (size_t)lens->width * sizeof(float)};
    return BERTH_OK;
}
