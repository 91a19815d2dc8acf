/* Small dense vectors and Cholesky factors. A symmetric or lower triangular matrix is packed by
 * rows: row i starts at packed_size(i), and has i + 1 entries. */
#ifndef BERTH_BASE_DENSE_H
#define BERTH_BASE_DENSE_H

#include "base/vec3.h"

#define MAX_PACKED (BERTH_MAX_JOINTS * (BERTH_MAX_JOINTS + 1) / 2)

static inline size_t packed_size(int rows)
{
    return (size_t)rows * (size_t)(rows + 1) / 2;
}

/* Of a symmetric matrix, from either half. */
static inline size_t packed_at(int row, int column)
{
    return row > column ? packed_size(row) + (size_t)column : packed_size(column) + (size_t)row;
}

static inline double dense_dot(const double *a, const double *b, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* a += b * factor */
static inline void dense_add_scaled(double *a, const double *b, double factor, int count)
{
    for (int i = 0; i < count; i++)
        a[i] += b[i] * factor;
}

static inline void packed_set_diagonal(double *matrix, int count, double value)
{
    for (int i = 0; i < count; i++)
        for (int k = 0; k <= i; k++)
            *matrix++ = k == i ? value : 0;
}

/* matrix += row^T row */
static inline void packed_add_square(double *matrix, const double *row, int count)
{
    for (int i = 0; i < count; i++)
        dense_add_scaled(matrix + packed_size(i), row, row[i], i + 1);
}

/* x = L^-1 x */
static inline void solve_lower(const double *factor, double *x, int count)
{
    for (int i = 0; i < count; i++) {
        const double *row = factor + packed_size(i);
        x[i] = (x[i] - dense_dot(row, x, i)) / row[i];
    }
}

/* x = L^-T x */
static inline void solve_upper(const double *factor, double *x, int count)
{
    for (int i = count - 1; i >= 0; i--) {
        const double *row = factor + packed_size(i);
        x[i] /= row[i];
        dense_add_scaled(x, row, -x[i], i);
    }
}

/* x = (L L^T)^-1 x */
static inline void solve_factored(const double *factor, double *x, int count)
{
    solve_lower(factor, x, count);
    solve_upper(factor, x, count);
}

/* Replaces a positive definite matrix by its L. No pivot is under `least`, which is a lower bound
 * on the matrix's eigenvalues, so rounding cannot give NaN. */
static inline void factorise(double *matrix, int count, double least)
{
    for (int i = 0; i < count; i++) {
        double *row = matrix + packed_size(i);
        solve_lower(matrix, row, i);
        row[i] = sqrt(greater(row[i] - dense_dot(row, row, i), least));
    }
}

#endif
