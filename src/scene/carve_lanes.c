/* Any point of a ray that another camera sees free is a safe end, so the march may skip whatever it
 * likes. It skips in two ways. Slices of the block that the reach tables rule out get no steps. At
 * the other steps one ray stands for each tile, and only where that is free are its pixels tried.
 */
#include "base/vec3.h"
#include "depth/tile_lanes.h"
#include "scene/carve.h"

/* Steps of depth are a few pixels long, and no longer than USUAL_STEP until pixels reach that. */
#define LEAST_STEP 0.004
#define USUAL_STEP 0.015
#define NEAR_STEP_PER_DEPTH 0.008
#define FAR_STEP_PER_DEPTH 0.004
#define BACK_STEP 0.5f      /* in steps */
#define NEAREST_DEPTH 0.01f /* a point nearer to the other camera has no useful projection */

/* The first step of each of 16 slices, which grow thicker, and of the next 16. */
static const float slice_steps[17] = {0,  4,  8,  12, 17,  23,  30,  38, 47,
                                      57, 69, 83, 99, 117, 137, 160, 187};

void THIS_LEVEL(berth_reach_build)(const evidence *frame, float *reach)
{
    int columns = reach_columns(frame->view);
    int rows = reach_rows(frame->view);
    float *window = reach;
    float whole = 0;
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++) {
            vfloat greatest = v_all(0);
            for (int i = 0; i < 4; i++) {
                const float *tiles =
                    frame->free + tile_index(frame->view->levels, 4 * column, 4 * row + i);
                for (int k = 0; k < 64; k += LANES)
                    greatest = v_max(greatest, v_load(tiles + k));
            }
            *window = v_greatest(greatest);
            whole = *window > whole ? *window : whole;
            window++;
        }
    for (int size = 2; size <= REACH_WINDOWS; size++)
        for (int row = 0; row < rows; row++, window += columns) {
            const float *upper = window - (ptrdiff_t)rows * columns;
            const float *lower = row + 1 < rows ? upper + columns : upper;
            for (int i = 0; i < columns; i++)
                window[i] = upper[i] > lower[i] ? upper[i] : lower[i];
            for (int i = 0; i + 1 < columns; i++)
                window[i] = window[i] > window[i + 1] ? window[i] : window[i + 1];
        }
    *window = whole;
}

typedef struct projection {
    vfloat x, y, w;
} projection;

LANES_INLINE projection project(const carver *other, vfloat a, vfloat b, vfloat z)
{
    vfloat axes[3];
    for (int i = 0; i < 3; i++)
        axes[i] =
            other->offset[i] + z * (other->across[i] * a + (other->down[i] * b + other->ahead[i]));
    return (projection){axes[0], axes[1], axes[2]};
}

/* Whether the other camera sees each point free. Only an `exact` answer may end a shadow. */
LANES_INLINE unsigned seen_free(const carver *other, float margin, vfloat a, vfloat b, float z,
                                bool exact)
{
    const pinhole *view = other->view;
    projection p = project(other, a, b, v_all(z));
    vfloat inverse = exact ? 1 / p.w : v_inverse(p.w);
    vfloat x = p.x * inverse;
    vfloat y = p.y * inverse;
    vmask in_view = m_and(m_and(v_at_most(v_all(0), x), v_less(x, v_all((float)view->width))),
                          m_and(v_at_most(v_all(0), y), v_less(y, v_all((float)view->height))));
    in_view = m_and(in_view, v_less(v_all(0), p.w));
    vint u = i_truncate(v_select(in_view, x, v_all(0)));
    vint v = i_truncate(v_select(in_view, y, v_all(0)));
    vint index = (v & ~3) * (4 * view->levels[0].columns) + (((u & ~3) + (v & 3)) << 2) + (u & 3);
    return m_bits(m_and(in_view, v_less(p.w + margin, v_gather(other->free, index))));
}

/* The blocks of the other image, along one axis, that a slice may cover. */
typedef struct block_range {
    vint first, extra;
    vmask in_view;
} block_range;

