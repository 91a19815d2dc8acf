/* Refines fixed cameras together, by ICP between every two that overlap. */
#include "base/sized.h"
#include "calib/judge.h"

#include <string.h>

#define SAMPLE_BUDGET 120000 /* source points of all links together */
#define MOST_SAMPLES 12000   /* of one camera */
#define LEAST_OVERLAP 0.02   /* of a camera's points */
#define LEAST_MATCHES 50
#define LEAST_COSINE 0.8
#define MOST_SEEN_THROUGH 0.08 /* of what a camera could confirm */
#define MOST_TURN_SD (BERTH_PI / 180)

typedef struct view {
    berth_camera_options camera;
    char name[64];
    scan grid;
    point_tree tree;
    surfels samples;
} view;

typedef struct alignment {
    calibration_job job;
    view views[BERTH_MAX_CAMERAS];
    icp problem;           /* in the first camera's frame */
    double depth, spacing; /* of a typical point, and from it to the next */
} alignment;

static berth_status add_view(alignment *all, const berth_camera_options *cameras,
                             const berth_frame *frames, size_t frame_count, berth_error *error)
{
    int index = all->problem.body_count++;
    view *own = &all->views[index];
    BERTH_TRY(berth_job_camera(cameras, (size_t)index, &own->camera, error));
    if (own->camera.name)
        snprintf(own->name, sizeof own->name, "%s", own->camera.name);
    else
        snprintf(own->name, sizeof own->name, "camera%d", index);
    own->grid = berth_scan_take(&own->camera.intrinsics, &all->job.arena);
    if (all->job.arena.failed)
        return berth_fail_memory(error);
    berth_arena scratch = {0};
    berth_status status = berth_scan_steady(&own->grid, &own->camera.intrinsics, index, frames,
                                            frame_count, &scratch, error);
    berth_arena_free(scratch);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "camera '%s'", own->name);
    berth_pose first_from_world = berth_pose_inverse(&all->views[0].camera.mount_from_camera);
    all->problem.bodies[index] = (icp_body){
        berth_pose_compose(&first_from_world, &own->camera.mount_from_camera), 1, index > 0, false};
    return BERTH_OK;
}

static void link_views(alignment *all)
{
    berth_arena *arena = &all->job.arena;
    int count = all->problem.body_count;
    for (int i = 0; i < count; i++) {
        double depth = berth_scan_median_depth(&all->views[i].grid);
        all->depth += depth / count;
        all->spacing += depth / all->views[i].grid.lens.fx / count;
    }
    int most = (int)lesser(MOST_SAMPLES, (double)SAMPLE_BUDGET / (count * (count - 1)));
    berth_pose same = berth_pose_identity();
    for (view *own = all->views; own < all->views + count; own++) {
        for (surfel *cell = own->grid.cells; cell < own->grid.cells + scan_size(&own->grid); cell++)
            cell->noise = (float)greater(cell->point[2] / all->depth, 0.7);
        own->tree = berth_tree_make(berth_scan_surfels(&own->grid, &same, arena), arena);
        own->samples = berth_surfels_sample(own->tree.pieces, most, arena);
    }
    all->problem.links = arena_array(arena, icp_link, (size_t)(count * count));
    for (int i = 0; i < count * count && !arena->failed; i++)
        if (i / count != i % count) {
            surfels source = all->views[i / count].samples;
            all->problem.links[all->problem.link_count++] =
                (icp_link){i / count, i % count, source, &all->views[i % count].tree,
                           .matches = arena_array(arena, icp_match, (size_t)source.count)};
        }
}

static icp_gate gate_of(const alignment *all, double cutoff)
{
    return (icp_gate){greater(cutoff, 2 * all->spacing), cutoff, LEAST_COSINE, all->spacing};
}

/* Enough for the error of the guess, at a typical point. */
static double widest_cutoff(const alignment *all)
{
    return 0.1 + 0.1 * all->depth;
}

