/* Finding the weights. */
#ifndef BERTH_FIELD_SOLVE_H
#define BERTH_FIELD_SOLVE_H

#include "base/workers.h"
#include "berth/field.h"
#include "field/precondition.h"

/* The transposed factor is applied in this many parts, however many threads there are. */
#define SCATTER_PARTS 4

typedef struct solver {
    cpu_level level;
    workers *team;
    matrix kernel;
    float *weights;
    float *work, *product;
    /* Only for interpolation. */
    factor_rows *factor;
    float *residual, *direction;
    float *scattered[SCATTER_PARTS];
    double *partial_sums; /* one for each cluster */
} solver;

/* Each fills the weights, and the info's iterations, residual and convergence. */
void berth_solve_positive(solver *s, berth_field_info *info);

/* If `warm`, the weights hold a guess, which is used if it is better than none. */
void berth_solve_interpolating(solver *s, const berth_field_options *options, bool warm,
                               berth_field_info *info);

#endif
