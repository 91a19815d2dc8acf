/* A sparse factor G with G'G near the matrix's inverse (Vecchia's approximation). Centres get a
 * random order. Each row of G is what is left of one centre's value once the nearest few that come
 * before it have predicted it. Early centres have distant neighbours, which covers every scale. */
#ifndef BERTH_FIELD_PRECONDITION_H
#define BERTH_FIELD_PRECONDITION_H

#include "field/matrix.h"

#define PREDICTORS 10

/* One cluster's rows. Entry 0 is the centre itself; an unused entry has a factor of 0. */
typedef struct factor_rows {
    _Alignas(64) float factors[PREDICTORS + 1][16];
    int32_t centres[PREDICTORS + 1][16];
} factor_rows;

DECLARE_KERNEL(void, berth_factor_fill, const matrix *kernel, int rows, factor_rows *made);

/* Writes 16 values of G x. */
DECLARE_KERNEL(void, berth_factor_product, const factor_rows *rows, const float *x, float *out);

#endif