/* How a fit begins. */
typedef struct opening {
    double share;       /* of the widest cutoff */
    bool is_projective; /* points match the cell in which they appear, and not the nearest */
} opening;

/* Narrows the gate until it is a few times the residual, and gives it. */
static icp_gate refine(alignment *all, opening start)
{
    for (int i = 0; i < all->problem.link_count; i++) {
        icp_link *link = &all->problem.links[i];
        link->grid = start.is_projective ? &all->views[link->to].grid : NULL;
        memset(link->matches, 0, (size_t)link->source.count * sizeof *link->matches);
    }
    double cutoff = start.share * widest_cutoff(all);
    for (int stage = 0;; stage++) {
        for (int i = 1; i < all->problem.body_count; i++)
            all->problem.bodies[i].scales = all->job.options.depth_scale && stage > 0;
        icp_gate gate = gate_of(all, cutoff);
        gate.aside = start.is_projective ? INFINITY : gate.aside;
        berth_icp_settle(&all->problem, gate, 8);
        double floor = greater(4.5 * berth_icp_residual(&all->problem), all->spacing / 2);
        if (cutoff < 1.2 * floor && cutoff < 8 * all->spacing)
            break;
        cutoff *= 0.6;
    }
    icp_gate gate = {3 * cutoff, cutoff, LEAST_COSINE, INFINITY};
    for (int i = 0; i < all->problem.link_count; i++)
        all->problem.links[i].grid = &all->views[all->problem.links[i].to].grid;
    for (int step = 0; step < 20 && berth_icp_step(&all->problem, gate) > cutoff / 500; step++)
        continue;
    return gate;
}

/* A piece of one view, in another's frame and scale. */
static surfel seen_from(const alignment *all, int from, int to, const surfel *piece)
{
    const icp_body *source = &all->problem.bodies[from];
    const icp_body *target = &all->problem.bodies[to];
    berth_vec3 point =
        pose_apply(&source->common_from_body, vec3_scale(surfel_point(piece), source->scale));
    berth_vec3 normal = pose_rotate(&source->common_from_body, surfel_normal(piece));
    return surfel_of(vec3_scale(pose_unapply(&target->common_from_body, point), 1 / target->scale),
                     pose_unrotate(&target->common_from_body, normal), piece->noise);
}

static double facing_of(const surfel *piece)
{
    return -vec3_dot(surfel_normal(piece), vec3_unit_or(surfel_point(piece), vec3(0, 0, 1)));
}

static verdict verdict_on(const alignment *all, int from, int to, const surfel *piece,
                          double cutoff)
{
    surfel there = seen_from(all, from, to, piece);
    double noise = greater(piece->noise, there.point[2] / all->depth);
    double facing = facing_of(&there);
    if (facing < 0.3)
        return NOT_KNOWN;
    return berth_verdict(&all->views[to].grid, surfel_point(&there),
                         (cutoff + all->spacing) * noise / facing);
}

/* Points that another camera confirms, less a multiple of those that it sees through. */
static double merit_of(const alignment *all)
{
    double merit = 0;
    for (int i = 0; i < all->problem.link_count; i++) {
        const icp_link *link = &all->problem.links[i];
        for (int k = 0; k < link->source.count; k++) {
            verdict found =
                verdict_on(all, link->from, link->to, &link->source.items[k], 2 * all->spacing);
            merit += (found == AGREES) - 3 * (found == SEEN_THROUGH);
        }
    }
    return merit;
}

/* A wide gate also draws together what only one camera sees, and so can spoil even a true guess. A
 * narrow one misses a rough guess. So the best of several wins. */
