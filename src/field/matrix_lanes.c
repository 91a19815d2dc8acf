#include "field/kernel_lanes.h"
#include "field/matrix.h"

#define VECTORS (16 / LANES)
#define LISTED 1024 /* candidates at a time */

/* Walks the centres that are near a cluster's box. */
typedef struct candidates {
    float low[3], high[3];
    cluster_walk walk;
    int first;
    unsigned clusters;
} candidates;

LANES_INLINE void candidates_start(candidates *near, const matrix *kernel, int rows)
{
    const box_node *boxes = &kernel->tree->levels[0][rows / 16];
    for (int axis = 0; axis < 3; axis++) {
        near->low[axis] = boxes->low[axis][rows % 16];
        near->high[axis] = boxes->high[axis][rows % 16];
    }
    walk_start(&near->walk, kernel->tree, near->low, near->high, kernel->support);
    near->first = 0;
    near->clusters = 0;
}

/* Gives one bit for each such centre from `first` on. False at the end. */
LANES_INLINE bool candidates_next(candidates *near, int *first, unsigned *centres)
{
    if (!near->clusters)
        near->clusters = walk_next(&near->walk, &near->first);
    if (!near->clusters)
        return false;
    int index = near->first + __builtin_ctz(near->clusters);
    near->clusters &= near->clusters - 1;
    const cluster *other = &near->walk.tree->clusters[index];
    *centres = boxes_near(other->at, other->at, near->low, near->high, near->walk.reach);
    *first = 16 * index;
    return true;
}

int THIS_LEVEL(berth_matrix_bound)(const matrix *kernel, int rows)
{
    candidates near;
    candidates_start(&near, kernel, rows);
    int count = 0;
    int first = 0;
    for (unsigned centres = 0; candidates_next(&near, &first, &centres);)
        count += __builtin_popcount(centres);
    return count;
}

LANES_INLINE void load_rows(const matrix *kernel, int rows, vfloat at[VECTORS][3])
{
    FOR_16_LANES (lane)
        for (int axis = 0; axis < 3; axis++)
            at[lane / LANES][axis] = v_load(kernel->tree->clusters[rows].at[axis] + lane);
}

/* Makes a column of each listed centre that is some row's neighbour. */
LANES_INLINE void add_columns(const matrix *kernel, int rows, const int32_t *listed,
                              int listed_count, bool with_roots, cluster_rows *made)
{
    int32_t *restrict columns = kernel->columns + made->first;
    rough_column *restrict rough = with_roots ? kernel->rough + made->first : NULL;
    const centre *centres = kernel->centres;
    vfloat at[VECTORS][3];
    load_rows(kernel, rows, at);
    float inverse_support = 1 / kernel->support;
    vfloat support_squared = v_all(kernel->support * kernel->support);
    int count = made->count;
    uint32_t nonzeros = 0;
    for (int i = 0; i < listed_count; i++) {
        const float *other = centres[listed[i]].at;
        unsigned neighbours = 0;
        FOR_16_LANES (lane) {
            vfloat squared = squared_apart(at[lane / LANES], other[0], other[1], other[2]);
            vmask in_reach = v_less(squared, support_squared);
            neighbours |= m_bits(in_reach) << lane;
            if (!with_roots)
                continue;
            vfloat close = 1 - squared * v_inverse_sqrt(squared) * inverse_support;
            vfloat rest = 5 - 4 * close;
            vfloat root = (255 * close * close) * (rest * v_inverse_sqrt(rest)) + 0.5f;
            root = v_select(in_reach, v_clamp(root, v_all(1), v_all(255)), v_all(0));
            i_store_u8(rough[count].roots + lane, i_truncate(root));
        }
        columns[count] = listed[i];
        count += neighbours != 0;
        nonzeros += (uint32_t)__builtin_popcount(neighbours);
    }
    made->count = count;
    made->nonzeros += nonzeros;
}