LANES_INLINE block_range blocks_between(vfloat one, vfloat other, vfloat rim, int size)
{
    vfloat low = v_min(one, other) - rim;
    vfloat high = v_max(one, other) + rim;
    vfloat last = v_all((float)(size - 1));
    vint first = i_truncate(v_clamp(low, v_all(0), last)) >> 4;
    return (block_range){first, (i_truncate(v_clamp(high, v_all(0), last)) >> 4) - first,
                         m_and(v_at_most(v_all(0), high), v_at_most(low, last + 1))};
}

/* One bit for each slice of the block in which the other camera may see a gap. */
static unsigned slices_in_doubt(const carver *other, float margin, const open_block *block,
                                float first, float step)
{
    vfloat a = v_all(block->left + 7.5f * block->across);
    vfloat b = v_all(block->top + 7.5f * block->down);
    float lean =
        8 * (fabsf(other->across[2]) * block->across + fabsf(other->down[2]) * block->down);
    float spread = 10 * block->across * other->focal_length;
    int columns = reach_columns(other->view);
    int window_size = columns * reach_rows(other->view);
    unsigned doubtful = 0;
    FOR_16_LANES (lane) {
        vfloat far = first + step * (v_load(slice_steps + lane + 1) - 1);
        projection front = project(other, a, b, first + step * v_load(slice_steps + lane));
        projection back = project(other, a, b, far);
        vfloat least = v_min(front.w, back.w) - lean * far;
        vfloat most = v_max(front.w, back.w) + lean * far;
        vfloat to_front = v_inverse(v_max(front.w, v_all(NEAREST_DEPTH)));
        vfloat to_back = v_inverse(v_max(back.w, v_all(NEAREST_DEPTH)));
        vfloat rim = spread * far * v_max(to_front, to_back);
        block_range across =
            blocks_between(front.x * to_front, back.x * to_back, rim, other->view->width);
        block_range down =
            blocks_between(front.y * to_front, back.y * to_back, rim, other->view->height);
        vint extra = i_max(across.extra, down.extra);
        vmask projects = v_less(v_all(NEAREST_DEPTH), least);
        vint index = i_select(m_and(projects, i_less(extra, i_all(REACH_WINDOWS))),
                              extra * window_size + down.first * columns + across.first,
                              i_all(REACH_WINDOWS * window_size));
        vmask in_view = m_or(m_and(across.in_view, down.in_view), m_not(projects));
        in_view = m_and(in_view, v_less(v_all(0), most));
        vmask in_reach = v_less(least + margin, v_gather(other->reach, index));
        doubtful |= m_bits(m_and(in_view, in_reach)) << lane;
    }
    return doubtful;
}

/* For each tile, the depths between which some of its pixels still look for a gap. */
typedef struct open_tiles {
    _Alignas(64) float from[16];
    float until[16];
} open_tiles;

/* Ends at depth z those pixels of a tile that the other camera sees free there. Gives those that it
 * ended and whose gap could begin over `room` earlier. */
LANES_INLINE unsigned end_pixels(const carver *other, float margin, int tile, float z, float room,
                                 open_block *block)
{
    float left = block->left + (float)(4 * (tile & 3)) * block->across;
    float top = block->top + (float)(tile & 12) * block->down;
    unsigned ended = 0;
    FOR_16_LANES (lane) {
        vfloat from = v_load(block->from[tile] + lane);
        vfloat end = v_load(block->end[tile] + lane);
        vmask free_here =
            m_from_bits(seen_free(other, margin, left + block->across * v_tile_column(lane),
                                  top + block->down * v_tile_row(lane), z, true));
        vmask ends = m_and(free_here, m_and(v_less(from, v_all(z)), v_less(v_all(z), end)));
        v_store(block->end[tile] + lane, v_select(ends, v_all(z), end));
        ended |= m_bits(m_and(ends, v_less(from, v_all(z - room)))) << lane;
    }
    return ended;
}

