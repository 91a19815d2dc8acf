#include "depth/readings_lanes.h"
#include "map/lattice.h"
#include "map/sight.h"

#define STEEPEST 8.0f      /* depth over width: between two pixels, more is a jump */
#define LEAST_SLANT 0.12f  /* under this, a reading is on a jump or strung across one */
#define UNSURE_SLANT 0.25f /* bounds how far along a ray a reading's band reaches */
#define SLOPE_SPAN 3       /* pixels */
#define FIT_TOLERANCES 2   /* a reading farther from the mesh says nothing about the pose */
#define LEAST_FITTING 100  /* pixels */

static void merge_planes(const evidence *frame, float max_range, float scale, float *source)
{
    for (size_t tile = 0; tile < frame->view->plane_size; tile += 16)
        FOR_16_LANES (lane) {
            readings read = readings_at(frame, max_range, tile, lane);
            v_store(source + tile + lane,
                    scale * v_select(v_less(read.depth, v_all(INFINITY)), read.depth, -read.free));
        }
}

LANES_INLINE vfloat load_tiled(const float *plane, const pinhole *view, vint u, int v)
{
    return v_gather(plane + pixel_index(view, 0, v), (u >> 2 << 4) + (u & 3));
}

/* The most by which the readings of neighbouring pixels differ on one surface. */
LANES_INLINE vfloat largest_step(const sight *seen, vfloat depth)
{
    return depth * (STEEPEST * seen->view.across + 5 * seen->errors.noise * depth);
}

/* A bin that straddles a jump keeps the nearer side: the mean starts again at each nearer surface.
 */
LANES_INLINE void bin_pixels(sight *seen, const pinhole *source, int u, int v)
{
    vint column = u + i_count_from(0);
    vmask in_image = i_less(column, i_all(seen->view.width));
    column = i_select(in_image, column * seen->bin, i_all(0));
    vfloat reach = v_all(INFINITY);
    vfloat nearest = v_all(INFINITY);
    vfloat sum = v_all(0);
    vfloat count = v_all(0);
    for (int y = seen->bin * v; y < seen->bin * (v + 1); y++)
        for (int x = 0; x < seen->bin; x++) {
            vfloat value = load_tiled(seen->source, source, column + x, y);
            vmask reads = v_less(v_all(0), value);
            vfloat step = largest_step(seen, value);
            vmask restarts = m_and(reads, v_less(value + step, nearest));
            vmask joins = m_and(reads, v_less(value - step, nearest));
            sum = v_select(restarts, v_all(0), sum) + v_select(joins, value, v_all(0));
            count = v_select(restarts, v_all(0), count) + v_select(joins, v_all(1), v_all(0));
            nearest = v_select(reads, v_min(nearest, value), nearest);
            reach = v_min(reach, v_abs(value));
        }
    size_t at = (size_t)v * seen->stride + (size_t)u;
    vmask reads = m_and(in_image, v_less(nearest, v_all(seen->range)));
    v_store(seen->rough + at, v_select(reads, count / v_max(sum, v_all(1e-3f)), v_all(0)));
    v_store(seen->reach + at, v_select(in_image, v_min(reach, v_all(seen->range)), v_all(0)));
}

void THIS_LEVEL(berth_sight_bin)(sight *seen, const evidence *frame, float max_range)
{
    merge_planes(frame, max_range, seen->cells_per_metre, seen->source);
    for (int v = 0; v < seen->view.height; v++)
        for (int u = 0; u < seen->view.width; u += LANES)
            bin_pixels(seen, frame->view, u, v);
}

/* Inverse depth is linear across a plane, so the mean of two opposite neighbours adds no bias. */
LANES_INLINE vfloat smoothed(const sight *seen, const float *at)
{
    const ptrdiff_t row = (ptrdiff_t)seen->stride;
    const ptrdiff_t offsets[4] = {1, row - 1, row, row + 1};
    vfloat own = v_load(at);
    vfloat limit = v_min(STEEPEST * seen->view.across * own + 5 * seen->errors.noise, own);
    vfloat sum = own;
    vfloat count = v_all(1);
    UNROLLED for (int i = 0; i < 4; i++)
    {
        vfloat a = v_load(at - offsets[i]);
        vfloat b = v_load(at + offsets[i]);
        vmask alike = v_less(v_max(v_abs(a - own), v_abs(b - own)), limit);
        sum += v_select(alike, a + b, v_all(0));
        count += v_select(alike, v_all(2), v_all(0));
    }
    return sum / count;
}

/* Per pixel. Of the two sides, the gentler one is not across a jump; a thin thing faces the camera.
 */
LANES_INLINE vfloat slope_at(const float *at, ptrdiff_t step)
{
    vfloat own = v_load(at);
    vfloat before = v_load(at - SLOPE_SPAN * step);
    vfloat after = v_load(at + SLOPE_SPAN * step);
    vfloat a = v_select(v_less(v_all(0), before), own - before, after - own);
    vfloat b = v_select(v_less(v_all(0), after), after - own, own - before);
    return v_clamp(v_all(0), v_min(a, b), v_max(a, b)) * (1.0f / SLOPE_SPAN);
}

