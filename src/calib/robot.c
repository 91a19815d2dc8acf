/* A fixed camera's pose from the robot's own shape: search, fit the best, and doubt it. */
#include "base/sized.h"
#include "calib/belief.h"
#include "calib/shots.h"

#define LEAST_COSINE 0.7
#define MOST_SAMPLES 40000     /* of all frames together */
#define MOST_FITS 3            /* from one search */
#define NEARLY 0.8             /* of the best score: as good, as far as rough poses can tell */
#define MOST_SCALE_ERROR 0.025 /* of the depths, unless that is estimated */

/* The robot as drawn for one frame. */
typedef struct drawing {
    berth_arena arena;
    scan model;
    point_tree tree;
} drawing;

typedef struct fitting {
    shoot *all;
    icp problem; /* in the base's frame; body 1 is the camera */
    icp_link links[MAX_FRAMES];
    drawing drawings[MAX_FRAMES];
} fitting;

/* Links the readings within the robot's outline to its surface, whose normals are exact. */
static void draw_shot(void *context, int index)
{
    fitting *work = context;
    shot *frame = &work->all->shots[index];
    drawing *own = &work->drawings[index];
    const berth_pose *base_from_camera = &work->problem.bodies[1].common_from_body;
    berth_arena_free(own->arena);
    *own = (drawing){0};
    own->model = berth_draw_robot(work->all->robot, frame, base_from_camera, &own->arena);
    if (own->model.cells)
        own->tree = berth_tree_make(berth_scan_surfels(&own->model, base_from_camera, &own->arena),
                                    &own->arena);
    surfels source = {arena_array(&own->arena, surfel, (size_t)own->tree.pieces.count), 0};
    for (int cell = 0; !own->arena.failed && cell < scan_size(&frame->grid); cell++)
        if (surfel_has_normal(&own->model.cells[cell]) &&
            surfel_has_normal(&frame->grid.cells[cell]))
            source.items[source.count++] = frame->grid.cells[cell];
    source = berth_surfels_sample(source, MOST_SAMPLES / work->all->count, &own->arena);
    work->links[index] =
        (icp_link){1, 0, source, &own->tree,
                   .matches = arena_array(&own->arena, icp_match, (size_t)source.count)};
    frame->arena.failed |= own->arena.failed;
}

static double distance_to_robot(const shoot *all, const berth_pose *base_from_camera)
{
    surfels probes = all->shots[0].probes;
    double sum = 0;
    for (int i = 0; i < probes.count; i++)
        sum += vec3_distance(surfel_point(&probes.items[i]), base_from_camera->translation);
    return sum / probes.count;
}

/* Redraws the robot as the pose improves. The gate narrows to a few times the residual. */
static icp_gate refine(fitting *work)
{
    shoot *all = work->all;
    icp *problem = &work->problem;
    double distance = distance_to_robot(all, &problem->bodies[1].common_from_body);
    double cell = distance / all->shots[0].grid.lens.fx;
    double widest = lesser(0.01 + 0.012 * distance, 1.5 * all->spacing);
    double cutoff = 1.5 * all->spacing;
    icp_gate gate = {0};
    for (int round = 0; round < 3 && berth_shoot_run(all, draw_shot, work, all->count); round++) {
        gate = (icp_gate){cutoff + cell, cutoff, LEAST_COSINE, INFINITY};
        for (int step = 0; step < 12 && berth_icp_step(problem, gate) > cutoff / 500; step++)
            continue;
        cutoff = clamp(5 * berth_icp_residual(problem), lesser(0.004, widest), widest);
    }
    return gate;
}

static robot_fit fit_from(shoot *all, const berth_pose *base_from_camera, bool scales)
{
    fitting work = {.all = all};
    work.problem =
        (icp){.bodies = {{berth_pose_identity(), .scale = 1}, {*base_from_camera, 1, true, scales}},
              .body_count = 2,
              .links = work.links,
              .link_count = all->count,
              .level = all->job.level,
              .team = all->job.team};
    icp_gate gate = refine(&work);
    robot_fit fit = {.camera = work.problem.bodies[1], .tolerance = gate.reach};
    berth_calibration results[2];
    if (!all->job.arena.failed &&
        berth_judge_fit(&work.problem, gate, &all->job.options.world_from_base, results)) {
        fit.result = results[1];
        for (int i = 0; i < all->count; i++) {
            fit.result.samples += (size_t)work.links[i].source.count;
            berth_weigh_shot(&fit, &all->shots[i].grid, &work.drawings[i].model,
                             &work.drawings[(i + 1) % all->count].model);
        }
    } else {
        all->job.arena.failed = true;
    }
    for (int i = 0; i < all->count; i++)
        berth_arena_free(work.drawings[i].arena);
    return fit;
}

/* Within twice what a guess may be off. */
static bool is_near_guess(const robot_fit *fit, const berth_pose *guess)
{
    const berth_pose *pose = &fit->camera.common_from_body;
    return guess && vec3_distance(pose->translation, guess->translation) < 0.4 &&
           pose_angle_between(pose, guess) < BERTH_PI / 9;
}

typedef struct contest {
    robot_fit fits[2 * MOST_FITS];
    int count;
    const robot_fit *best, *rival; /* either may be NULL */
} contest;

