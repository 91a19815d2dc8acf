/* The point nearest to a reference, within a box and half spaces: a small dense quadratic program.
 * Solving allocates nothing, and starts from the rows that held the last answer. */
#ifndef BERTH_CONTROL_QP_H
#define BERTH_CONTROL_QP_H

#include "base/arena.h"

/* normal . x <= bound */
typedef struct qp_row {
    const double *normal;
    double bound;
    double softness; /* 0: hard. Else it may be exceeded by e, at a cost of e^2 / (2 softness) */
    int key;         /* 0 or more; the same for the same row in the next problem */
} qp_row;

/* Minimises |L^T (x - reference)|^2 / 2. */
typedef struct qp_problem {
    const double *metric; /* L, packed as in dense.h */
    const double *reference;
    const double *lower, *upper; /* may be infinite */
    const qp_row *rows;
    int row_count;
} qp_problem;

typedef enum qp_outcome {
    QP_SOLVED,
    QP_INFEASIBLE,
    QP_UNFINISHED, /* out of iterations */
} qp_outcome;

typedef struct qp_solver qp_solver;

/* For problems with at most `soft_rows` soft ones. NULL if memory runs out. */
qp_solver *berth_qp_create(int variables, int soft_rows, berth_arena *arena);

/* `x` means nothing unless the problem is solved. */
qp_outcome berth_qp_solve(qp_solver *solver, const qp_problem *problem, double *x);

/* Of the last solve: whether any of the rows holds the answer, and how often the set of those that
 * do was changed. */
bool berth_qp_rows_bind(const qp_solver *solver);
int berth_qp_iterations(const qp_solver *solver);

#endif
