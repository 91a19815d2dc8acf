#include "depth/readings_lanes.h"
#include "map/marking.h"

LANES_INLINE vint rounded_down(vfloat value)
{
    vint whole = i_truncate(value);
    return i_select(v_less(value, v_from_int(whole)), whole - 1, whole);
}

/* A tile's cubes, after four that are none, so that a pixel can look left and up. */
typedef struct tile_cubes {
    int32_t at[3][20];
} tile_cubes;

LANES_INLINE vmask repeats(const tile_cubes *tile, int lane, int back)
{
    vint differs = i_all(0);
    UNROLLED for (int axis = 0; axis < 3; axis++) differs |=
        i_load(tile->at[axis] + 4 + lane) ^ i_load(tile->at[axis] + 4 + lane - back);
    return i_equal(differs, i_all(0));
}

LANES_INLINE unsigned find_cubes(const marking *seen, const grid_rays *rays, int column, int row,
                                 tile_cubes *tile)
{
    size_t first = tile_index(&seen->frame->view->levels[0], column, row);
    unsigned bits = 0;
    FOR_16_LANES (lane) {
        vfloat depth = readings_at(seen->frame, seen->max_range, first, lane).depth;
        vmask counts = v_less(depth, v_all(seen->range));
        depth = v_select(counts, depth, v_all(0));
        vfloat u = v_tile_column(lane) + (float)(4 * column);
        vfloat v = v_tile_row(lane) + (float)(4 * row);
        UNROLLED for (int axis = 0; axis < 3; axis++)
        {
            vfloat place = GRID_COORDINATE(rays, axis, u, v, depth);
            counts = m_and(counts, m_and(v_at_most(v_all(rays->low[axis]), place),
                                         v_at_most(place, v_all(rays->high[axis]))));
            i_store(tile->at[axis] + 4 + lane,
                    i_select(counts, rounded_down(place), i_all(INT32_MIN)));
        }
        bits |= m_bits(counts) << lane;
    }
    return bits;
}

int THIS_LEVEL(berth_list_cubes)(const marking *seen, const grid_rays *rays, int column, int row,
                                 int32_t *const cubes[3])
{
    tile_cubes tile = {{{INT32_MIN, INT32_MIN, INT32_MIN, INT32_MIN}}};
    int count = 0;
    for (int last = column + MARKED_TILES; column < last && 4 * column < seen->frame->view->width;
         column++) {
        unsigned bits = find_cubes(seen, rays, column, row, &tile);
        FOR_16_LANES (lane) {
            vmask is_first = m_not(m_or(repeats(&tile, lane, 1), repeats(&tile, lane, 4)));
            unsigned kept = m_bits(is_first) & bits >> lane;
            for (int axis = 0; axis < 3; axis++)
                i_store_packed(cubes[axis] + count, kept, i_load(tile.at[axis] + 4 + lane));
            count += __builtin_popcount(kept);
        }
    }
    return count;
}

uint64_t THIS_LEVEL(berth_cubes_in_front)(const evidence *frame, const float camera[3][4],
                                          float margin, uint64_t block)
{
    const pinhole *view = frame->view;
    uint64_t in_front = 0;
    for (int first = 0; first < 64; first += LANES) {
        if (!(block >> first & ((1U << LANES) - 1)))
            continue;
        vfloat scaled[3];
        UNROLLED for (int i = 0; i < 3; i++) scaled[i] =
            camera[i][0] * v_tile_column(first & 15) + camera[i][1] * v_tile_row(first & 15) +
            (camera[i][2] * (float)(first >> 4) + camera[i][3]);
        vfloat inverse = 1 / v_max(scaled[2], v_all(1e-6f));
        vint u = i_truncate(
            v_clamp(scaled[0] * inverse + 0.5f, v_all(0), v_all((float)view->width - 1)));
        vint v = i_truncate(
            v_clamp(scaled[1] * inverse + 0.5f, v_all(0), v_all((float)view->height - 1)));
        vint pixel = 16 * ((v >> 2) * view->levels[0].columns + (u >> 2)) + 4 * (v & 3) + (u & 3);
        vfloat free = v_gather(frame->free ? frame->free : frame->shadow, pixel);
        vmask passes = m_and(v_less(scaled[2] + margin, free), v_less(free, v_all(INFINITY)));
        in_front |= (uint64_t)m_bits(passes) << first;
    }
    return in_front & block;
}
