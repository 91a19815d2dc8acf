#include "cloud/icp.h"

#include "base/dense.h"
#include "base/pose.h"
#include "base/random.h"

#include <string.h>

/* Of the matches' weight. It keeps a body still in a direction that nothing constrains. */
#define DAMPING 1e-5

/* A search looks this much further than it must, squared, to learn how long its match will last. */
#define WIDER 1.7

/* Matches that are summed together, in loops that the compiler vectorises. */
#define BATCH 64

typedef struct batch {
    float rows[ROW + 1][BATCH]; /* times the root of the weight; the last is the residual */
    int count;
} batch;

typedef struct matching {
    icp *problem;
    icp_gate gate;
} matching;

static double batch_dot(const float *a, const float *b)
{
    float sums[8] = {0};
    for (int i = 0; i < BATCH; i += 8)
        for (int k = 0; k < 8; k++)
            sums[k] += a[i + k] * b[i + k];
    return (sums[0] + sums[4]) + (sums[1] + sums[5]) + (sums[2] + sums[6]) + (sums[3] + sums[7]);
}

static void empty_batch(batch *pending, icp_sums *sums)
{
    for (int i = 0; i <= ROW; i++)
        memset(pending->rows[i] + pending->count, 0,
               (size_t)(BATCH - pending->count) * sizeof(float));
    double *entry = sums->normal;
    for (int i = 0; i < ROW; i++) {
        for (int k = 0; k <= i; k++)
            *entry++ += batch_dot(pending->rows[i], pending->rows[k]);
        sums->gradient[i] += batch_dot(pending->rows[i], pending->rows[ROW]);
    }
    pending->count = 0;
}

static inline void fill_row(double *row, berth_vec3 point, berth_vec3 normal, const icp_body *from,
                            const icp_body *to)
{
    berth_vec3 lever = vec3_cross(point, normal);
    row[0] = lever.x, row[1] = lever.y, row[2] = lever.z;
    row[3] = normal.x, row[4] = normal.y, row[5] = normal.z;
    row[6] = vec3_dot(normal, vec3_sub(point, from->common_from_body.translation));
    row[7] = -vec3_dot(normal, vec3_sub(point, to->common_from_body.translation));
}

/* `share` is the residual over the cutoff. */
static void add_to_survey(icp_survey *survey, berth_vec3 point, const double *row,
                          const double *other_row, double weight, double residual, double share)
{
    berth_vec3 at = vec3_scale(point, 1 / survey->region_side);
    berth_random hash = {(uint64_t)(int64_t)(floor(at.x) + 1e3 * floor(at.y) + 1e6 * floor(at.z))};
    int region = random_below(&hash, ICP_REGIONS);
    dense_add_scaled(survey->gradients[region], row, weight * residual, ROW);
    double slope = weight * greater(1 - 5 * share * share, 0) / (1 - share * share);
    for (int i = 0, entry = 0; i < ROW; i++)
        for (int k = 0; k <= i; k++, entry++) {
            survey->crossed[entry] += weight * (row[i] * other_row[k] + row[k] * other_row[i]) / 2;
            survey->slopes[region][entry] += slope * row[i] * row[k];
        }
}

static const surfel *match_in_grid(const scan *grid, berth_vec3 in_target, double reach)
{
    int cell = scan_cell_of(grid, in_target);
    const surfel *other = &grid->cells[cell < 0 ? 0 : cell];
    bool is_near = vec3_distance_squared(surfel_point(other), in_target) < reach * reach;
    return cell >= 0 && is_near && surfel_has_normal(other) ? other : NULL;
}

/* The last match bounds the search for the next, and so does that of the point before. */
static int update_match(const icp *problem, icp_link *link, int index, berth_vec3 in_target,
                        double reach)
{
    icp_match *own = &link->matches[index];
    const surfel *pieces = link->target->pieces.items;
    if (vec3_distance_squared(vec3_from_floats(own->at), in_target) < own->slack * own->slack)
        return own->index;
    icp_match next = {-1, {(float)in_target.x, (float)in_target.y, (float)in_target.z}, 0};
    double bound = lesser(
        vec3_distance_squared(surfel_point(&pieces[own->index]), in_target),
        vec3_distance_squared(surfel_point(&pieces[own[index > 0 ? -1 : 0].index]), in_target));
    if (bound < reach * reach)
        next.index = KERNEL(problem->level, berth_tree_lead, link->target, next.at,
                            (float)(WIDER * bound), &next.slack);
    if (next.index < 0)
        next.index = KERNEL(problem->level, berth_tree_nearest, link->target, next.at,
                            (float)(reach * reach));
    next.slack /= 2;
    if (next.index >= 0)
        *own = next;
    return next.index;
}

