/* The matrix of the kernel between all centres. The 16 rows of a cluster are stored together, as
 * one column of 16 for each centre that is in reach of any of them. */
#ifndef BERTH_FIELD_MATRIX_H
#define BERTH_FIELD_MATRIX_H

#include "base/cpu.h"
#include "field/clusters.h"

typedef struct cluster_rows {
    size_t first; /* of its columns */
    int count;
    uint32_t nonzeros;
} cluster_rows;

/* The kernel's square root in 255ths, and at least 1 for any neighbour. Reading the matrix is what
 * takes the time, so each entry gets one byte. */
typedef struct rough_column {
    uint8_t roots[16];
} rough_column;

typedef struct matrix {
    const cluster_tree *tree;
    const centre *centres; /* in the tree's order */
    float support;
    cluster_rows *rows;
    int32_t *columns;    /* the centre of each */
    rough_column *rough; /* NULL if only exact products are needed */
} matrix;

/* Each works on one cluster's rows. Vectors have a value for every lane of every cluster. */

/* No less than the number of its columns. */
DECLARE_KERNEL(int, berth_matrix_bound, const matrix *kernel, int rows);

/* Given its `first`, with room for that many. */
DECLARE_KERNEL(void, berth_matrix_fill, const matrix *kernel, int rows);

/* These write 16 results: the product with `x`, to about 1 % or to a float's precision, and the
 * greatest `x` among each row's neighbours. */
DECLARE_KERNEL(void, berth_matrix_rough_product, const matrix *kernel, int rows, const float *x,
               float *out);
DECLARE_KERNEL(void, berth_matrix_product, const matrix *kernel, int rows, const float *x,
               float *out);
DECLARE_KERNEL(void, berth_matrix_greatest, const matrix *kernel, int rows, const float *x,
               float *out);

#endif
