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

typedef struct ranges {
    vfloat limit;  /* of readings */
    vfloat beyond; /* how far a pixel past the limit is free */
} ranges;

/* Writes LANES columns of four rows into their tiles. `first` is the tile of column 0. */
LANES_INLINE void store_columns(float *first, int u, const vfloat rows[4])
{
#if LANES == 1
    for (int i = 0; i < 4; i++)
        first[(u & ~3) * 4 + 4 * i + (u & 3)] = rows[i];
#else
    __builtin_prefetch(first + 4 * (size_t)u + 512, 1);
    v_store_tiles(first + 4 * (size_t)u, rows);
#endif
}

/* Takes the columns into their tiles' values of level 1. `first` is that of column 0. */
LANES_INLINE void store_least(float *first, int u, const vfloat rows[4])
{
    float *values = first + (u & ~15) + (u / 4 & 3);
    vfloat least = v_min(v_min(rows[0], rows[1]), v_min(rows[2], rows[3]));
#if LANES == 1
    *values = u % 4 == 0 ? least : v_min(*values, least);
#else
    v_store_least_of_fours(values, least);
#endif
}

/* `whole` says that the image has all four rows. */
LANES_INLINE void ingest_tile_row(const berth_image *image, berth_pixel_type type, int top,
                                  bool whole, ranges range, const evidence *frame)
{
    const char *pixels = (const char *)image->pixels + (size_t)top * image->stride;
    size_t stride = image->stride;
    int width = image->width;
    int height = image->height - top;
    float unit = (float)image->unit;
    float *shadow = frame->shadow + pixel_index(frame->view, 0, top);
    float *free_up_to = frame->free ? frame->free + pixel_index(frame->view, 0, top) : NULL;
    float *least = frame->shadow + value_index(&frame->view->levels[1], 0, top / 4);
    for (int u = 0; u < width; u += LANES) {
        vfloat shadows[4];
        vfloat frees[4];
        for (int i = 0; i < 4; i++) {
            const char *row = pixels + (size_t)i * stride;
            __builtin_prefetch(row + 4 * stride + (size_t)u * (type == BERTH_PIXEL_U16 ? 2 : 4));
            vfloat metres = whole || i < height ? load_run(row, u, width, type, unit) : v_all(0);
            vfloat depth = type == BERTH_PIXEL_U16 ? metres : v_max(metres, v_all(0));
            vmask in_range = v_at_most(metres, range.limit);
            shadows[i] =
                v_select(m_and(in_range, m_not(v_equal(metres, v_all(0)))), depth, v_all(INFINITY));
            frees[i] = v_select(in_range, depth, range.beyond);
        }
        store_columns(shadow, u, shadows);
        if (free_up_to)
            store_columns(free_up_to, u, frees);
        else
            store_least(least, u, shadows);
    }
}

void THIS_LEVEL(berth_ingest)(const berth_image *image, float max_range, evidence *frame)
{
    ranges range = {v_all(fminf(max_range, FARTHEST_READING)),
                    v_all(max_range <= FARTHEST_READING ? max_range : 0)};
    for (int top = 0; top < image->height; top += 4) {
        if (top + 4 > image->height)
            ingest_tile_row(image, image->type, top, false, range, frame);
        else if (image->type == BERTH_PIXEL_U16)
            ingest_tile_row(image, BERTH_PIXEL_U16, top, true, range, frame);
        else
            ingest_tile_row(image, BERTH_PIXEL_F32, top, true, range, frame);
    }
    if (!frame->free)
        THIS_LEVEL(berth_pyramid_least)(frame->view, 2, frame->shadow);
}
