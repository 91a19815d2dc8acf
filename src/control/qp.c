/* A dual active-set method, after Goldfarb and Idnani. In y = L^T (x - reference) the answer is the
 * shortest y, which is minus a weighted sum of the normals that hold it. Each step takes in the
 * most violated constraint, and lets go of those whose weights fall to 0 on the way. */
#include "control/qp.h"

#include "base/dense.h"

#include <string.h>

#define TOLERANCE 1e-9  /* of a violation, in the units of its row */
#define DEPENDENT 1e-13 /* a squared sine: the normal lies in the span of the others */
#define LEAST_RATE 1e-9 /* at which a weight counts as falling */
#define SHORTEST_NORMAL 1e-12
#define ITERATIONS_PER_MEMBER 6

/* A constraint in y, scaled so that |normal|^2 + softness = 1. */
typedef struct member {
    int index; /* of a row; -1 - 2i for the upper bound of x[i], and -2 - 2i for the lower one */
    int key;
    double normal[BERTH_MAX_JOINTS];
    double bound, softness;
    double weight;
} member;

struct qp_solver {
    int variables, capacity;
    member *members; /* the active set, and room for one more */
    int count;
    double *factor; /* L of the members' Gram matrix, with their softness on its diagonal */
    double *rates;  /* one for each member */
    int iterations;
    const qp_problem *problem;
};

qp_solver *berth_qp_create(int variables, int soft_rows, berth_arena *arena)
{
    int capacity = variables + soft_rows;
    qp_solver made = {.variables = variables,
                      .capacity = capacity,
                      .members = arena_array(arena, member, (size_t)capacity + 1),
                      .factor = arena_array(arena, double, packed_size(capacity + 1)),
                      .rates = arena_array(arena, double, (size_t)capacity + 1)};
    return arena->failed ? NULL : berth_arena_copy(arena, &made, 1, sizeof made);
}

/* False for a constraint that no x can change. */
static bool transform(const qp_solver *s, int index, member *made)
{
    const qp_problem *problem = s->problem;
    int count = s->variables;
    made->index = made->key = index;
    made->softness = made->weight = 0;
    if (index >= 0) {
        const qp_row *row = &problem->rows[index];
        memcpy(made->normal, row->normal, (size_t)count * sizeof *made->normal);
        made->key = row->key;
        made->bound = row->bound;
        made->softness = row->softness;
    } else {
        int variable = (-1 - index) / 2;
        bool is_upper = -index % 2 == 1;
        memset(made->normal, 0, (size_t)count * sizeof *made->normal);
        made->normal[variable] = is_upper ? 1 : -1;
        made->bound = is_upper ? problem->upper[variable] : -problem->lower[variable];
    }
    made->bound -= dense_dot(made->normal, problem->reference, count);
    solve_lower(problem->metric, made->normal, count);
    double length = sqrt(dense_dot(made->normal, made->normal, count) + made->softness);
    if (!(length > SHORTEST_NORMAL) || !isfinite(made->bound))
        return false;
    for (int i = 0; i < count; i++)
        made->normal[i] /= length;
    made->bound /= length;
    made->softness /= length * length;
    return true;
}

/* Fills a member's row of the factor, given those before it. Returns its squared pivot. */
static double factor_member(qp_solver *s, int place)
{
    double *row = s->factor + packed_size(place);
    for (int i = 0; i < place; i++)
        row[i] = dense_dot(s->members[i].normal, s->members[place].normal, s->variables);
    solve_lower(s->factor, row, place);
    double pivot = 1 - dense_dot(row, row, place);
    row[place] = sqrt(greater(pivot, DEPENDENT));
    return pivot;
}

/* A candidate after the last member moves up too. */
static void release(qp_solver *s, int place)
{
    memmove(&s->members[place], &s->members[place + 1],
            (size_t)(s->count - place) * sizeof *s->members);
    s->count--;
    s->iterations++;
    for (int i = place; i < s->count; i++)
        factor_member(s, i);
}

static void sum_normals(const qp_solver *s, double *y)
{
    memset(y, 0, (size_t)s->variables * sizeof *y);
    for (int i = 0; i < s->count; i++)
        dense_add_scaled(y, s->members[i].normal, -s->members[i].weight, s->variables);
}

static double excess_of(const qp_solver *s, const member *m, const double *y)
{
    return dense_dot(m->normal, y, s->variables) - m->softness * m->weight - m->bound;
}

