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
#define FINE_SLICES 3       /* after these, tiles take every second step */
#define MOST_STEPS 32       /* in a slice */
#define NEAREST_DEPTH 0.01f /* a point nearer to the other camera has no useful projection */

/* In radians. Wider pixels get four rays to a tile, at every step. */
#define COARSE_PIXEL (1 / 300.0f)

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

/* Sixteen rays in the other camera: the point at depth z is the camera's offset + z * slope. */
typedef struct rays {
    _Alignas(64) float slope[3][16];
} rays;

/* Through a 4 x 4 grid of positions in a block, which starts at (x, y) and is `pitch` apart. */
LANES_INLINE void aim(const carver *other, const open_block *block, float x, float y, float pitch,
                      rays *made)
{
    FOR_16_LANES (lane) {
        vfloat a = block->left + block->across * (x + pitch * v_tile_column(lane));
        vfloat b = block->top + block->down * (y + pitch * v_tile_row(lane));
        for (int i = 0; i < 3; i++)
            v_store(made->slope[i] + lane,
                    other->across[i] * a + (other->down[i] * b + other->ahead[i]));
    }
}

/* Whether the other camera sees each point free. Only an `exact` answer may end a shadow. */
LANES_INLINE vmask seen_free(const carver *other, float margin, const rays *along, int lane,
                             float z, bool exact)
{
    vfloat w = other->offset[2] + z * v_load(along->slope[2] + lane);
    vfloat inverse = exact ? 1 / w : v_inverse(w);
    vfloat x = (other->offset[0] + z * v_load(along->slope[0] + lane)) * inverse;
    vfloat y = (other->offset[1] + z * v_load(along->slope[1] + lane)) * inverse;
    vmask in_view = m_and(m_and(v_at_most(v_all(0), x), v_less(x, v_all(other->width))),
                          m_and(v_at_most(v_all(0), y), v_less(y, v_all(other->height))));
    in_view = m_and(in_view, v_less(v_all(0), w));
    vint u = i_truncate(v_select(in_view, x, v_all(0)));
    vint v = i_truncate(v_select(in_view, y, v_all(0)));
    vint index = (v & ~3) * other->row_size + (((u & ~3) + (v & 3)) << 2) + (u & 3);
    return m_and(in_view, v_less(w + margin, v_gather(other->free, index)));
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

/* Ends the pixels of a tile that the other camera sees free at depth z, or `back` before it. Gives
 * those whose gap could begin earlier still. */
LANES_INLINE unsigned end_pixels(const carver *other, float margin, const rays *along, float z,
                                 float back, const float *froms, float *ends)
{
    unsigned earlier = 0;
    FOR_16_LANES (lane) {
        vfloat from = v_load(froms + lane);
        vfloat end = v_load(ends + lane);
        vmask here = m_and(seen_free(other, margin, along, lane, z, true), v_less(from, v_all(z)));
        vmask before = m_and(seen_free(other, margin, along, lane, z - back, true),
                             v_less(from, v_all(z - back)));
        before = m_and(before, v_less(v_all(z - back), end));
        v_store(ends + lane,
                v_select(before, v_all(z - back), v_select(here, v_min(end, v_all(z)), end)));
        earlier |= m_bits(m_and(before, v_less(from, v_all(z - 3 * back))));
    }
    return earlier;
}

/* A pixel's gap may begin before its tile's does, so from each gap the march steps back. */
LANES_INLINE void carve_tile(const carver *other, float margin, int tile, float z, float step,
                             open_block *block, open_tiles *tiles)
{
    rays pixels;
    aim(other, block, (float)(4 * (tile & 3)), (float)(tile & 12), 1, &pixels);
    for (int i = 0; end_pixels(other, margin, &pixels, z - (float)i * step, step / 2,
                               block->from[tile], block->end[tile]);
         i++)
        continue;
    vfloat still_from = v_all(INFINITY);
    FOR_16_LANES (lane)
        still_from = v_select(v_less(v_all(z), v_load(block->end[tile] + lane)),
                              v_min(still_from, v_load(block->from[tile] + lane)), still_from);
    if (isinf(v_least(still_from)))
        tiles->until[tile] = z - step;
    else
        tiles->from[tile] = v_least(still_from);
}

/* The tiles that look for a gap somewhere between two depths. */
LANES_INLINE unsigned tiles_open(const open_tiles *tiles, float near, float far)
{
    return which_of_16_below(tiles->from, far) & ~which_of_16_below(tiles->until, near);
}

/* One camera's steps through one slice. They are all tried before any is acted on, so they overlap.
 */
static void carve_slice(const carver *other, float margin, const rays *scouts, float first,
                        float step, int slice, open_block *block, open_tiles *tiles)
{
    int scout_count = block->across > COARSE_PIXEL ? 4 : 1;
    int stride = slice < FINE_SLICES || scout_count > 1 ? 1 : 2;
    int count = ((int)(slice_steps[slice + 1] - slice_steps[slice]) + stride - 1) / stride;
    float near = first + step * slice_steps[slice];
    unsigned gaps[MOST_STEPS];
    unsigned steps = 0;
    for (int i = 0; i < count; i++) {
        float z = near + step * (float)(i * stride);
        gaps[i] = 0;
        for (int k = 0; k < scout_count; k++)
            FOR_16_LANES (lane)
                gaps[i] |= m_bits(seen_free(other, margin, &scouts[k], lane, z, false)) << lane;
        steps |= (unsigned)((gaps[i] & tiles_open(tiles, z, z)) != 0) << i;
    }
    for (; steps; steps &= steps - 1) {
        float z = near + step * (float)(__builtin_ctz(steps) * stride);
        for (unsigned rest = gaps[__builtin_ctz(steps)] & tiles_open(tiles, z, z); rest;
             rest &= rest - 1)
            carve_tile(other, margin, __builtin_ctz(rest), z, step, block, tiles);
    }
}

LANES_INLINE void aim_scouts(const carver *other, const open_block *block, rays scouts[4])
{
    static const float rows[4] = {1, 3, 0, 2}; /* one in each row and each column */
    if (block->across <= COARSE_PIXEL)
        aim(other, block, 1.5f, 1.5f, 4, scouts);
    else
        for (int k = 0; k < 4; k++)
            aim(other, block, (float)k, rows[k], 4, &scouts[k]);
}

/* Marches 16 slices from depth `first`. */
static void carve_slices(const carvers *others, float first, float step, open_block *block,
                         open_tiles *tiles)
{
    rays scouts[BERTH_MAX_CAMERAS][4]; /* the rays that stand for the tiles */
    unsigned doubters[16] = {0};       /* of each slice, one bit for each camera */
    for (int i = 0; i < others->count; i++) {
        const carver *other = &others->each[i];
        unsigned slices = first < other->last_depth
                              ? slices_in_doubt(other, others->margin, block, first, step)
                              : 0;
        if (slices)
            aim_scouts(other, block, scouts[i]);
        for (; slices; slices &= slices - 1)
            doubters[__builtin_ctz(slices)] |= 1U << i;
    }
    for (int slice = 0; slice < 16; slice++) {
        float near = first + step * slice_steps[slice];
        float far = first + step * slice_steps[slice + 1];
        for (unsigned who = doubters[slice]; who && tiles_open(tiles, near, far); who &= who - 1)
            carve_slice(&others->each[__builtin_ctz(who)], others->margin,
                        scouts[__builtin_ctz(who)], first, step, slice, block, tiles);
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