static icp_gate refine_best(alignment *all)
{
    static const opening openings[] = {{1, false}, {0.5, true}, {0.25, false}};
    const icp given = all->problem;
    icp best = given;
    icp_gate best_gate = {0};
    double best_merit = -INFINITY;
    for (size_t i = 0; i < sizeof openings / sizeof *openings; i++) {
        all->problem = given;
        icp_gate gate = refine(all, openings[i]);
        double merit = merit_of(all);
        if (merit > best_merit) {
            best = all->problem;
            best_gate = gate;
            best_merit = merit;
        }
    }
    all->problem = best;
    return best_gate;
}

/* The median distance from a view's points to the like surface that another shows in that place. */
static double median_gap(alignment *all)
{
    float *gaps = arena_array(&all->job.arena, float, SAMPLE_BUDGET);
    int count = 0;
    for (int i = 0; gaps && i < all->problem.link_count; i++) {
        const icp_link *link = &all->problem.links[i];
        const scan *grid = &all->views[link->to].grid;
        for (int k = 0; k < link->source.count; k++) {
            surfel there = seen_from(all, link->from, link->to, &link->source.items[k]);
            int cell = scan_cell_of(grid, surfel_point(&there));
            const surfel *other = &grid->cells[cell < 0 ? 0 : cell];
            berth_vec3 normal = surfel_normal(other);
            double gap =
                fabs(vec3_dot(normal, vec3_sub(surfel_point(&there), surfel_point(other))));
            if (cell >= 0 && vec3_dot(normal, surfel_normal(&there)) > LEAST_COSINE &&
                gap < widest_cutoff(all))
                gaps[count++] = (float)gap;
        }
    }
    return count > 0 ? berth_median(gaps, count) : NAN;
}

static void draw_view(alignment *all, int index, double cutoff)
{
    const scan *grid = &all->views[index].grid;
    uint8_t *verdicts = arena_array(&all->job.arena, uint8_t, (size_t)scan_size(grid));
    for (int cell = 0; verdicts && cell < scan_size(grid); cell++) {
        int votes[VERDICTS] = {0};
        for (int other = 0; other < all->problem.body_count; other++)
            if (other != index && surfel_has_normal(&grid->cells[cell]))
                votes[verdict_on(all, index, other, &grid->cells[cell], cutoff)]++;
        if (votes[AGREES] + votes[SEEN_THROUGH] > 0)
            verdicts[cell] = votes[AGREES] >= votes[SEEN_THROUGH] ? AGREES : SEEN_THROUGH;
    }
    if (verdicts)
        berth_verdict_picture(&all->job, (size_t)index, grid, verdicts);
}

/* Every camera must be joined to the first by a chain of overlaps. */
static berth_status check_overlap(const alignment *all, berth_error *error)
{
    const icp *problem = &all->problem;
    bool joined[BERTH_MAX_CAMERAS] = {true};
    for (int round = 1; round < problem->body_count; round++)
        for (const icp_link *link = problem->links; link < problem->links + problem->link_count;
             link++)
            if (link->sums.count >= greater(LEAST_MATCHES, LEAST_OVERLAP * link->source.count) &&
                (joined[link->from] || joined[link->to]))
                joined[link->from] = joined[link->to] = true;
    for (int i = 1; i < problem->body_count; i++)
        if (!joined[i])
            return berth_fail(error, BERTH_ERROR_DATA,
                              "camera '%s' has no overlap with '%s', directly or through others; "
                              "its pose must be roughly right, and both must see the same side of "
                              "something",
                              all->views[i].name, all->views[0].name);
    return BERTH_OK;
}

