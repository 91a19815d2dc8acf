/* Solves the quadratic programs on standard input, for comparison with an outside solver. All
 * numbers, in and out, are doubles. A problem is: variables, rows, whether to keep the last solver
 * warm, the packed L, reference, lower, upper, and for each row its normal, bound and softness. An
 * answer is: the outcome, the iterations and x. */
#include "base/dense.h"
#include "control/qp.h"

#include <stdio.h>

#define MOST_ROWS 256

static bool read_numbers(double *values, size_t count)
{
    return fread(values, sizeof *values, count, stdin) == count;
}

static bool answer(qp_solver *solver, size_t count, int row_count)
{
    static double metric[MAX_PACKED];
    static double vectors[3][BERTH_MAX_JOINTS];
    static double numbers[MOST_ROWS][BERTH_MAX_JOINTS + 2];
    qp_row rows[MOST_ROWS];
    bool whole = read_numbers(metric, packed_size((int)count));
    for (int i = 0; i < 3; i++)
        whole = whole && read_numbers(vectors[i], count);
    for (int i = 0; i < row_count; i++) {
        whole = whole && read_numbers(numbers[i], count + 2);
        rows[i] = (qp_row){numbers[i], numbers[i][count], numbers[i][count + 1], i};
    }
    qp_problem problem = {metric, vectors[0], vectors[1], vectors[2], rows, row_count};
    double result[2 + BERTH_MAX_JOINTS] = {0};
    result[0] = berth_qp_solve(solver, &problem, result + 2);
    result[1] = berth_qp_iterations(solver);
    return whole && fwrite(result, sizeof *result, 2 + count, stdout) == 2 + count;
}

int main(void)
{
    berth_arena arena = {0};
    qp_solver *solver = NULL;
    double sizes[3];
    bool well = true;
    while (well && read_numbers(sizes, 3)) {
        if (!solver || sizes[2] == 0) {
            berth_arena_free(arena);
            arena = (berth_arena){0};
            solver = berth_qp_create((int)sizes[0], 48, &arena);
        }
        well = solver && sizes[1] <= MOST_ROWS && answer(solver, (size_t)sizes[0], (int)sizes[1]);
    }
    berth_arena_free(arena);
    return !well;
}
