/* Weights that are all positive, with a sum of at least 1 at every centre.
 *
 * Dividing each weight by the sum at its centre evens the sums out. The last step multiplies weight
 * i by the greatest 1 / sum among its neighbours. Then every term of the sum at centre j has grown
 * by at least 1 / (that sum), because j is among the neighbours of each of them. */
#include "field/solve.h"

#include <string.h>

#define EVENING_PASSES 8
#define OVER_ROUNDING 1.00003f /* keeps f <= 0 through the rounding of any evaluation */

static int lanes_in_use(const solver *s, int rows)
{
    int left = s->kernel.tree->centre_count - 16 * rows;
    return left < 16 ? left : 16;
}

static void even_out(void *context, int rows)
{
    const solver *s = context;
    float sums[16];
    KERNEL(s->level, berth_matrix_rough_product, &s->kernel, rows, s->weights, sums);
    for (int i = 0, count = lanes_in_use(s, rows); i < count; i++)
        s->work[16 * rows + i] = s->weights[16 * rows + i] / sums[i];
}

static void find_shortfall(void *context, int rows)
{
    const solver *s = context;
    float sums[16];
    KERNEL(s->level, berth_matrix_product, &s->kernel, rows, s->weights, sums);
    for (int i = 0, count = lanes_in_use(s, rows); i < count; i++)
        s->work[16 * rows + i] = OVER_ROUNDING / sums[i];
}

static void make_up_shortfall(void *context, int rows)
{
    const solver *s = context;
    float factors[16];
    KERNEL(s->level, berth_matrix_greatest, &s->kernel, rows, s->work, factors);
    for (int i = 0; i < 16; i++)
        s->weights[16 * rows + i] *= factors[i];
}

void berth_solve_positive(solver *s, berth_field_info *info)
{
    const cluster_tree *tree = s->kernel.tree;
    for (int i = 0; i < 16 * tree->cluster_count; i++)
        s->weights[i] = i < tree->centre_count ? 1 : 0;
    for (int pass = 0; pass < EVENING_PASSES; pass++) {
        berth_workers_run(s->team, even_out, s, tree->cluster_count);
        memcpy(s->weights, s->work, (size_t)tree->centre_count * sizeof *s->weights);
    }
    berth_workers_run(s->team, find_shortfall, s, tree->cluster_count);
    berth_workers_run(s->team, make_up_shortfall, s, tree->cluster_count);
    info->iterations = EVENING_PASSES + 2;
    info->converged = true;
}
