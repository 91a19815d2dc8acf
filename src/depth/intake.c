#include "depth/intake.h"
#include "base/error.h"
#include "base/vec3.h"
#include "depth/ingest.h"
#include "depth/lens.h"

#define MOST_DECIMATION 64
#define SIDE_BORDER 16 /* keeps rows aligned, and is over FILTER_REACH */

float *berth_floats_of(berth_arena *arena, size_t count, float value)
{
    float *values = arena_array(arena, float, count);
    for (size_t i = 0; values && i < count; i++)
        values[i] = value;
    return values;
}

/* An image of holes inside a border of holes. */
static float *take_image(const filter_grid *grid, bool needed, berth_arena *arena)
{
    size_t first = FILTER_REACH * grid->stride + SIDE_BORDER;
    float *all =
        needed ? arena_array(arena, float, (size_t)grid->height * grid->stride + 2 * first) : NULL;
    return all ? all + first : NULL;
}

static berth_status check_options(const berth_camera_options *camera, berth_error *error)
{
    BERTH_TRY(berth_intrinsics_check(&camera->intrinsics, error));
    if (!(camera->max_range > 0))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "max_range is %g: it must be above 0",
                          camera->max_range);
    if (!(camera->noise >= 0 && camera->noise <= 1))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "noise is %g: it must be from 0 to 1 m",
                          camera->noise);
    if (camera->decimate < 1 || camera->decimate > MOST_DECIMATION)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "decimate is %d: it must be from 1 to %d",
                          camera->decimate, MOST_DECIMATION);
    return BERTH_OK;
}

berth_status berth_intake_make(intake *made, const berth_camera_options *camera, cpu_level level,
                               berth_arena *arena, berth_error *error)
{
    const berth_intrinsics *intrinsics = &camera->intrinsics;
    BERTH_TRY(check_options(camera, error));
    *made = (intake){.level = level,
                     .grid = {.width = intrinsics->width,
                              .height = intrinsics->height,
                              .stride = ((size_t)intrinsics->width + 15) / 16 * 16 + SIDE_BORDER,
                              .focal_length = (float)lesser(intrinsics->fx, intrinsics->fy),
                              .noise = (float)camera->noise},
                     .max_range = camera->max_range <= FARTHEST_READING ? (float)camera->max_range
                                                                        : INFINITY,
                     .flying_pixels = camera->flying_pixels,
                     .outliers = camera->outliers};
    BERTH_TRY(berth_resampled_view(intrinsics, camera->decimate, &made->view, error));
    bool resamples = camera->decimate > 1 || berth_lens_distorts(intrinsics);
    bool cleans = camera->flying_pixels || camera->outliers;
    if (resamples)
        made->table = berth_resampling(intrinsics, &made->view, made->grid.stride, arena);
    made->metres = take_image(&made->grid, resamples || cleans || camera->temporal, arena);
    made->cleaned = take_image(&made->grid, cleans, arena);
    made->smooth = take_image(&made->grid, camera->temporal, arena);
    made->speed = take_image(&made->grid, camera->temporal, arena);
    return arena->failed ? berth_fail_memory(error) : BERTH_OK;
}

berth_status berth_intake_check(const intake *camera, berth_image *image, berth_error *error)
{
    return berth_image_complete(image, camera->grid.width, camera->grid.height, error);
}

berth_status berth_image_complete(berth_image *image, int width, int height, berth_error *error)
{
    if (!image->pixels || (unsigned)image->type > BERTH_PIXEL_F32)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the image has no pixels of a known type");
    if (image->width != width || image->height != height)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the image is %d x %d, but the intrinsics are for %d x %d", image->width,
                          image->height, width, height);
    bool counts = image->type == BERTH_PIXEL_U16;
    size_t row_size = (size_t)image->width * (counts ? sizeof(uint16_t) : sizeof(float));
    if (image->stride == 0)
        image->stride = row_size;
    if (image->unit == 0)
        image->unit = counts ? 0.001 : 1;
    if (image->stride < row_size)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the stride is %zu bytes, but a row alone has %zu", image->stride,
                          row_size);
    if (!(image->unit >= 1e-9 && image->unit <= 1e3))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the depth unit is %g: give metres per count, such as 0.001",
                          image->unit);
    return BERTH_OK;
}

bool berth_intake_is_plain(const intake *camera)
{
    return !camera->table.corner && isinf(camera->max_range);
}

static const float *filtered(intake *camera, const berth_image *image, double seconds)
{
    const filter_grid *grid = &camera->grid;
    const float *metres = camera->metres;
    KERNEL(camera->level, berth_to_metres, image, camera->metres, grid->stride);
    if (camera->cleaned) {
        KERNEL(camera->level, berth_drop_strays, grid, camera->flying_pixels, camera->outliers,
               metres, camera->cleaned);
        metres = camera->cleaned;
    }
    if (camera->smooth) {
        if (!(seconds > 0))
            memset(camera->smooth, 0, (size_t)grid->height * grid->stride * sizeof(float));
        KERNEL(camera->level, berth_smooth_in_time, grid, (float)clamp(seconds, 1e-4, 1e3), metres,
               camera->smooth, camera->speed);
        metres = camera->smooth;
    }
    return metres;
}

void berth_intake_run(intake *camera, const berth_image *image, double seconds, evidence *frame)
{
    berth_image depth = *image;
    if (camera->metres) {
        depth.pixels = filtered(camera, image, seconds);
        depth.type = BERTH_PIXEL_F32;
        depth.unit = 1;
        depth.stride = camera->grid.stride * sizeof(float);
    }
    if (camera->table.corner)
        KERNEL(camera->level, berth_resample, &camera->table, depth.pixels, camera->max_range,
               frame);
    else
        KERNEL(camera->level, berth_ingest, &depth, camera->max_range, frame);
}

void berth_intake_mask(const intake *camera, const uint16_t *bits, uint8_t *mask)
{
    const filter_grid *grid = &camera->grid;
    if (camera->table.corner) {
        memset(mask, 0, (size_t)grid->width * (size_t)grid->height);
        berth_resampling_mask(&camera->table, &camera->view, bits, mask, grid->width);
        return;
    }
    for (int v = 0; v < grid->height; v++)
        for (int u = 0; u < grid->width; u++)
            *mask++ = bit_at(bits, pixel_index(&camera->view, u, v)) ? 255 : 0;
}
