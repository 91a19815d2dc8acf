/* How well a finished fit holds each body. */
#include "calib/judge.h"

#include "base/dense.h"
#include "base/error.h"

/* A direction is held if the surfaces that oppose it, counted as squared cosines, make up this
 * share of the matches and this many of them. */
#define LEAST_SHARE 0.001
#define LEAST_MATCHES 8

#define MOST_POSITION_SD 0.01
#define MOST_ROTATION_SD (2 * BERTH_PI / 180)

/* Jacobi's method. The diagonal becomes the eigenvalues, and each row of `vectors` one's vector. */
static void diagonalise(double *matrix, double *vectors, int n)
{
    for (int i = 0; i < n * n; i++)
        vectors[i] = i / n == i % n;
    bool turned = true;
    for (int sweep = 0; sweep < 30 && turned; sweep++) {
        turned = false;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++) {
                double pp = matrix[p * n + p];
                double qq = matrix[q * n + q];
                if (fabs(matrix[p * n + q]) <= 1e-11 * (fabs(pp) + fabs(qq)))
                    continue;
                turned = true;
                double angle = atan(2 * matrix[p * n + q] / (qq - pp)) / 2;
                double c = cos(angle);
                double s = sin(angle);
                for (int pass = 0; pass < 3; pass++)
                    for (int k = 0; k < n; k++) {
                        double *all = pass == 2 ? vectors : matrix;
                        double *a = pass ? &all[p * n + k] : &all[k * n + p];
                        double *b = pass ? &all[q * n + k] : &all[k * n + q];
                        double first = *a;
                        *a = c * first - s * *b;
                        *b = s * first + c * *b;
                    }
            }
    }
}

typedef struct judgement {
    int n;                           /* unknowns */
    double *normal;                  /* its Cholesky factor */
    double *crossed;                 /* square, diagonalised */
    double *crossed_vectors;         /* n x n */
    double (*regions)[MAX_UNKNOWNS]; /* how each region's residuals move the solution */
} judgement;

/* A body's motion at its matches, in metres: the turn times their radius, and their slide. */
typedef struct site {
    int first; /* of the body's unknowns */
    berth_vec3 centre;
    double radius;
} site;

/* matrix += weight * m m^T, where m is the motion that a change of all unknowns gives. */
static void add_motion(double matrix[36], const site *at, const double *change, double weight)
{
    const double *own = change + at->first;
    berth_vec3 turn = vec3(own[0], own[1], own[2]);
    berth_vec3 slide = vec3_add(vec3(own[3], own[4], own[5]), vec3_cross(turn, at->centre));
    turn = vec3_scale(turn, at->radius);
    const double motion[6] = {turn.x, turn.y, turn.z, slide.x, slide.y, slide.z};
    for (int i = 0; i < 36; i++)
        matrix[i] += weight * motion[i / 6] * motion[i % 6];
}

/* Of the three rows and columns from `first`. */
static double largest_deviation(const double covariance[36], int first)
{
    double block[9];
    double vectors[9];
    for (int i = 0; i < 9; i++)
        block[i] = covariance[6 * (first + i / 3) + first + i % 3];
    diagonalise(block, vectors, 3);
    return sqrt(greater(greater(block[0], block[4]), greater(block[8], 0)));
}

static berth_freedom freedom_of(const double motion[6], const site *at, const berth_pose *world)
{
    berth_vec3 turn = vec3(motion[0], motion[1], motion[2]);
    berth_vec3 slide = vec3(motion[3], motion[4], motion[5]);
    berth_freedom found = {.turns = vec3_length(turn) > 0.3, .point = at->centre};
    if (found.turns)
        found.point =
            vec3_add_scaled(at->centre, vec3_cross(turn, slide), at->radius / vec3_dot(turn, turn));
    found.point = pose_apply(world, found.point);
    berth_vec3 axis = pose_rotate(world, vec3_unit_or(found.turns ? turn : slide, vec3(0, 0, 1)));
    found.axis = vec3_scale(axis, axis.x + axis.y + axis.z < 0 ? -1 : 1);
    return found;
}