/* The guess only decides between poses that fit about equally well. */
static void choose(const shoot *all, contest *race, const berth_pose *guess)
{
    const robot_fit *end = race->fits + race->count;
    const robot_fit *top = NULL;
    for (const robot_fit *fit = race->fits; fit < end; fit++)
        if (!top || berth_is_believable(fit) + berth_merit_of(fit) >
                        berth_is_believable(top) + berth_merit_of(top))
            top = fit;
    race->best = top;
    race->rival = NULL;
    for (const robot_fit *fit = race->fits; fit < end; fit++) {
        if (!berth_is_believable(fit) || berth_merit_of(fit) < 0.9 * berth_merit_of(top) ||
            berth_poses_apart(all, &fit->camera.common_from_body,
                              &race->best->camera.common_from_body) < all->spacing)
            continue;
        if (is_near_guess(fit, guess) == is_near_guess(race->best, guess))
            race->rival = fit;
        else if (is_near_guess(fit, guess))
            race->best = fit, race->rival = NULL;
    }
}

static void draw_pictures(shoot *all, const robot_fit *fit)
{
    for (int i = 0; i < all->count; i++) {
        const shot *frame = &all->shots[i];
        berth_arena scratch = {0};
        scan model = berth_draw_robot(all->robot, frame, &fit->camera.common_from_body, &scratch);
        uint8_t *verdicts = arena_array(&scratch, uint8_t, (size_t)scan_size(&frame->grid));
        for (int cell = 0; !scratch.failed && cell < scan_size(&frame->grid); cell++)
            verdicts[cell] = (uint8_t)berth_verdict_at(fit, &frame->grid, &model, cell);
        if (!scratch.failed)
            berth_verdict_picture(&all->job, (size_t)i, &frame->grid, verdicts);
        all->job.arena.failed |= scratch.failed;
        berth_arena_free(scratch);
    }
}

static berth_status doubt(const contest *race, berth_error *error)
{
    const robot_fit *best = race->best;
    BERTH_TRY(berth_check_belief(best, error));
    const char *advice = "add frames with the robot in other postures";
    BERTH_TRY(berth_judge_firmness(&best->result, MOST_POSITION_SD, advice, error));
    const berth_freedom *way = best->result.unconstrained;
    if (best->result.unconstrained_count > 0)
        return berth_fail(
            error, BERTH_ERROR_DATA,
            "only a plain part of the robot fits, which leaves the camera free for %s "
            "(%.2f, %.2f, %.2f); check the joints, or %s",
            way->turns ? "turning about" : "sliding along", way->axis.x, way->axis.y, way->axis.z,
            advice);
    if (!race->rival)
        return BERTH_OK;
    const berth_pose *one = &best->camera.common_from_body;
    const berth_pose *other = &race->rival->camera.common_from_body;
    return berth_fail(error, BERTH_ERROR_DATA,
                      "two poses fit equally well, %.2f m and %.0f degrees apart; %s",
                      vec3_distance(one->translation, other->translation),
                      pose_angle_between(one, other) * 180 / BERTH_PI, advice);
}

/* Depths that are too long still fit the robot, from a camera that is too far away. */
static berth_status doubt_scale(shoot *all, const robot_fit *fit, berth_error *error)
{
    robot_fit scaled = fit_from(all, &fit->camera.common_from_body, true);
    if (all->job.arena.failed)
        return berth_fail_memory(error);
    double excess = 1 / scaled.camera.scale - 1;
    if (fabs(excess) < MOST_SCALE_ERROR || !berth_is_believable(&scaled) ||
        scaled.result.rms > NEARLY * fit->result.rms)
        return BERTH_OK;
    return berth_fail(
        error, BERTH_ERROR_DATA,
        "the depths read %.0f %% too %s for this robot, which puts the camera %.0f mm "
        "off; check the depth unit and the intrinsics, or estimate the depth scale too",
        100 * fabs(excess), excess > 0 ? "long" : "short",
        1000 * vec3_distance(scaled.camera.common_from_body.translation,
                             fit->camera.common_from_body.translation));
}

static berth_status calibrate(shoot *all, berth_calibration *result, berth_error *error)
{
    berth_pose base_from_world = berth_pose_inverse(&all->job.options.world_from_base);
    berth_pose given = berth_pose_compose(&base_from_world, &all->camera.mount_from_camera);
    const berth_pose *guess = all->job.options.has_guess ? &given : NULL;
    contest race = {0};
    for (int kind = all->count > 1 ? WHAT_MOVES : WHAT_IS_NOT_FLAT;
         kind <= WHAT_IS_NOT_FLAT && !(race.best && berth_is_believable(race.best)); kind++) {
        candidates found = berth_search_robot(all, (clue)kind, guess);
        for (int i = 0; i < found.count && i < MOST_FITS; i++)
            if (found.items[i].score >= NEARLY * found.items[0].score)
                race.fits[race.count++] =
                    fit_from(all, &found.items[i].base_from_camera, all->job.options.depth_scale);
        choose(all, &race, guess);
    }
    if (race.best && all->job.options.picture)
        draw_pictures(all, race.best);
    if (all->job.arena.failed)
        return berth_fail_memory(error);
    BERTH_TRY(doubt(&race, error));
    if (!all->job.options.depth_scale)
        BERTH_TRY(doubt_scale(all, race.best, error));
    return berth_sized_write(result, &race.best->result, "berth_calibration", error);
}

berth_status berth_calibrate_robot(const berth_camera_options *camera, const berth_frame *frames,
                                   size_t frame_count, const berth_robot *robot,
                                   const berth_calibrate_options *options,
                                   berth_calibration *result, berth_error *error)
{
    BERTH_NEED(robot, error);
    BERTH_NEED(result, error);
    shoot all = {.robot = robot};
    berth_status status = berth_job_begin(&all.job, options, error);
    if (status == BERTH_OK)
        status = berth_job_camera(camera, 0, &all.camera, error);
    if (status == BERTH_OK)
        status = berth_shoot_begin(&all, frames, frame_count, error);
    if (status == BERTH_OK)
        status = calibrate(&all, result, error);
    berth_shoot_end(&all);
    return status;
}
