#include "depth/readings_lanes.h"
#include "map/marking.h"

#define NOISE_MARGIN 2 /* standard deviations by which a reading must pass a cube to clear it */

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

/* Scattered holes say nothing. Those that run right across a tile may be something thin and dark.
 */
LANES_INLINE bool runs_across(unsigned holes)
{
    unsigned columns = holes | holes >> 8;
    unsigned rows = holes | holes >> 2;
    return ((columns | columns >> 4) & 0xF) == 0xF || ((rows | rows >> 1) & 0x1111) == 0x1111;
}

float THIS_LEVEL(berth_find_clear_tiles)(const marking *seen)
{
    const evidence *frame = seen->frame;
    float farthest = 0;
    for (size_t tile = 0; tile < tile_count(frame->view); tile++) {
        vfloat least = v_all(seen->range);
        unsigned holes = 0;
        FOR_16_LANES (lane) {
            vfloat shadow = v_load(frame->shadow + 16 * tile + lane);
            vfloat free = frame->free ? v_load(frame->free + 16 * tile + lane) : shadow;
            vmask is_hole = m_and(m_or(v_equal(free, v_all(0)), v_equal(free, v_all(INFINITY))),
                                  m_from_bits(~(unsigned)frame->robot[tile] >> lane));
            least = v_min(least, v_select(is_hole, shadow, free));
            holes |= m_bits(is_hole) << lane;
        }
        seen->clear[tile] = runs_across(holes) ? 0 : v_least(least);
        farthest = seen->clear[tile] > farthest ? seen->clear[tile] : farthest;
    }
    return farthest;
}

/* The tiles that each cube may cover along one axis. False where it is not wholly in the image. */
LANES_INLINE vmask find_span(vfloat pixel, vfloat spread, double focal, double centre, int size,
                             int32_t span[2][LANES])
{
    vfloat half = spread * ((float)focal + v_abs(pixel - (float)(centre + 0.5)));
    vmask is_inside = m_and(v_less(half, pixel), v_less(pixel + half, v_all((float)size)));
    i_store(span[0], i_truncate(v_select(is_inside, pixel - half, v_all(0))) >> 2);
    i_store(span[1], i_truncate(v_select(is_inside, pixel + half, v_all(0))) >> 2);
    return is_inside;
}

/* Most cubes fail at their centre's tile; the others are then held against all their tiles. */
LANES_INLINE unsigned seen_through(const marking *seen, const vfloat scaled[3], float radius,
                                   unsigned cubes)
{
    const pinhole *view = seen->frame->view;
    int columns = view->levels[0].columns;
    vfloat depth = v_max(scaled[2], v_all(1.01f * radius));
    vfloat inverse = 1 / depth;
    vfloat u = v_clamp(scaled[0] * inverse + 0.5f, v_all(0), v_all((float)view->width - 0.5f));
    vfloat v = v_clamp(scaled[1] * inverse + 0.5f, v_all(0), v_all((float)view->height - 0.5f));
    vfloat needed = depth + radius + NOISE_MARGIN * seen->noise * depth * depth;
    cubes &= m_bits(v_less(
        needed, v_gather(seen->clear, (i_truncate(v) >> 2) * columns + (i_truncate(u) >> 2))));
    if (!cubes)
        return 0;
    int32_t across[2][LANES];
    int32_t down[2][LANES];
    float limits[LANES];
    vfloat spread = radius / (depth - radius);
    v_store(limits, needed);
    cubes &= m_bits(m_and(find_span(u, spread, view->fx, view->cx, view->width, across),
                          find_span(v, spread, view->fy, view->cy, view->height, down)));
    for (unsigned rest = cubes; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        bool is_clear = true;
        for (int row = down[0][i]; row <= down[1][i] && is_clear; row++)
            for (int column = across[0][i]; column <= across[1][i]; column++)
                is_clear &= limits[i] < seen->clear[row * columns + column];
        cubes &= ~((unsigned)!is_clear << i);
    }
    return cubes;
}

bool THIS_LEVEL(berth_clear_brick)(const marking *seen, const projection *camera, float radius,
                                   mark_node *brick)
{
    uint64_t any = 0;
    for (uint64_t rest = brick->present; rest; rest &= rest - 1) {
        int block = __builtin_ctzll(rest);
        uint64_t cleared = 0;
        for (int first = 0; first < 64; first += LANES) {
            unsigned cubes = (unsigned)(brick->parts[block] >> first) & ((1U << LANES) - 1);
            if (!cubes)
                continue;
            vfloat x = v_tile_column(first & 15) + (float)(4 * (block & 3));
            vfloat y = v_tile_row(first & 15) + (float)(block & 12);
            float z = (float)((first >> 4) + (block >> 2 & 12));
            vfloat scaled[3];
            UNROLLED for (int i = 0; i < 3; i++)
            {
                const float *row = camera->rows[i];
                scaled[i] = row[0] * x + row[1] * y + (row[2] * z + row[3]);
            }
            cleared |= (uint64_t)seen_through(seen, scaled, radius, cubes) << first;
        }
        any |= cleared;
        brick->parts[block] &= ~cleared;
        brick->present &= ~((uint64_t)!brick->parts[block] << block);
    }
    return any != 0;
}