static const surfel *find_match(const icp *problem, icp_link *link, int index, berth_vec3 in_target,
                                double reach)
{
    if (link->grid)
        return match_in_grid(link->grid, in_target, reach);
    const float point[3] = {(float)in_target.x, (float)in_target.y, (float)in_target.z};
    int found = link->matches ? update_match(problem, link, index, in_target, reach)
                              : KERNEL(problem->level, berth_tree_nearest, link->target, point,
                                       (float)(reach * reach));
    const surfel *other = &link->target->pieces.items[found < 0 ? 0 : found];
    return found >= 0 && vec3_distance_squared(surfel_point(other), in_target) < reach * reach
               ? other
               : NULL;
}

static void match_link(void *context, int index)
{
    const icp *problem = ((const matching *)context)->problem;
    icp_gate gate = ((const matching *)context)->gate;
    icp_link *link = &problem->links[index];
    const icp_body *from = &problem->bodies[link->from];
    const icp_body *to = &problem->bodies[link->to];
    berth_pose to_from_common = berth_pose_inverse(&to->common_from_body);
    berth_pose to_from_source = berth_pose_compose(&to_from_common, &from->common_from_body);
    double shrink = 1 / to->scale;
    icp_sums sums = {0};
    batch pending = {0};
    for (int i = 0; i < link->source.count && link->target->pieces.count > 0; i++) {
        const surfel *own = &link->source.items[i];
        berth_vec3 scaled = vec3_scale(surfel_point(own), from->scale);
        berth_vec3 in_target = vec3_scale(pose_apply(&to_from_source, scaled), shrink);
        const surfel *other =
            find_match(problem, link, i, in_target, gate.reach * own->noise * shrink);
        if (!other)
            continue;
        berth_vec3 normal = pose_rotate(&to->common_from_body, surfel_normal(other));
        berth_vec3 own_normal = pose_rotate(&from->common_from_body, surfel_normal(own));
        double residual =
            to->scale * vec3_dot(surfel_normal(other), vec3_sub(in_target, surfel_point(other)));
        double trust = 1 / greater(own->noise, other->noise);
        double share = residual * trust / gate.cutoff;
        if (fabs(share) >= 1 || vec3_dot(normal, own_normal) < gate.least_cosine)
            continue;
        double aside = gate.aside * own->noise + fabs(residual);
        if (vec3_distance_squared(in_target, surfel_point(other)) >
            aside * aside + residual * residual)
            continue;

        double root = (1 - share * share) * trust; /* of Tukey's weight */
        double weight = root * root;
        berth_vec3 point = pose_apply(&from->common_from_body, scaled);
        double row[ROW];
        fill_row(row, point, normal, from, to);
        for (int k = 0; k < ROW; k++)
            pending.rows[k][pending.count] = (float)(root * row[k]);
        pending.rows[ROW][pending.count] = (float)(root * residual);
        if (++pending.count == BATCH)
            empty_batch(&pending, &sums);
        sums.count++;
        sums.weight += weight;
        sums.squares += residual * residual;
        sums.weighted_squares += weight * residual * residual;
        sums.points = vec3_add_scaled(sums.points, point, weight);
        sums.lengths += weight * vec3_dot(point, point);
        if (link->survey) {
            double other_row[ROW];
            fill_row(other_row, point, own_normal, from, to);
            add_to_survey(link->survey, point, row, other_row, weight, residual, share);
        }
    }
    empty_batch(&pending, &sums);
    link->sums = sums;
}

void berth_icp_match(icp *problem, icp_gate gate)
{
    matching job = {problem, gate};
    if (problem->team)
        berth_workers_run(problem->team, match_link, &job, problem->link_count);
    for (int i = 0; !problem->team && i < problem->link_count; i++)
        match_link(&job, i);
}

typedef struct unknown {
    int index, in_row;
    double sign;
} unknown;

static int unknowns_of(const icp *problem, const icp_link *link, unknown *list)
{
    int count = 0;
    for (int side = 0; side < 2; side++) {
        int body = side ? link->to : link->from;
        for (int i = 0; problem->bodies[body].moves && i < 6; i++)
            list[count++] = (unknown){BODY_UNKNOWNS * body + i, i, side ? -1 : 1};
        if (problem->bodies[body].scales)
            list[count++] = (unknown){BODY_UNKNOWNS * body + 6, 6 + side, 1};
    }
    return count;
}