/* A wrong fit leaves surfaces where another camera sees empty space. */
static berth_status check_agreement(const alignment *all, double cutoff, berth_calibration *results,
                                    berth_error *error)
{
    double votes[BERTH_MAX_CAMERAS][VERDICTS] = {{0}};
    for (int i = 0; i < all->problem.link_count; i++) {
        const icp_link *link = &all->problem.links[i];
        for (int k = 0; k < link->source.count; k++) {
            verdict found = verdict_on(all, link->from, link->to, &link->source.items[k], cutoff);
            votes[link->from][found]++;
            votes[link->to][found]++;
        }
    }
    int worst = 0;
    double worst_share = 0;
    for (int i = 0; i < all->problem.body_count; i++) {
        double share = votes[i][SEEN_THROUGH] / (votes[i][SEEN_THROUGH] + votes[i][AGREES] + 1);
        results[i].samples = results[i].inliers + (size_t)votes[i][SEEN_THROUGH];
        if (i > 0 && share > worst_share) {
            worst = i;
            worst_share = share;
        }
    }
    if (worst_share <= MOST_SEEN_THROUGH)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_DATA,
                      "camera '%s' still contradicts the others on %.0f %% of what they share; "
                      "give a better first pose, keep the scene still, %s",
                      all->views[worst].name, 100 * worst_share,
                      all->job.options.depth_scale ? "and check the intrinsics"
                                                   : "or estimate the depth scale too");
}

/* In a false fit, the parts of the overlap pull different ways, which shows as uncertainty. */
static berth_status check_turns(const alignment *all, const berth_calibration *results,
                                berth_error *error)
{
    for (int i = 1; i < all->problem.body_count; i++)
        if (results[i].unconstrained_count == 0 && results[i].rotation_sd > MOST_TURN_SD)
            return berth_fail(error, BERTH_ERROR_DATA,
                              "camera '%s' is uncertain by %.1f degrees; give a better first pose, "
                              "or put a few boxes where the cameras overlap",
                              all->views[i].name, results[i].rotation_sd * 180 / BERTH_PI);
    return BERTH_OK;
}

static berth_status align(alignment *all, berth_calibration *results, double gaps[2],
                          berth_error *error)
{
    link_views(all);
    if (all->job.arena.failed)
        return berth_fail_memory(error);
    gaps[0] = median_gap(all);
    icp_gate gate = refine_best(all);
    gaps[1] = median_gap(all);
    for (int i = 0; all->job.options.picture && i < all->problem.body_count; i++)
        draw_view(all, i, gate.cutoff);
    if (all->job.arena.failed ||
        !berth_judge_fit(&all->problem, gate, &all->views[0].camera.mount_from_camera, results))
        return berth_fail_memory(error);
    BERTH_TRY(check_overlap(all, error));
    for (int i = 1; i < all->problem.body_count; i++)
        if (berth_judge_firmness(&results[i], MOST_POSITION_SD,
                                 "put a few boxes where the cameras overlap", error))
            return berth_fail_at(error, BERTH_ERROR_DATA, "camera '%s'", all->views[i].name);
    BERTH_TRY(check_agreement(all, gate.cutoff, results, error));
    return check_turns(all, results, error);
}

berth_status berth_calibrate_align(const berth_camera_options *cameras, size_t camera_count,
                                   const berth_frame *frames, size_t frame_count,
                                   const berth_calibrate_options *options,
                                   berth_calibration *results, double gaps[2], berth_error *error)
{
    BERTH_NEED(frames, error);
    BERTH_NEED(results, error);
    if (camera_count < 2 || camera_count > BERTH_MAX_CAMERAS)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "aligning takes 2 to %d fixed cameras, not %zu", BERTH_MAX_CAMERAS,
                          camera_count);
    alignment all = {0};
    berth_status status = berth_job_begin(&all.job, options, error);
    all.problem = (icp){.level = all.job.level, .team = all.job.team};
    for (size_t i = 0; i < camera_count && status == BERTH_OK; i++)
        status = add_view(&all, cameras, frames, frame_count, error);
    berth_calibration found[BERTH_MAX_CAMERAS];
    double unwanted[2];
    if (status == BERTH_OK)
        status = align(&all, found, gaps ? gaps : unwanted, error);
    berth_job_end(&all.job);
    for (size_t i = 0; i < camera_count && status == BERTH_OK; i++)
        status = berth_sized_write((char *)results + i * results->size, &found[i],
                                   "berth_calibration", error);
    return status;
}