/* Free motions mix at will. This combines them anew into pure slides and turns where it can. */
static void name_freedoms(const double *motions, int count, const site *at, const berth_pose *world,
                          berth_calibration *result)
{
    double turning[36];
    double mixes[36];
    for (int i = 0; i < count * count; i++)
        turning[i] =
            dense_dot(motions + (size_t)(i / count) * 6, motions + (size_t)(i % count) * 6, 3);
    diagonalise(turning, mixes, count);
    for (int i = 0; i < count; i++) {
        double motion[6] = {0};
        for (int k = 0; k < count; k++)
            dense_add_scaled(motion, motions + (size_t)k * 6, mixes[i * count + k], 6);
        result->unconstrained[result->unconstrained_count++] = freedom_of(motion, at, world);
    }
}

/* Finds the body's free motions while all other bodies may follow it. Gives their number. */
static int find_freedoms(const judgement *all, const site *at, const icp_sums *total,
                         double motions[36])
{
    double least = total->weight * greater(LEAST_SHARE, (double)LEAST_MATCHES / total->count);
    double give[36] = {0};
    for (int i = 0; i < all->n; i++)
        add_motion(give, at, all->crossed_vectors + (size_t)i * (size_t)all->n,
                   1 / greater(all->crossed[i * all->n + i], 1e-7 * total->weight));
    double vectors[36];
    diagonalise(give, vectors, 6);
    size_t count = 0;
    for (size_t i = 0; i < 6; i++)
        if (give[7 * i] * least > 1)
            memcpy(motions + 6 * count++, vectors + 6 * i, 6 * sizeof *motions);
    return (int)count;
}

/* Removes a unit motion from a covariance. */
static void leave_out(double covariance[36], const double *motion)
{
    for (int side = 0; side < 2; side++) {
        double turned[36];
        for (size_t row = 0; row < 6; row++)
            for (size_t k = 0; k < 6; k++)
                turned[6 * k + row] = covariance[6 * row + k] -
                                      motion[k] * dense_dot(covariance + 6 * row, motion, 6);
        memcpy(covariance, turned, sizeof turned);
    }
}

/* A camera's errors are alike over whole patches, so counting each point as independent would
 * promise far too much. The covariance is that, plus the scatter among regions. */
static void judge_body(const judgement *all, int body, const icp_sums *total,
                       const berth_pose *world, berth_calibration *result)
{
    site at = {BODY_UNKNOWNS * body, vec3_scale(total->points, 1 / total->weight), 0};
    at.radius =
        sqrt(greater(total->lengths / total->weight - vec3_dot(at.centre, at.centre), 1e-6));
    double covariance[36] = {0};
    for (int i = 0; i < ICP_REGIONS; i++)
        add_motion(covariance, &at, all->regions[i], 1);
    for (int i = 0; i < all->n; i++) {
        double column[MAX_UNKNOWNS] = {0};
        column[i] = 1;
        solve_upper(all->normal, column, all->n);
        add_motion(covariance, &at, column, total->weighted_squares / total->count);
    }
    double motions[36];
    int count = find_freedoms(all, &at, total, motions);
    name_freedoms(motions, count, &at, world, result);
    for (int i = 0; i < count; i++)
        leave_out(covariance, motions + (size_t)i * 6);
    result->rotation_sd = largest_deviation(covariance, 0) / at.radius;
    result->position_sd = largest_deviation(covariance, 3);
}

/* A jackknife: how far the solution would move without a region. Part of its stiffness is kept,
 * because a direction may rest on one region alone. */
static void leave_out_region(const icp *problem, judgement *all, int region, double *slope)
{
    packed_set_diagonal(slope, all->n, 1e-3);
    for (int i = 0; i < problem->link_count; i++) {
        const icp_link *link = &problem->links[i];
        double rest[PACKED_ROW] = {0};
        for (int k = 0; k < ICP_REGIONS; k++)
            dense_add_scaled(rest, link->survey->slopes[k], k == region ? 0.3 : 1, PACKED_ROW);
        berth_icp_spread_matrix(problem, link, rest, slope);
        berth_icp_spread_row(problem, link, link->survey->gradients[region], all->regions[region]);
    }
    factorise(slope, all->n, 1e-3);
    solve_factored(slope, all->regions[region], all->n);
}