LANES_INLINE vfloat least_round(const float *at, ptrdiff_t row)
{
    vfloat least = v_all(INFINITY);
    UNROLLED for (int y = -1; y <= 1; y++)
    {
        const float *middle = at + y * row;
        least = v_min(v_min(least, v_load(middle)), v_min(v_load(middle - 1), v_load(middle + 1)));
    }
    return least;
}

LANES_INLINE vmask is_in_workspace(const grid_rays *rays, vfloat u, float v, vfloat depth)
{
    vmask inside = m_from_bits(0xffff);
    for (int axis = 0; axis < 3; axis++) {
        vfloat place = GRID_COORDINATE(rays, axis, u, v, depth);
        inside = m_and(inside, m_and(v_at_most(v_all(rays->low[axis]), place),
                                     v_at_most(place, v_all(rays->high[axis]))));
    }
    return inside;
}

/* The plane 1 / z = a x / z + b y / z + c has the normal (a, b, c). Gives how far the pixels
 * matter. */
LANES_INLINE vfloat measure_pixels(sight *seen, int u, int v)
{
    size_t at = (size_t)v * seen->stride + (size_t)u;
    const pinhole *view = &seen->view;
    vfloat column = v_from_int(u + i_count_from(0));
    vfloat inverse = v_load(seen->smooth + at);
    vfloat right = slope_at(seen->smooth + at, 1);
    vfloat down = slope_at(seen->smooth + at, (ptrdiff_t)seen->stride);
    vfloat a = right * (float)view->fx;
    vfloat b = down * (float)view->fy;
    vfloat c = inverse - right * (column - (float)view->cx) - down * (float)(v - view->cy);
    vfloat scale = v_inverse_sqrt(a * a + b * b + c * c + 1e-20f);
    vfloat slant = inverse * scale;
    v_store(seen->normal[0] + at, a * scale);
    v_store(seen->normal[1] + at, b * scale);
    vfloat depth = 1 / v_max(inverse, v_all(1e-9f));
    vmask reads = m_and(v_less(v_all(LEAST_SLANT), slant),
                        is_in_workspace(&seen->rays, column, (float)v, depth));
    depth = v_select(reads, depth, v_all(0));
    v_store(seen->depth + at, depth);
    v_store(seen->slant + at, slant);

    vfloat reach = least_round(seen->reach + at, (ptrdiff_t)seen->stride);
    slant = v_max(slant, v_all(UNSURE_SLANT));
    vfloat band = (TOLERANCE(seen->errors, reach, slant) + BAND_PAST_TOLERANCE) * v_inverse(slant);
    v_store(seen->clear + at, reach - band);
    return v_max(depth, reach) + band;
}

void THIS_LEVEL(berth_sight_measure)(sight *seen)
{
    int width = seen->view.width;
    int height = seen->view.height;
    for (size_t v = 0; v < (size_t)height; v++)
        for (size_t at = v * seen->stride; at < v * seen->stride + (size_t)width; at += LANES)
            v_store(seen->smooth + at, smoothed(seen, seen->rough + at));
    float *block = seen->farthest;
    seen->farthest_of_all = 0;
    for (int top = 0; top < height; top += SIGHT_BLOCK)
        for (int left = 0; left < width; left += SIGHT_BLOCK, block++) {
            vfloat farthest = v_all(0);
            for (int v = top; v < top + SIGHT_BLOCK && v < height; v++)
                for (int u = left; u < left + SIGHT_BLOCK; u += LANES)
                    farthest = v_max(farthest, measure_pixels(seen, u, v));
            *block = v_greatest(farthest);
            seen->farthest_of_all = *block > seen->farthest_of_all ? *block : seen->farthest_of_all;
        }
}

typedef struct tally {
    vint counts[4];
    vfloat misfit, fitting; /* sums over the readings that are more or less on the mesh */
} tally;

LANES_INLINE void classify_pixels(sight *seen, int u, int v, tally *sums)
{
    size_t at = (size_t)v * seen->stride + (size_t)u;
    vfloat inverse = load_tiled(seen->drawn, &seen->view, u + i_count_from(0), v);
    v_store(seen->expected + at, inverse);
    vfloat expected = v_inverse(v_max(inverse, v_all(1e-9f)));
    vfloat depth = v_load(seen->depth + at);
    vfloat slant = v_load(seen->slant + at);
    vfloat behind = (depth - expected) * slant;
    vfloat tolerance = TOLERANCE(seen->errors, depth, slant);
    vmask reads = v_less(v_all(0), depth);
    vint classes =
        i_select(v_less(behind, -tolerance), i_all(BERTH_MAP_NOVEL), i_all(BERTH_MAP_KNOWN));
    classes = i_select(v_less(tolerance, behind), i_all(BERTH_MAP_SEEN_THROUGH), classes);
    classes = i_select(reads, classes,
                       i_select(v_less(expected, v_load(seen->clear + at)),
                                i_all(BERTH_MAP_SEEN_THROUGH), i_all(BERTH_MAP_NO_READING)));
    i_store_u8(seen->classes + at, classes);
    for (int i = BERTH_MAP_KNOWN; i <= BERTH_MAP_SEEN_THROUGH; i++)
        sums->counts[i] += i_select(i_equal(classes, i_all(i)), i_all(1), i_all(0));
    vmask fits = m_and(reads, v_less(v_abs(behind), FIT_TOLERANCES * tolerance));
    sums->misfit += v_select(fits, v_abs(behind) * inverse, v_all(0));
    sums->fitting += v_select(fits, v_all(1), v_all(0));
}