/* Corrects the weights until every member holds exactly, and lets go of any that would pull. */
static void settle(qp_solver *s, double *y)
{
    for (;;) {
        sum_normals(s, y);
        for (int i = 0; i < s->count; i++)
            s->rates[i] = excess_of(s, &s->members[i], y);
        solve_factored(s->factor, s->rates, s->count);
        int lightest = 0;
        for (int i = 0; i < s->count; i++) {
            s->members[i].weight += s->rates[i];
            lightest = s->members[i].weight < s->members[lightest].weight ? i : lightest;
        }
        if (s->count == 0 || s->members[lightest].weight > -TOLERANCE / 1000)
            break;
        release(s, lightest);
    }
    sum_normals(s, y);
}

static void recall_members(qp_solver *s)
{
    int earlier = s->count;
    s->count = 0;
    for (int i = 0; i < earlier; i++) {
        int key = s->members[i].key;
        int index = key < 0 ? key : 0;
        while (index >= 0 && index < s->problem->row_count && s->problem->rows[index].key != key)
            index++;
        if (index < s->problem->row_count && transform(s, index, &s->members[s->count]) &&
            factor_member(s, s->count) > sqrt(DEPENDENT))
            s->count++;
    }
}

static bool is_member(const qp_solver *s, int index)
{
    for (int i = 0; i < s->count; i++)
        if (s->members[i].index == index)
            return true;
    return false;
}

static bool find_most_violated(const qp_solver *s, const double *x, int *index)
{
    const qp_problem *problem = s->problem;
    double most = TOLERANCE;
    for (int i = -2 * s->variables; i < problem->row_count; i++) {
        int variable = (-1 - i) / 2;
        double excess =
            i >= 0 ? dense_dot(problem->rows[i].normal, x, s->variables) - problem->rows[i].bound
            : -i % 2 == 1 ? x[variable] - problem->upper[variable]
                          : problem->lower[variable] - x[variable];
        if (excess > most && !is_member(s, i)) {
            most = excess;
            *index = i;
        }
    }
    return most > TOLERANCE;
}

/* Raises the weight of the candidate after the last member until it holds. False if it cannot. */
static bool admit(qp_solver *s, double excess)
{
    for (;;) {
        double pivot = factor_member(s, s->count);
        memcpy(s->rates, s->factor + packed_size(s->count), (size_t)s->count * sizeof *s->rates);
        solve_upper(s->factor, s->rates, s->count);
        /* The pivot's rounding error grows with the size of the combination that it tests. */
        bool is_new = s->count < s->capacity &&
                      pivot > DEPENDENT * (1 + dense_dot(s->rates, s->rates, s->count));
        double step = is_new ? excess / pivot : INFINITY;
        int leaving = -1;
        for (int i = 0; i < s->count; i++)
            if (s->rates[i] > LEAST_RATE && s->members[i].weight < step * s->rates[i]) {
                step = greater(s->members[i].weight, 0) / s->rates[i];
                leaving = i;
            }
        if (isinf(step))
            return false;
        for (int i = 0; i < s->count; i++)
            s->members[i].weight -= step * s->rates[i];
        s->members[s->count].weight += step;
        if (leaving < 0) {
            s->count++;
            s->iterations++;
            return true;
        }
        excess -= is_new ? step * pivot : 0;
        release(s, leaving);
    }
}

qp_outcome berth_qp_solve(qp_solver *solver, const qp_problem *problem, double *x)
{
    solver->problem = problem;
    solver->iterations = 0;
    recall_members(solver);
    while (solver->iterations <= ITERATIONS_PER_MEMBER * (solver->capacity + 4)) {
        double y[BERTH_MAX_JOINTS];
        settle(solver, y);
        memcpy(x, y, (size_t)solver->variables * sizeof *x);
        solve_upper(problem->metric, x, solver->variables);
        dense_add_scaled(x, problem->reference, 1, solver->variables);
        int index = 0;
        if (!find_most_violated(solver, x, &index))
            return QP_SOLVED;
        member *candidate = &solver->members[solver->count];
        if (!transform(solver, index, candidate) || !admit(solver, excess_of(solver, candidate, y)))
            return QP_INFEASIBLE;
    }
    solver->count = 0;
    return QP_UNFINISHED;
}

bool berth_qp_rows_bind(const qp_solver *solver)
{
    for (int i = 0; i < solver->count; i++)
        if (solver->members[i].index >= 0)
            return true;
    return false;
}

int berth_qp_iterations(const qp_solver *solver)
{
    return solver->iterations;
}
