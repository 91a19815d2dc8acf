#include "depth/resample.h"
#include "base/error.h"
#include "base/vec3.h"
#include "depth/lens.h"

/* A fisheye's pinhole could be huge. Beyond this many times its pixels, they grow instead. */
#define MOST_GROWTH 8
#define SPOKES 1440
#define SLIVER 1e-6 /* an overlap of less, in pixels, is rounding */

typedef struct rectangle {
    double left, right, top, bottom;
} rectangle;

static const rectangle no_rectangle = {INFINITY, -INFINITY, INFINITY, -INFINITY};

static void include(rectangle *box, double x, double y)
{
    *box = (rectangle){lesser(x, box->left), greater(x, box->right), lesser(y, box->top),
                       greater(y, box->bottom)};
}

static bool shows(const berth_intrinsics *intrinsics, double x, double y)
{
    double u = 0;
    double v = 0;
    berth_lens_project(intrinsics, x, y, &u, &v);
    return u >= -0.5 && u <= intrinsics->width - 0.5 && v >= -0.5 && v <= intrinsics->height - 0.5;
}

/* Evenly spread, and then one to each corner, which a wide lens draws out to a thin tip. */
static double spoke_angle(const berth_intrinsics *k, int spoke)
{
    if (spoke < SPOKES)
        return 2 * BERTH_PI * spoke / SPOKES;
    return atan2(((spoke & 2 ? k->height : 0) - 0.5 - k->cy) / k->fy,
                 ((spoke & 1 ? k->width : 0) - 0.5 - k->cx) / k->fx);
}

/* The ideal positions that land in the image, found by walking out along spokes. */
static rectangle ideal_extent(const berth_intrinsics *intrinsics)
{
    double limit = berth_lens_radius(intrinsics);
    double step = greater(intrinsics->width / intrinsics->fx / 64, limit / 1024);
    rectangle extent = no_rectangle;
    for (int i = 0; i < SPOKES + 4; i++) {
        double x = cos(spoke_angle(intrinsics, i));
        double y = sin(spoke_angle(intrinsics, i));
        double inside = -1;
        for (int k = 0; k * step <= limit; k++) {
            if (shows(intrinsics, x * k * step, y * k * step)) {
                inside = k * step;
                include(&extent, x * inside, y * inside);
            } else if (inside >= 0) {
                break;
            }
        }
        for (int halving = 1; inside >= 0 && halving < 16; halving++) {
            double further = inside + step / (1 << halving);
            if (further <= limit && shows(intrinsics, x * further, y * further))
                inside = further;
        }
        if (inside >= 0)
            include(&extent, x * inside, y * inside);
    }
    return extent;
}

berth_status berth_resampled_view(const berth_intrinsics *intrinsics, int decimate, pinhole *view,
                                  berth_error *error)
{
    const berth_intrinsics *k = intrinsics;
    double fx = k->fx / decimate;
    double fy = k->fy / decimate;
    if (!berth_lens_distorts(k)) {
        *view = berth_pinhole((k->width + decimate - 1) / decimate,
                              (k->height + decimate - 1) / decimate, fx, fy,
                              (k->cx + 0.5) / decimate - 0.5, (k->cy + 0.5) / decimate - 0.5);
        return BERTH_OK;
    }
    rectangle ideal = ideal_extent(k);
    double width = (ideal.right - ideal.left) * fx;
    double height = (ideal.bottom - ideal.top) * fy;
    if (!(width * height * decimate * decimate > k->width * k->height / 16.0 && width > 0))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the distortion coefficients leave almost nothing of the image: check "
                          "their order and the lens model");
    /* For what lies between spokes. */
    double rim = 1 + 0.005 * greater(width, height);
    double shrink = lesser(sqrt(MOST_GROWTH * (double)k->width * k->height / (width * height)),
                           (BERTH_MAX_IMAGE_SIDE - 2) / (greater(width, height) + 2 * rim));
    shrink = lesser(shrink, 1);
    /* Whole pixels from the old principal point, so that the two grids agree at the centre. */
    double cx = k->cx + ceil((rim - ideal.left * fx) * shrink - 0.5 - k->cx);
    double cy = k->cy + ceil((rim - ideal.top * fy) * shrink - 0.5 - k->cy);
    *view = berth_pinhole((int)ceil((ideal.right * fx + rim) * shrink + cx + 0.5),
                          (int)ceil((ideal.bottom * fy + rim) * shrink + cy + 0.5), fx * shrink,
                          fy * shrink, cx, cy);
    return BERTH_OK;
}

/* Where a new pixel lies in the old image, with pixel edges at whole numbers. */
static rectangle footprint(const berth_intrinsics *intrinsics, double radius, const pinhole *view,
                           int u, int v, bool *whole)
{
    rectangle box = no_rectangle;
    for (int corner = 0; corner < 4; corner++) {
        berth_vec3 ray = pixel_ray(view, u - 0.5 + (corner & 1), v - 0.5 + (corner >> 1));
        double old_u = 0;
        double old_v = 0;
        berth_lens_project(intrinsics, ray.x, ray.y, &old_u, &old_v);
        if (ray.x * ray.x + ray.y * ray.y <= radius * radius)
            include(&box, old_u + 0.5, old_v + 0.5);
        else
            *whole = false;
    }
    return (rectangle){box.left + SLIVER, box.right - SLIVER, box.top + SLIVER,
                       box.bottom - SLIVER};
}

resampling berth_resampling(const berth_intrinsics *intrinsics, const pinhole *view, size_t stride,
                            berth_arena *arena)
{
    resampling table = {.stride = stride,
                        .corner = arena_array(arena, int32_t, view->plane_size),
                        .span = arena_array(arena, int32_t, view->plane_size)};
    if (!table.corner || !table.span)
        return table;
    memset(table.corner, -1, view->plane_size * sizeof *table.corner);
    double radius = berth_lens_distorts(intrinsics) ? berth_lens_radius(intrinsics) : INFINITY;
    double width = intrinsics->width;
    double height = intrinsics->height;
    for (int v = 0; v < view->height; v++)
        for (int u = 0; u < view->width; u++) {
            bool whole = true;
            rectangle box = footprint(intrinsics, radius, view, u, v, &whole);
            if (!(box.right >= 0 && box.left < width && box.bottom >= 0 && box.top < height))
                continue;
            whole &= box.left >= 0 && box.right < width && box.top >= 0 && box.bottom < height;
            int left = (int)greater(box.left, 0);
            int top = (int)greater(box.top, 0);
            int right = (int)clamp(box.right, left, width - 1);
            int bottom = (int)clamp(box.bottom, top, height - 1);
            size_t index = pixel_index(view, u, v);
            table.corner[index] = top * (int32_t)stride + left;
            table.span[index] =
                (right - left) | (bottom - top) << SPAN_BITS | (whole ? 0 : SPAN_PARTLY_OUTSIDE);
        }
    return table;
}

void berth_resampling_mask(const resampling *table, const pinhole *view, const uint16_t *bits,
                           uint8_t *mask, int width)
{
    for (size_t i = 0; i < view->plane_size; i++) {
        if (!bit_at(bits, i) || table->corner[i] < 0)
            continue;
        size_t left = (size_t)table->corner[i] % table->stride;
        size_t top = (size_t)table->corner[i] / table->stride;
        size_t span = (size_t)table->span[i];
        for (size_t v = top; v <= top + (span >> SPAN_BITS & SPAN_MASK); v++)
            memset(mask + v * (size_t)width + left, 255, (span & SPAN_MASK) + 1);
    }
}
