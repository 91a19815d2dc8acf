#include "field/kernel_lanes.h"
#include "field/precondition.h"

#define JITTER 2e-5f /* keeps two centres in one place from breaking the factorisation */
#define NO_PREDICTOR 3e38f
#define SIZE (PREDICTORS + 1)

static int32_t rank_of(int32_t index)
{
    uint32_t bits = (uint32_t)index * 2654435769U;
    bits = (bits ^ bits >> 15) * 2246822519U;
    return (int32_t)(bits ^ bits >> 13);
}

/* Each lane's nearest earlier centres, as squared distances whose last bits hold the column. */
LANES_INLINE void find_predictors(const matrix *kernel, int rows, int lane, int32_t column_mask,
                                  vfloat keys[PREDICTORS])
{
    const cluster_rows *range = &kernel->rows[rows];
    const cluster *own = &kernel->tree->clusters[rows];
    const vfloat at[3] = {v_load(own->at[0] + lane), v_load(own->at[1] + lane),
                          v_load(own->at[2] + lane)};
    int32_t ranks[LANES];
    for (int i = 0; i < LANES; i++)
        ranks[i] = rank_of(16 * rows + lane + i);
    for (int k = 0; k < PREDICTORS; k++)
        keys[k] = v_all(NO_PREDICTOR);
    for (int i = 0; i < range->count && i <= column_mask; i++) {
        int32_t index = kernel->columns[range->first + (size_t)i];
        const float *other = kernel->centres[index].at;
        vfloat squared = squared_apart(at, other[0], other[1], other[2]);
        vmask usable = m_and(i_less(i_all(rank_of(index)), i_load(ranks)),
                             v_less(squared, v_all(kernel->support * kernel->support)));
        vfloat key = v_select(usable, v_from_bits((i_bits_of(squared) & ~column_mask) | i),
                              v_all(NO_PREDICTOR));
        for (int k = 0; k < PREDICTORS; k++) {
            vfloat farther = v_max(keys[k], key);
            keys[k] = v_min(keys[k], key);
            key = farther;
        }
    }
}

/* With L the Cholesky factor of the kernel among the points, solves L' g = (0, ..., 0, 1). */
LANES_INLINE void solve_last(const vfloat at[SIZE][3], float inverse_support, vfloat g[SIZE])
{
    vfloat lower[SIZE][SIZE]; /* with inverses on the diagonal */
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j <= i; j++) {
            vfloat squared = v_all(LEAST_SQUARE);
            for (int axis = 0; axis < 3; axis++)
                squared += (at[i][axis] - at[j][axis]) * (at[i][axis] - at[j][axis]);
            vfloat rest =
                i == j ? v_all(1 + JITTER) : wendland(closeness(squared, inverse_support));
            for (int k = 0; k < j; k++)
                rest -= lower[i][k] * lower[j][k];
            lower[i][j] =
                i == j ? precise_inverse_sqrt(v_max(rest, v_all(JITTER))) : rest * lower[j][j];
        }
    for (int i = SIZE - 1; i >= 0; i--) {
        vfloat rest = v_all(i == SIZE - 1 ? 1 : 0);
        for (int k = i + 1; k < SIZE; k++)
            rest -= lower[k][i] * g[k];
        g[i] = rest * lower[i][i];
    }
}

void THIS_LEVEL(berth_factor_fill)(const matrix *kernel, int rows, factor_rows *made)
{
    const cluster_rows *range = &kernel->rows[rows];
    int32_t column_mask = 1023;
    while (column_mask < range->count && column_mask < (1 << 22))
        column_mask = 2 * column_mask + 1;
    for (int lane = 0; lane < 16; lane += LANES) {
        vfloat keys[PREDICTORS];
        find_predictors(kernel, rows, lane, column_mask, keys);
        vint self = i_count_from(lane) + 16 * rows;
        vfloat at[SIZE][3];
        for (int k = 0; k < PREDICTORS; k++) {
            vmask used = v_less(keys[k], v_all(NO_PREDICTOR));
            vint index = i_gather(kernel->columns + range->first,
                                  i_select(used, i_bits_of(keys[k]) & column_mask, i_all(0)));
            i_store(made->centres[k + 1] + lane, i_select(used, index, self));
            /* An unused one goes where it is out of every other's reach. */
            for (int axis = 0; axis < 3; axis++)
                at[k][axis] = v_select(used, v_gather(kernel->centres->at + axis, index * 4),
                                       v_all(-1e16f * (float)(k + 1)));
        }
        for (int axis = 0; axis < 3; axis++)
            at[PREDICTORS][axis] = v_load(kernel->tree->clusters[rows].at[axis] + lane);
        vfloat g[SIZE];
        solve_last((const vfloat(*)[3])at, 1 / kernel->support, g);
        i_store(made->centres[0] + lane, self);
        for (int k = 0; k < SIZE; k++)
            v_store(made->factors[(k + 1) % SIZE] + lane, g[k]);
    }
}

void THIS_LEVEL(berth_factor_product)(const factor_rows *rows, const float *x, float *out)
{
    FOR_16_LANES (lane) {
        vfloat sum = v_load(rows->factors[0] + lane) * v_load(x + rows->centres[0][lane]);
        for (int k = 1; k < SIZE; k++)
            sum += v_load(rows->factors[k] + lane) * v_gather(x, i_load(rows->centres[k] + lane));
        v_store(out + lane, sum);
    }
}