void THIS_LEVEL(berth_sight_classify)(sight *seen)
{
    tally sums = {0};
    for (int v = 0; v < seen->view.height; v++)
        for (int u = 0; u < seen->view.width; u += LANES)
            classify_pixels(seen, u, v, &sums);
    for (int i = 0; i < 4; i++)
        seen->counts[i] = (size_t)i_sum(sums.counts[i]);
    float fitting = v_sum(sums.fitting);
    seen->misfit = fitting >= LEAST_FITTING ? v_sum(sums.misfit) / fitting : -1;
}

/* Of every second value within `span` steps, which is even. */
LANES_INLINE vfloat greatest_along(const float *at, ptrdiff_t step, int span)
{
    vfloat greatest = v_load(at);
    for (int i = 2; i <= span; i += 2)
        greatest = v_max(greatest, v_max(v_load(at - i * step), v_load(at + i * step)));
    return greatest;
}

/* One row of the nearest depths round each pixel. */
LANES_INLINE void nearest_round(sight *seen, const float *inverse, size_t row, int span,
                                float *nearest)
{
    for (int u = 0; u < seen->view.width; u += LANES)
        v_store(seen->line + u, greatest_along(inverse + row + u, (ptrdiff_t)seen->stride, span));
    for (int u = 0; u < seen->view.width; u += LANES)
        v_store(nearest + u,
                v_inverse(v_max(greatest_along(seen->line + u, 1, span), v_all(1e-5f))));
}

LANES_INLINE void gather_verdicts(const sight *seen, size_t row, float sure_share)
{
    float *restrict four = seen->verdicts + 4 * row;
    for (size_t at = row; at < row + (size_t)seen->view.width; at++, four += 4) {
        four[0] = seen->depth[at];
        four[1] = seen->slant[at];
        four[2] = seen->clear[at];
        four[3] = seen->vacant[at] * sure_share;
    }
}

void THIS_LEVEL(berth_sight_find_changes)(sight *seen, float drift)
{
    error_model errors = {seen->errors.noise, drift};
    float pairs = drift * (float)seen->view.fx / 2 + 1;
    int span = pairs < SIGHT_BORDER / 2.0f ? 2 * (int)pairs : SIGHT_BORDER;
    for (size_t row = 0; row < (size_t)seen->view.height * seen->stride; row += seen->stride) {
        float *nearest = seen->vacant + row;
        nearest_round(seen, seen->expected, row, span, nearest);
        for (size_t at = row; at < row + (size_t)seen->view.width; at += LANES) {
            vfloat slant = v_load(seen->slant + at);
            vfloat depth = v_load(seen->depth + at);
            vfloat sure_slant = v_max(slant, v_all(UNSURE_SLANT));
            vfloat ahead = (v_load(seen->vacant + at) - depth) * sure_slant;
            v_store(seen->slant + at,
                    v_select(v_less(TOLERANCE(errors, depth, sure_slant), ahead), -slant, slant));
        }
        nearest_round(seen, seen->smooth, row, span, nearest);
        gather_verdicts(seen, row, 1 - drift);
    }
}

int THIS_LEVEL(berth_sight_novel_chunks)(const sight *seen, int row)
{
    int count = 0;
    for (int u = 0; u < seen->view.width; u += LANES) {
        size_t at = (size_t)row * seen->stride + (size_t)u;
        vfloat depth = v_load(seen->depth + at);
        unsigned novel = m_bits(m_and(i_less(i_all(BERTH_MAP_KNOWN), i_load_u8(seen->classes + at)),
                                      v_less(v_all(0), depth)));
        if (!novel)
            continue;
        vfloat column = v_from_int(u + i_count_from(0));
        vfloat step = 1.5f * v_inverse(v_max(v_abs(v_load(seen->slant + at)), v_all(UNSURE_SLANT)));
        for (int side = -1; side <= 1; side++) {
            vint key = i_all(0);
            for (int axis = 0; axis < 3; axis++) {
                vfloat place = GRID_COORDINATE(&seen->rays, axis, column, (float)row,
                                               depth + (float)side * step);
                place = (place + 0.5f) * (1.0f / CHUNK_SIDE) + CHUNK_BIAS;
                key |= i_truncate(v_clamp(place, v_all(0), v_all(2 * CHUNK_BIAS - 1))) << 10 * axis;
            }
            i_store_packed(seen->novel_chunks + count, novel, key);
            count += __builtin_popcount(novel);
        }
    }
    return count;
}
