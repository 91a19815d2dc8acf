/* How well a finished fit holds each body. */
#include "calib/judge.h"

#include "base/dense.h"

#include <string.h>

/* A direction is held if the surfaces that oppose it, counted as squared cosines, make up this
 * share of the matches and this many of them. */
#define LEAST_SHARE 0.001
#define LEAST_MATCHES 8

typedef struct judgement {
    int n;                           /* unknowns */
    double *normal;                  /* its Cholesky factor */
    double *crossed;                 /* square, diagonalised */
    double *crossed_vectors;         /* n x n */
    double (*regions)[MAX_UNKNOWNS]; /* how each region's residuals move the solution */
} judgement;

/* matrix += weight * m m^T, where m is the motion that a change of the body's unknowns gives. */
static void add_motion(double matrix[36], const site *at, const double *own, double weight)
{
    berth_vec3 turn = vec3(own[0], own[1], own[2]);
    berth_vec3 slide = vec3_add(vec3(own[3], own[4], own[5]), vec3_cross(turn, at->centre));
    slide = vec3_add_scaled(slide, at->sight, own[6]);
    turn = vec3_scale(turn, at->radius);
    const double motion[6] = {turn.x, turn.y, turn.z, slide.x, slide.y, slide.z};
    for (int i = 0; i < 36; i++)
        matrix[i] += weight * motion[i / 6] * motion[i % 6];
}

/* Finds the body's free motions while all other bodies may follow it. Gives their number. */
static int find_freedoms(const judgement *all, int first, const site *at, const icp_sums *total,
                         double motions[36])
{
    double least = total->weight * greater(LEAST_SHARE, (double)LEAST_MATCHES / total->count);
    double give[36] = {0};
    for (int i = 0; i < all->n; i++)
        add_motion(give, at, all->crossed_vectors + (size_t)i * (size_t)all->n + first,
                   1 / greater(all->crossed[i * all->n + i], 1e-7 * total->weight));
    double vectors[36];
    berth_diagonalise(give, vectors, 6);
    size_t count = 0;
    for (size_t i = 0; i < 6; i++)
        if (give[7 * i] * least > 1)
            memcpy(motions + 6 * count++, vectors + 6 * i, 6 * sizeof *motions);
    return (int)count;
}

/* A camera's errors are alike over whole patches, so counting each point as independent would
 * promise far too much. The covariance is that, plus the scatter among regions. */
static void judge_body(const judgement *all, int body, const icp_body *own, const icp_sums *total,
                       const berth_pose *world, berth_calibration *result)
{
    int first = BODY_UNKNOWNS * body;
    site at = {vec3_scale(total->points, 1 / total->weight), .radius = 0};
    if (own->scales)
        at.sight = vec3_sub(at.centre, own->common_from_body.translation);
    at.radius =
        sqrt(greater(total->lengths / total->weight - vec3_dot(at.centre, at.centre), 1e-6));
    double covariance[36] = {0};
    for (int i = 0; i < ICP_REGIONS; i++)
        add_motion(covariance, &at, all->regions[i] + first, 1);
    for (int i = 0; i < all->n; i++) {
        double column[MAX_UNKNOWNS] = {0};
        column[i] = 1;
        solve_upper(all->normal, column, all->n);
        add_motion(covariance, &at, column + first, total->weighted_squares / total->count);
    }
    double motions[36];
    int count = find_freedoms(all, first, &at, total, motions);
    berth_state_certainty(covariance, motions, count, &at, world, result);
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
    berth_diagonalise(all->crossed, all->crossed_vectors, n);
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
            judge_body(&all, i, body, &total, world_from_common, &results[i]);
    }
    berth_arena_free(arena);
    return true;
}
