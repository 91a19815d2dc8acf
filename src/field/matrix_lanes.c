#include "field/kernel_lanes.h"
#include "field/matrix.h"

#define VECTORS (16 / LANES)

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

static int list_candidates(const matrix *kernel, int rows, int32_t *columns)
{
    candidates near;
    candidates_start(&near, kernel, rows);
    int count = 0;
    int first = 0;
    for (unsigned centres = 0; candidates_next(&near, &first, &centres);)
        for (; centres; centres &= centres - 1)
            columns[count++] = first + __builtin_ctz(centres);
    return count;
}

void THIS_LEVEL(berth_matrix_fill)(const matrix *kernel, int rows)
{
    cluster_rows *made = &kernel->rows[rows];
    int32_t *columns = kernel->columns + made->first;
    rough_column *rough = kernel->rough ? kernel->rough + made->first : NULL;
    const centre *centres = kernel->centres;
    vfloat at[VECTORS][3];
    load_rows(kernel, rows, at);
    float inverse_support = 1 / kernel->support;
    vfloat support_squared = v_all(kernel->support * kernel->support);
    int count = 0;
    uint32_t nonzeros = 0;
    for (int i = 0, listed = list_candidates(kernel, rows, columns); i < listed; i++) {
        const float *other = centres[columns[i]].at;
        unsigned neighbours = 0;
        FOR_16_LANES (lane) {
            vfloat squared = squared_apart(at[lane / LANES], other[0], other[1], other[2]);
            vmask in_reach = v_less(squared, support_squared);
            neighbours |= m_bits(in_reach) << lane;
            if (!rough)
                continue;
            vfloat close = v_max(1 - squared * v_inverse_sqrt(squared) * inverse_support, v_all(0));
            vfloat rest = 5 - 4 * close;
            vfloat root = (255 * close * close) * (rest * v_inverse_sqrt(rest)) + 0.5f;
            i_store_u8(
                rough[count].roots + lane,
                i_truncate(v_select(in_reach, v_clamp(root, v_all(1), v_all(255)), v_all(0))));
        }
        columns[count] = columns[i];
        count += neighbours != 0;
        nonzeros += (uint32_t)__builtin_popcount(neighbours);
    }
    made->count = count;
    made->nonzeros = nonzeros;
}

/* Several sums, since each addition waits for the last. */
#define SUMS (LANES == 16 ? 4 : 2)

void THIS_LEVEL(berth_matrix_rough_product)(const matrix *kernel, int rows, const float *x,
                                            float *out)
{
    const cluster_rows *range = &kernel->rows[rows];
    const int32_t *columns = kernel->columns + range->first;
    const rough_column *rough = kernel->rough + range->first;
    vfloat sums[SUMS][VECTORS] = {{v_all(0)}};
    for (int i = 0; i < range->count; i += SUMS) {
        __builtin_prefetch((const char *)(rough + i) + 1024);
        for (int k = 0; k < SUMS && i + k < range->count; k++)
            FOR_16_LANES (lane) {
                vfloat root = v_from_int(i_load_u8(rough[i + k].roots + lane));
                sums[k][lane / LANES] += root * root * x[columns[i + k]];
            }
    }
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
