#include "depth/ingest.h"
#include "depth/tile_lanes.h"

/* Fills one row of values of `level` from one row of tiles below it. */
LANES_INLINE void reduce_row(const tiling_level *level, int row, float *pyramid, bool least)
{
    const tiling_level *below = level - 1;
    const float *tiles = pyramid + tile_index(below, 0, row);
    float *values = pyramid + value_index(level, 0, row);
    for (size_t i = 0, count = (size_t)below->columns / 4; i < count; i++)
        *(quad *)(values + 16 * i) = reduce_four(tiles + 64 * i, least);
}

LANES_INLINE void reduce_levels(const pinhole *view, int first_level, float *pyramid, bool least)
{
    for (int level = first_level; level < view->level_count; level++)
        for (int row = 0; row < view->levels[level - 1].rows; row++)
            reduce_row(&view->levels[level], row, pyramid, least);
}

void THIS_LEVEL(berth_pyramid_least)(const pinhole *view, int first_level, float *pyramid)
{
    reduce_levels(view, first_level, pyramid, true);
}

void THIS_LEVEL(berth_pyramid_greatest)(const pinhole *view, int first_level, float *pyramid)
{
    reduce_levels(view, first_level, pyramid, false);
}

/* In the form that berth_to_metres() writes. */
LANES_INLINE vfloat load_metres(const char *pixels, berth_pixel_type type, float unit)
{
    if (type == BERTH_PIXEL_U16) {
        vint counts = i_load_u16(pixels);
        return v_select(i_less(counts, i_all(UINT16_MAX)), v_from_int(counts) * unit, v_all(0));
    }
    vfloat values = v_load(pixels);
    vmask known = m_or(v_less(v_all(0), values), v_equal(values, v_all(-INFINITY)));
    return v_select(known, values, v_all(0)) * unit;
}

/* The LANES pixels from column `u` on. Those beyond the row's end are holes. */
LANES_INLINE vfloat load_run(const char *row, int u, int width, berth_pixel_type type, float unit)
{
    size_t size = type == BERTH_PIXEL_U16 ? sizeof(uint16_t) : sizeof(float);
    if (__builtin_expect(u + LANES <= width, true))
        return load_metres(row + (size_t)u * size, type, unit);
    char rest[LANES * sizeof(float)] = {0};
    memcpy(rest, row + (size_t)u * size, (size_t)(width - u) * size);
    return load_metres(rest, type, unit);
}

void THIS_LEVEL(berth_to_metres)(const berth_image *image, float *metres, size_t stride)
{
    for (size_t v = 0; v < (size_t)image->height; v++) {
        const char *row = (const char *)image->pixels + v * image->stride;
        for (int u = 0; u < image->width; u += LANES)
            v_store(metres + v * stride + u,
                    load_run(row, u, image->width, image->type, (float)image->unit));
    }
}

/* Spreads a run of pixels over the tiles that it crosses. `row` is column 0 of the image row. */
LANES_INLINE void store_run(float *row, int u, vfloat values)
{
#if LANES == 1
    row[(u & ~3) * 4 + (u & 3)] = values;
#else
    for (int i = 0; i < LANES; i += 4)
        *(quad *)(row + 4 * (size_t)(u + i)) =
            (quad){values[i], values[i + 1], values[i + 2], values[i + 3]};
#endif
}

LANES_INLINE void ingest_row(const berth_image *image, berth_pixel_type type, int v,
                             float max_range, float *shadow, float *free_up_to)
{
    const char *row = (const char *)image->pixels + (size_t)v * image->stride;
    int width = image->width;
    float unit = (float)image->unit;
    vfloat limit = v_all(fminf(max_range, FARTHEST_READING));
    vfloat beyond = v_all(max_range <= FARTHEST_READING ? max_range : 0);
    for (int u = 0; u < width; u += LANES) {
        vfloat metres = load_run(row, u, width, type, unit);
        vfloat depth = type == BERTH_PIXEL_U16 ? metres : v_max(metres, v_all(0));
        vmask in_range = v_at_most(metres, limit);
        vmask reading = m_and(in_range, m_not(v_equal(metres, v_all(0))));
        store_run(shadow, u, v_select(reading, depth, v_all(INFINITY)));
        if (free_up_to)
            store_run(free_up_to, u, v_select(in_range, depth, beyond));
    }
}

LANES_INLINE void ingest_rows(const berth_image *image, berth_pixel_type type, float max_range,
                              evidence *frame)
{
    const pinhole *view = frame->view;
    for (int v = 0; v < view->height; v++) {
        size_t first = pixel_index(view, 0, v);
        if (frame->free) {
            ingest_row(image, type, v, max_range, frame->shadow + first, frame->free + first);
            continue;
        }
        ingest_row(image, type, v, max_range, frame->shadow + first, NULL);
        /* While the row of tiles is still in the nearest cache. */
        if (v % 4 == 3 || v == view->height - 1)
            reduce_row(&view->levels[1], v / 4, frame->shadow, true);
    }
}

void THIS_LEVEL(berth_ingest)(const berth_image *image, float max_range, evidence *frame)
{
    if (image->type == BERTH_PIXEL_U16)
        ingest_rows(image, BERTH_PIXEL_U16, max_range, frame);
    else
        ingest_rows(image, BERTH_PIXEL_F32, max_range, frame);
    if (!frame->free)
        THIS_LEVEL(berth_pyramid_least)(frame->view, 2, frame->shadow);
}
