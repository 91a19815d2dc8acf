/* Weights whose sum is 1 at every centre, by preconditioned conjugate gradients. Sums are made for
 * each cluster and then added in order, so the number of threads changes no bit. */
#include "field/solve.h"

#include <math.h>
#include <string.h>

/* The updated residual drifts from the true one, so a run aims a little lower, and is checked. */
#define AIM 0.9
#define MOST_RESTARTS 4

/* A guess from the last frame errs where errors are slowest to remove, so it must be this good. */
#define WORTH_A_WARM_START 0.02

#define BROKEN_DOWN 0.2 /* a residual at which a rough guess is the better field */

typedef struct iteration {
    solver *s;
    int clusters;
    float step;  /* along the direction */
    float carry; /* the share of the old direction in the new */
} iteration;

static double dot_of_16(const float *a, const float *b)
{
    float sums[4] = {0};
    for (int i = 0; i < 16; i++)
        sums[i % 4] += a[i] * b[i];
    return (double)(sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Runs a task that leaves a partial sum for each cluster. */
static double run_and_sum(iteration *it, berth_task *task)
{
    berth_workers_run(it->s->team, task, it, it->clusters);
    double sum = 0;
    for (int i = 0; i < it->clusters; i++)
        sum += it->s->partial_sums[i];
    return sum;
}

static void fill_factor(void *context, int rows)
{
    const solver *s = context;
    KERNEL(s->level, berth_factor_fill, &s->kernel, rows, &s->factor[rows]);
}

static void measure_residual(void *context, int rows)
{
    const solver *s = ((iteration *)context)->s;
    float *residual = s->residual + 16 * (size_t)rows;
    KERNEL(s->level, berth_matrix_product, &s->kernel, rows, s->weights, residual);
    for (int i = 0; i < 16; i++)
        residual[i] = 16 * rows + i < s->kernel.tree->centre_count ? 1 - residual[i] : 0;
    s->partial_sums[rows] = dot_of_16(residual, residual);
}

/* Adds one part of the clusters' share of G'G r. The sum of all is |G r| squared. */
static void precondition_part(void *context, int part)
{
    const iteration *it = context;
    const solver *s = it->s;
    float *scattered = s->scattered[part];
    for (int rows = it->clusters * part / SCATTER_PARTS;
         rows < it->clusters * (part + 1) / SCATTER_PARTS; rows++) {
        const factor_rows *factor = &s->factor[rows];
        float whitened[16];
        KERNEL(s->level, berth_factor_product, factor, s->residual, whitened);
        s->partial_sums[rows] = dot_of_16(whitened, whitened);
        for (int k = 0; k <= PREDICTORS; k++)
            for (int i = 0; i < 16; i++)
                scattered[factor->centres[k][i]] += factor->factors[k][i] * whitened[i];
    }
}

static void turn(void *context, int rows)
{
    const iteration *it = context;
    size_t first = 16 * (size_t)rows;
    float direction[16];
    for (size_t i = 0; i < 16; i++)
        direction[i] = it->carry == 0 ? 0 : it->carry * it->s->direction[first + i];
    for (int part = 0; part < SCATTER_PARTS; part++) {
        float *scattered = it->s->scattered[part] + first;
        for (size_t i = 0; i < 16; i++)
            direction[i] += scattered[i];
        memset(scattered, 0, sizeof direction);
    }
    memcpy(it->s->direction + first, direction, sizeof direction);
}

static void multiply(void *context, int rows)
{
    const solver *s = ((iteration *)context)->s;
    size_t first = 16 * (size_t)rows;
    KERNEL(s->level, berth_matrix_product, &s->kernel, rows, s->direction, s->product + first);
    s->partial_sums[rows] = dot_of_16(s->direction + first, s->product + first);
}

static void advance(void *context, int rows)
{
    const iteration *it = context;
    const solver *s = it->s;
    size_t first = 16 * (size_t)rows;
    for (size_t i = first; i < first + 16; i++) {
        s->weights[i] += it->step * s->direction[i];
        s->residual[i] -= it->step * s->product[i];
    }
    s->partial_sums[rows] = dot_of_16(s->residual + first, s->residual + first);
}

/* Iterates until the squared residual is under the goal. Returns how often. */
static int descend(iteration *it, double goal, int most_iterations)
{
    double last_whitened = INFINITY;
    for (int done = 0; done < most_iterations; done++) {
        berth_workers_run(it->s->team, precondition_part, it, SCATTER_PARTS);
        double whitened = 0;
        for (int i = 0; i < it->clusters; i++)
            whitened += it->s->partial_sums[i];
        it->carry = (float)(whitened / last_whitened);
        last_whitened = whitened;
        berth_workers_run(it->s->team, turn, it, it->clusters);
        double step = whitened / run_and_sum(it, multiply);
        if (!(step > 0 && step < 1e30))
            return done;
        it->step = (float)step;
        if (run_and_sum(it, advance) <= goal)
            return done + 1;
    }
    return most_iterations;
}

/* Returns the squared residual. */
static double start_from_zero(iteration *it)
{
    int count = it->s->kernel.tree->centre_count;
    for (int i = 0; i < 16 * it->clusters; i++) {
        it->s->weights[i] = 0;
        it->s->residual[i] = i < count ? 1 : 0;
    }
    return count;
}

/* Weights of 1 over each row's sum, which keep f near 0. Returns the squared residual. */
static double share_evenly(iteration *it)
{
    const solver *s = it->s;
    int count = s->kernel.tree->centre_count;
    for (int i = 0; i < 16 * it->clusters; i++)
        s->weights[i] = i < count ? 1 : 0;
    run_and_sum(it, measure_residual);
    for (int i = 0; i < count; i++)
        s->weights[i] = 1 / (1 - s->residual[i]);
    return run_and_sum(it, measure_residual);
}

void berth_solve_interpolating(solver *s, const berth_field_options *options, bool warm,
                               berth_field_info *info)
{
    int count = s->kernel.tree->centre_count;
    iteration it = {.s = s, .clusters = s->kernel.tree->cluster_count};
    double goal = options->tolerance * options->tolerance * count;
    double squared = warm ? run_and_sum(&it, measure_residual) : INFINITY;
    if (!(squared < WORTH_A_WARM_START * WORTH_A_WARM_START * count))
        squared = start_from_zero(&it);
    if (squared > goal)
        berth_workers_run(s->team, fill_factor, s, it.clusters);
    for (int run = 0;
         run <= MOST_RESTARTS && squared > goal && info->iterations < options->max_iterations;
         run++) {
        info->iterations +=
            descend(&it, AIM * AIM * goal, options->max_iterations - info->iterations);
        squared = run_and_sum(&it, measure_residual);
    }
    if (!(squared <= goal || squared < BROKEN_DOWN * BROKEN_DOWN * count))
        squared = share_evenly(&it);
    info->converged = squared <= goal;
    info->residual = count > 0 ? sqrt(squared / count) : 0;
}