/* A pixel's gap may begin before its tile's does, so from each gap the march steps back. */
LANES_INLINE void carve_tile(const carver *other, float margin, int tile, float z, float step,
                             open_block *block, open_tiles *tiles)
{
    float back = BACK_STEP * step;
    for (int i = 0; end_pixels(other, margin, tile, z - (float)i * back, back, block); i++)
        continue;
    vfloat still_from = v_all(INFINITY);
    FOR_16_LANES (lane)
        still_from = v_select(v_less(v_all(z), v_load(block->end[tile] + lane)),
                              v_min(still_from, v_load(block->from[tile] + lane)), still_from);
    tiles->from[tile] = v_least(still_from);
}

LANES_INLINE unsigned tiles_open_at(const open_tiles *tiles, float z)
{
    return which_of_16_below(tiles->from, z) & ~which_of_16_below(tiles->until, z);
}

LANES_INLINE void carve_at(const carver *other, float margin, float z, float step,
                           open_block *block, open_tiles *tiles)
{
    unsigned gaps = 0;
    FOR_16_LANES (lane)
        gaps |=
            seen_free(other, margin, block->left + block->across * (4 * v_tile_column(lane) + 1.5f),
                      block->top + block->down * (4 * v_tile_row(lane) + 1.5f), z, false)
            << lane;
    for (gaps &= tiles_open_at(tiles, z); gaps; gaps &= gaps - 1)
        carve_tile(other, margin, __builtin_ctz(gaps), z, step, block, tiles);
}

/* Marches 16 slices from depth `first`. */
static void carve_slices(const carvers *others, float first, float step, open_block *block,
                         open_tiles *tiles)
{
    unsigned doubters[16] = {0}; /* of each slice, one bit for each camera */
    for (int i = 0; i < others->count; i++) {
        const carver *other = &others->each[i];
        if (first < other->last_depth)
            for (unsigned slices = slices_in_doubt(other, others->margin, block, first, step);
                 slices; slices &= slices - 1)
                doubters[__builtin_ctz(slices)] |= 1U << i;
    }
    for (int slice = 0; slice < 16; slice++) {
        float last = first + step * slice_steps[slice + 1];
        if (!doubters[slice] ||
            !(which_of_16_below(tiles->from, last) &
              ~which_of_16_below(tiles->until, first + step * slice_steps[slice])))
            continue;
        for (int i = (int)slice_steps[slice]; i < (int)slice_steps[slice + 1]; i++) {
            float z = first + step * (float)i;
            for (unsigned who = doubters[slice]; who && tiles_open_at(tiles, z); who &= who - 1)
                carve_at(&others->each[__builtin_ctz(who)], others->margin, z, step, block, tiles);
        }
    }
}

/* The least depth from `z` on at which some tile is open. */
LANES_INLINE float next_open_depth(const open_tiles *tiles, float z)
{
    vfloat least = v_all(INFINITY);
    FOR_16_LANES (lane) {
        vfloat from = v_max(v_load(tiles->from + lane), v_all(z));
        least = v_select(v_less(from, v_load(tiles->until + lane)), v_min(least, from), least);
    }
    return v_least(least);
}

void THIS_LEVEL(berth_carve_block)(const carvers *others, open_block *block)
{
    open_tiles tiles;
    for (size_t i = 0; i < 16; i += 4) {
        *(quad *)(tiles.from + i) = reduce_four(block->from[i], true);
        *(quad *)(tiles.until + i) = reduce_four(block->end[i], false);
    }
    for (float z = next_open_depth(&tiles, 0); z < others->last_depth;) {
        float step = (float)greater(clamp(z * NEAR_STEP_PER_DEPTH, LEAST_STEP, USUAL_STEP),
                                    z * FAR_STEP_PER_DEPTH);
        float first = z + step / 4;
        carve_slices(others, first, step, block, &tiles);
        z = next_open_depth(&tiles, first + step * (slice_steps[16] - 0.25f));
    }
}