void berth_icp_spread_matrix(const icp *problem, const icp_link *link, const double *own,
                             double *all)
{
    unknown list[2 * BODY_UNKNOWNS];
    int count = unknowns_of(problem, link, list);
    for (const unknown *a = list; a < list + count; a++)
        for (const unknown *b = list; b < list + count; b++)
            if (b->index <= a->index)
                all[packed_at(a->index, b->index)] +=
                    a->sign * b->sign * own[packed_at(a->in_row, b->in_row)];
}

void berth_icp_spread_row(const icp *problem, const icp_link *link, const double *own, double *all)
{
    unknown list[2 * BODY_UNKNOWNS];
    int count = unknowns_of(problem, link, list);
    for (int i = 0; i < count; i++)
        all[list[i].index] += list[i].sign * own[list[i].in_row];
}

icp_sums berth_icp_total(const icp *problem, int body)
{
    icp_sums total = {0};
    for (const icp_link *link = problem->links; link < problem->links + problem->link_count; link++)
        if (link->from == body || link->to == body) {
            total.count += link->sums.count;
            total.weight += link->sums.weight;
            total.squares += link->sums.squares;
            total.weighted_squares += link->sums.weighted_squares;
            total.points = vec3_add(total.points, link->sums.points);
            total.lengths += link->sums.lengths;
        }
    return total;
}

/* Turns about the matches' centre, where the linear model is best. */
static double move_body(icp_body *body, const double *change, const icp_sums *total)
{
    berth_vec3 centre = vec3_scale(total->points, 1 / total->weight);
    berth_vec3 turn = vec3(change[0], change[1], change[2]);
    berth_vec3 slide = vec3_add(vec3(change[3], change[4], change[5]), vec3_cross(turn, centre));
    berth_pose motion = berth_pose_nudge(centre, turn, slide);
    body->common_from_body = berth_pose_compose(&motion, &body->common_from_body);
    body->scale = clamp(body->scale * exp(change[6]), 0.5, 2);
    double radius = sqrt(greater(total->lengths / total->weight - vec3_dot(centre, centre), 0));
    return vec3_length(slide) + radius * (vec3_length(turn) + fabs(change[6]));
}

double berth_icp_step(icp *problem, icp_gate gate)
{
    berth_icp_match(problem, gate);
    int count = BODY_UNKNOWNS * problem->body_count;
    double matrix[MAX_UNKNOWNS * (MAX_UNKNOWNS + 1) / 2];
    double change[MAX_UNKNOWNS] = {0};
    packed_set_diagonal(matrix, count, 1e-3);
    for (icp_link *link = problem->links; link < problem->links + problem->link_count; link++) {
        berth_icp_spread_matrix(problem, link, link->sums.normal, matrix);
        berth_icp_spread_row(problem, link, link->sums.gradient, change);
    }
    icp_sums totals[BERTH_MAX_CAMERAS];
    for (int body = 0; body < problem->body_count; body++) {
        totals[body] = berth_icp_total(problem, body);
        for (int i = BODY_UNKNOWNS * body; i < BODY_UNKNOWNS * (body + 1); i++) {
            matrix[packed_at(i, i)] += DAMPING * totals[body].weight;
            change[i] = -change[i];
        }
    }
    factorise(matrix, count, 1e-3);
    solve_factored(matrix, change, count);
    double furthest = 0;
    for (int i = 0; i < problem->body_count; i++)
        if (problem->bodies[i].moves && totals[i].count >= 2 * BODY_UNKNOWNS)
            furthest = greater(furthest, move_body(&problem->bodies[i],
                                                   change + (size_t)i * BODY_UNKNOWNS, &totals[i]));
    return furthest;
}

void berth_icp_settle(icp *problem, icp_gate gate, int most)
{
    for (int step = 0; step < most; step++)
        if (berth_icp_step(problem, gate) < gate.cutoff / 100)
            return;
}

double berth_icp_residual(const icp *problem)
{
    double squares = 0;
    double weight = 1e-9;
    for (int i = 0; i < problem->link_count; i++) {
        squares += problem->links[i].sums.weighted_squares;
        weight += problem->links[i].sums.weight;
    }
    return sqrt(squares / weight);
}