static void gather(const icp *problem, judgement *all, double *packed)
{
    int n = all->n;
    packed_set_diagonal(all->normal, n, 1e-3);
    for (int i = 0; i < problem->link_count; i++) {
        const icp_link *link = &problem->links[i];
        berth_icp_spread_matrix(problem, link, link->sums.normal, all->normal);
        berth_icp_spread_matrix(problem, link, link->survey->crossed, packed);
    }
    factorise(all->normal, n, 1e-3);
    for (int i = 0; i < n * n; i++)
        all->crossed[i] = packed[packed_at(i / n, i % n)];
    diagonalise(all->crossed, all->crossed_vectors, n);
    for (int i = 0; i < ICP_REGIONS; i++)
        leave_out_region(problem, all, i, packed);
}

bool berth_judge_fit(icp *problem, icp_gate gate, const berth_pose *world_from_common,
                     berth_calibration *results)
{
    berth_arena arena = {0};
    int n = BODY_UNKNOWNS * problem->body_count;
    judgement all = {n, arena_array(&arena, double, packed_size(n)),
                     arena_array(&arena, double, (size_t)(n * n)),
                     arena_array(&arena, double, (size_t)(n * n)),
                     berth_arena_take(&arena, ICP_REGIONS, sizeof *all.regions)};
    double *packed = arena_array(&arena, double, packed_size(n));
    icp_survey *surveys = arena_array(&arena, icp_survey, (size_t)problem->link_count);
    if (arena.failed) {
        berth_arena_free(arena);
        return false;
    }
    berth_icp_match(problem, gate);
    icp_sums first = berth_icp_total(problem, 0);
    berth_vec3 centre = vec3_scale(first.points, 1 / first.weight);
    double radius = sqrt(greater(first.lengths / first.weight - vec3_dot(centre, centre), 1e-3));
    for (int i = 0; i < problem->link_count; i++) {
        surveys[i].region_side = 0.75 * radius;
        problem->links[i].survey = &surveys[i];
    }
    berth_icp_match(problem, gate);
    gather(problem, &all, packed);
    for (int i = 0; i < problem->link_count; i++)
        problem->links[i].survey = NULL;

    for (int i = 0; i < problem->body_count; i++) {
        const icp_body *body = &problem->bodies[i];
        icp_sums total = berth_icp_total(problem, i);
        results[i] = berth_calibration_defaults();
        results[i].mount_from_camera =
            berth_pose_compose(world_from_common, &body->common_from_body);
        results[i].depth_scale = body->scale;
        results[i].inliers = (size_t)total.count;
        results[i].rms = sqrt(total.squares / total.count);
        if (body->moves && total.count > 0)
            judge_body(&all, i, &total, world_from_common, &results[i]);
    }
    berth_arena_free(arena);
    return true;
}

berth_status berth_judge_firmness(const berth_calibration *result, const char *advice,
                                  berth_error *error)
{
    bool is_sure =
        result->position_sd <= MOST_POSITION_SD && result->rotation_sd <= MOST_ROTATION_SD;
    if (result->unconstrained_count == 0 && !is_sure)
        return berth_fail(error, BERTH_ERROR_DATA,
                          "the fit is uncertain by %.0f mm and %.1f degrees; %s",
                          1000 * result->position_sd, result->rotation_sd * 180 / BERTH_PI, advice);
    if (result->unconstrained_count < 3)
        return BERTH_OK;
    char names[400] = "";
    int turns = 0;
    for (size_t i = 0; i < result->unconstrained_count; i++) {
        const berth_freedom *way = &result->unconstrained[i];
        turns += way->turns;
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s (%.2f, %.2f, %.2f)",
                 i ? ", " : "", way->turns ? "turning about" : "sliding along", way->axis.x,
                 way->axis.y, way->axis.z);
    }
    bool is_plane = result->unconstrained_count == 3 && turns == 1;
    return berth_fail(error, BERTH_ERROR_DATA, "what fits is %s, which leaves it free for %s; %s",
                      is_plane ? "a single plane" : "too plain", names, advice);
}