void THIS_LEVEL(berth_matrix_fill)(const matrix *kernel, int rows)
{
    cluster_rows made = {.first = kernel->rows[rows].first};
    candidates near;
    candidates_start(&near, kernel, rows);
    for (bool more = true; more;) {
        int32_t listed[LISTED + 32];
        int count = 0;
        int first = 0;
        unsigned centres = 0;
        while (count < LISTED && (more = candidates_next(&near, &first, &centres)))
            FOR_16_LANES (lane) {
                unsigned bits = centres >> lane & ((1U << LANES) - 1);
                i_store_packed(listed + count, bits, first + i_count_from(lane));
                count += __builtin_popcount(bits);
            }
        if (kernel->rough)
            add_columns(kernel, rows, listed, count, true, &made);
        else
            add_columns(kernel, rows, listed, count, false, &made);
    }
    kernel->rows[rows] = made;
}

/* Several sums, since each addition waits for the last. */
#define SUMS (LANES == 16 ? 4 : 2)

LANES_INLINE void add_rough(const rough_column *column, float factor, vfloat sums[VECTORS])
{
    FOR_16_LANES (lane) {
        vfloat root = v_from_int(i_load_u8(column->roots + lane));
        sums[lane / LANES] += root * root * factor;
    }
}

void THIS_LEVEL(berth_matrix_rough_product)(const matrix *kernel, int rows, const float *x,
                                            float *out)
{
    const cluster_rows *range = &kernel->rows[rows];
    const int32_t *columns = kernel->columns + range->first;
    const rough_column *rough = kernel->rough + range->first;
    vfloat sums[SUMS][VECTORS] = {{v_all(0)}};
    int i = 0;
    for (; i + SUMS <= range->count; i += SUMS) {
        __builtin_prefetch((const char *)(rough + i) + 2048);
        for (int k = 0; k < SUMS; k++)
            add_rough(&rough[i + k], x[columns[i + k]], sums[k]);
    }
    for (; i < range->count; i++)
        add_rough(&rough[i], x[columns[i]], sums[0]);
    FOR_16_LANES (lane) {
        vfloat sum = v_all(0);
        for (int k = 0; k < SUMS; k++)
            sum += sums[k][lane / LANES];
        v_store(out + lane, sum * (1.0f / (255 * 255)));
    }
}

void THIS_LEVEL(berth_matrix_product)(const matrix *kernel, int rows, const float *x, float *out)
{
    const cluster_rows *range = &kernel->rows[rows];
    const int32_t *columns = kernel->columns + range->first;
    vfloat at[VECTORS][3];
    load_rows(kernel, rows, at);
    float inverse_support = 1 / kernel->support;
    vfloat sums[VECTORS] = {v_all(0)};
    for (int i = 0; i < range->count; i++) {
        const float *other = kernel->centres[columns[i]].at;
        FOR_16_LANES (lane) {
            vfloat squared = squared_apart(at[lane / LANES], other[0], other[1], other[2]);
            sums[lane / LANES] += wendland(closeness(squared, inverse_support)) * x[columns[i]];
        }
    }
    FOR_16_LANES (lane)
        v_store(out + lane, sums[lane / LANES]);
}

void THIS_LEVEL(berth_matrix_greatest)(const matrix *kernel, int rows, const float *x, float *out)
{
    const cluster_rows *range = &kernel->rows[rows];
    const int32_t *columns = kernel->columns + range->first;
    const rough_column *rough = kernel->rough + range->first;
    vint greatest[VECTORS] = {i_all(0)};
    /* Positive floats order as their bits do, and integers compare sooner. */
    for (int i = 0; i < range->count; i++)
        FOR_16_LANES (lane) {
            vint *so_far = &greatest[lane / LANES];
            vmask neighbour = i_less(i_all(0), i_load_u8(rough[i].roots + lane));
            *so_far = i_select(neighbour, i_max(*so_far, i_bits_of(v_all(x[columns[i]]))), *so_far);
        }
    FOR_16_LANES (lane)
        v_store(out + lane, v_from_bits(greatest[lane / LANES]));
}
