/* Camera poses from markers: take the views in, fit them in each way that a flip allows, and doubt
 * the best. */
#include "base/dense.h"
#include "base/pose.h"
#include "base/sized.h"
#include "calib/bundle.h"
#include "calib/judge.h"
#include "depth/intake.h"
#include "depth/lens.h"

#define MOST_VIEWS 10000
#define MOST_ATTEMPTS 8
#define MOST_RMS 0.005    /* radians */
#define LEAST_INLIERS 0.7 /* of a camera's corners */
#define FREE_MOTION 0.25  /* a deviation, over the distance, that counts as no hold at all */

typedef struct survey {
    berth_arena arena;
    bundle fit;
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    char names[BERTH_MAX_CAMERAS][64];
    body bodies[MAX_BODIES];
    int ids[MAX_BODIES];
    bool has_moving_link;
    berth_calibration results[BERTH_MAX_CAMERAS];
} survey;

static berth_status add_camera(survey *all, const berth_camera_options *cameras, berth_error *error)
{
    int index = all->fit.body_count++;
    berth_camera_options *own = &all->cameras[index];
    *own = berth_camera_defaults();
    BERTH_TRY(berth_sized_read(own, cameras, (size_t)index, "berth_camera_options", error));
    if (own->name)
        snprintf(all->names[index], sizeof *all->names, "%s", own->name);
    else
        snprintf(all->names[index], sizeof *all->names, "camera%d", index);
    return berth_intrinsics_check(&own->intrinsics, error);
}

/* -1 if no view has shown it. */
static int body_of(const survey *all, int id)
{
    for (int i = all->fit.camera_count; i < all->fit.body_count; i++)
        if (all->ids[i] == id)
            return i;
    return -1;
}

static berth_status check_corners(const berth_marker *marker, berth_error *error)
{
    if (!marker->corners || marker->corner_count < 4)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a marker needs at least four corners");
    for (const berth_corner *at = marker->corners; at < marker->corners + marker->corner_count;
         at++)
        if (!(fabs(at->x) + fabs(at->y) + fabs(at->u) + fabs(at->v) < 1e6))
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "a corner is not finite, or far off");
    return BERTH_OK;
}

static berth_status find_link(const berth_marker_view *view, berth_pose *link, berth_error *error)
{
    berth_pose camera =
        view->world_from_camera_link ? *view->world_from_camera_link : berth_pose_identity();
    berth_pose marker =
        view->world_from_marker_link ? *view->world_from_marker_link : berth_pose_identity();
    BERTH_TRY(berth_pose_check(&camera, error));
    BERTH_TRY(berth_pose_check(&marker, error));
    camera = berth_pose_inverse(&camera);
    *link = berth_pose_compose(&camera, &marker);
    return BERTH_OK;
}

static berth_status add_view(survey *all, const berth_marker_view *views, berth_error *error)
{
    bundle *fit = &all->fit;
    glimpse *own = &fit->glimpses[fit->count];
    berth_marker_view *view = &own->view;
    *view = berth_marker_view_defaults();
    BERTH_TRY(berth_sized_read(view, views, (size_t)fit->count, "berth_marker_view", error));
    if (view->camera < 0 || view->camera >= fit->camera_count)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no camera %d", view->camera);
    BERTH_TRY(check_corners(&view->marker, error));
    BERTH_TRY(find_link(view, &own->link, error));
    all->has_moving_link |= view->world_from_camera_link || view->world_from_marker_link;
    own->camera = view->camera;
    own->lens = &all->cameras[view->camera].intrinsics;
    if (view->depth) {
        berth_image *depth = berth_arena_copy(&all->arena, view->depth, 1, sizeof *depth);
        if (!depth)
            return berth_fail_memory(error);
        BERTH_TRY(berth_image_complete(depth, own->lens->width, own->lens->height, error));
        view->depth = depth;
    }
    if (body_of(all, view->marker.id) < 0) {
        if (fit->body_count == fit->camera_count + MAX_MARKERS)
            return berth_fail(error, BERTH_ERROR_LIMIT, "there are over %d markers", MAX_MARKERS);
        all->ids[fit->body_count++] = view->marker.id;
    }
    own->marker = body_of(all, view->marker.id);
    fit->count++;
    return BERTH_OK;
}

/* Pictures of a still scene share their errors, so together they count as one. */
static void weigh_repeats(bundle *fit)
{
    for (glimpse *one = fit->glimpses; one < fit->glimpses + fit->count; one++) {
        int repeats = 0;
        for (const glimpse *other = fit->glimpses; other < fit->glimpses + fit->count; other++)
            repeats += other->camera == one->camera && other->marker == one->marker &&
                       vec3_distance(other->link.translation, one->link.translation) < 1e-3 &&
                       pose_angle_between(&other->link, &one->link) < 1e-3;
        one->weight = 1.0 / repeats;
    }
}

static berth_status fix_origin(survey *all, int origin, const berth_pose *pose, berth_error *error)
{
    if (!pose && !all->has_moving_link)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "with no link that moves, the origin needs a pose");
    if (!pose)
        return BERTH_OK;
    int index = body_of(all, origin);
    if (index < 0)
        return berth_fail(error, BERTH_ERROR_DATA, "no camera sees marker %d, the origin", origin);
    all->bodies[index] = (body){*pose, .is_known = true};
    return berth_pose_check(&all->bodies[index].mount_from_body, error);
}

static double miss_of(const bundle *fit, const glimpse *seen, size_t index)
{
    berth_pose pose = berth_bundle_camera_from_marker(fit, seen);
    berth_corner corner = seen->view.marker.corners[index];
    berth_corner fitted = berth_corner_projected(seen->lens, &pose, corner);
    if (seen->view.fitted)
        seen->view.fitted[index] = fitted;
    return hypot(fitted.u - corner.u, fitted.v - corner.v);
}

static bool is_placed(const bundle *fit, const glimpse *seen)
{
    return fit->bodies[seen->camera].is_placed && fit->bodies[seen->marker].is_placed;
}

/* Leaves out views that miss by far more than most do, as of a marker that was moved or misread.
 * `misses` has room for all views. Gives the miss up to which a corner is an inlier. */
static double drop_outliers(bundle *fit, float *misses)
{
    int count = 0;
    for (const glimpse *seen = fit->glimpses; seen < fit->glimpses + fit->count; seen++)
        if (is_placed(fit, seen))
            misses[count++] = (float)miss_of(
                fit, seen, (size_t)(seen - fit->glimpses) % seen->view.marker.corner_count);
    double limit = greater(5 * greater(berth_median(misses, count), fit->noise), 1.5);
    for (glimpse *seen = fit->glimpses; seen < fit->glimpses + fit->count; seen++) {
        size_t far = 0;
        for (size_t i = 0; is_placed(fit, seen) && i < seen->view.marker.corner_count; i++)
            far += miss_of(fit, seen, i) > limit;
        seen->weight *= 2 * far <= seen->view.marker.corner_count;
    }
    return limit;
}

/* Gives the distance from the camera to what it saw. */
static double count_inliers(const bundle *fit, int camera, double limit, berth_calibration *result)
{
    double squares = 0;
    double distances = 0;
    for (const glimpse *seen = fit->glimpses; seen < fit->glimpses + fit->count; seen++)
        for (size_t i = 0; seen->camera == camera && i < seen->view.marker.corner_count; i++) {
            double miss = miss_of(fit, seen, i);
            bool fits = miss <= limit && seen->weight > 0;
            result->samples++;
            result->inliers += fits;
            squares += fits ? miss * miss : 0;
            distances += vec3_length(seen->camera_from_marker[0].translation);
        }
    result->rms = sqrt(squares / greater((double)result->inliers, 1));
    return distances / (double)result->samples;
}

/* After an adjustment of all bodies. */
static void judge_camera(const bundle *fit, int camera, double distance, double noise,
                         berth_calibration *result)
{
    const body *own = &fit->bodies[camera];
    int count = 0;
    for (int i = 0; i < fit->body_count; i++)
        count += fit->bodies[i].unknown >= 0 ? 6 : 0;
    double covariance[36];
    for (int i = 0; i < 6; i++) {
        double column[6 * MAX_BODIES] = {0};
        column[own->unknown + i] = noise * noise * (i < 3 ? distance : 1);
        solve_factored(fit->normal, column, count);
        for (int k = 0; k < 6; k++)
            covariance[6 * i + k] = column[own->unknown + k] * (k < 3 ? distance : 1);
    }
    double values[36];
    double vectors[36];
    memcpy(values, covariance, sizeof values);
    berth_diagonalise(values, vectors, 6);
    size_t loose = 0;
    for (size_t i = 0; i < 6; i++)
        if (sqrt(values[7 * i]) > FREE_MOTION * distance)
            memmove(vectors + 6 * loose++, vectors + 6 * i, 6 * sizeof *vectors);
    berth_pose same = berth_pose_identity();
    berth_state_certainty(covariance, vectors, (int)loose, &(site){own->pivot, .radius = distance},
                          &same, result);
}

static berth_status doubt_camera(survey *all, int camera, double limit, berth_error *error)
{
    berth_calibration *result = &all->results[camera];
    *result = berth_calibration_defaults();
    result->mount_from_camera = all->bodies[camera].mount_from_body;
    double distance = count_inliers(&all->fit, camera, limit, result);
    if (!(result->rms <= MOST_RMS * all->cameras[camera].intrinsics.fx) ||
        (double)result->inliers < LEAST_INLIERS * (double)result->samples)
        return berth_fail(
            error, BERTH_ERROR_DATA,
            "no one pose explains the markers: %zu of %zu corners fit, to %.1f px; check "
            "the intrinsics, the sizes, and %s",
            result->inliers, result->samples, result->rms,
            all->has_moving_link ? "that each picture has its own robot pose"
                                 : "that nothing moved");
    judge_camera(&all->fit, camera, distance, greater(all->fit.noise, result->rms), result);
    return berth_judge_firmness(result, greater(MOST_POSITION_SD, 0.02 * distance),
                                all->has_moving_link
                                    ? "add pictures with the link turned about other axes"
                                    : "use a larger marker or a ChArUco board, seen at a slant",
                                error);
}

typedef struct attempt {
    body bodies[MAX_BODIES];
    double cost;
} attempt;

/* A camera that another attempt, which fits as well, puts elsewhere. */
static berth_status doubt_flips(const survey *all, const attempt *attempts, int count,
                                const attempt *best, berth_error *error)
{
    for (const attempt *other = attempts; other < attempts + count; other++)
        for (int i = 0; i < all->fit.camera_count; i++) {
            double noise = greater(all->fit.noise, all->results[i].rms);
            double angle = pose_angle_between(&other->bodies[i].mount_from_body,
                                              &best->bodies[i].mount_from_body);
            if (angle > OTHER_POSE && other->cost < best->cost + DECISIVE * noise * noise)
                return berth_fail(
                    error, BERTH_ERROR_DATA,
                    "camera '%s': a flat marker looks the same when flipped, so two poses "
                    "%.0f degrees apart fit; give depth, or use a larger marker or a ChArUco board",
                    all->names[i], angle * 180 / BERTH_PI);
        }
    return BERTH_OK;
}

static berth_status calibrate(survey *all, berth_error *error)
{
    bundle *fit = &all->fit;
    fit->normal = arena_array(&all->arena, double, packed_size(6 * fit->body_count));
    attempt *attempts = arena_array(&all->arena, attempt, MOST_ATTEMPTS);
    float *misses = arena_array(&all->arena, float, (size_t)fit->count);
    if (all->arena.failed)
        return berth_fail_memory(error);
    weigh_repeats(fit);
    BERTH_TRY(berth_bundle_look(fit, error));

    const attempt *best = attempts;
    int count = 0;
    for (int forks = 0; count < MOST_ATTEMPTS && count < 1 << forks; count++) {
        int found = 0;
        attempts[count].cost = berth_bundle_place(fit, (unsigned)count, &found);
        memcpy(attempts[count].bodies, all->bodies, sizeof all->bodies);
        best = attempts[count].cost < best->cost ? &attempts[count] : best;
        forks = found > forks ? found : forks;
    }
    memcpy(all->bodies, best->bodies, sizeof all->bodies);
    double limit = drop_outliers(fit, misses);
    berth_bundle_adjust(fit, EVERY_BODY);

    for (int i = 0; i < fit->camera_count; i++)
        if (!all->bodies[i].is_placed)
            return berth_fail(
                error, BERTH_ERROR_DATA,
                "camera '%s' sees neither the origin nor a marker that links it to the "
                "others",
                all->names[i]);
    for (int i = 0; i < fit->camera_count; i++)
        if (doubt_camera(all, i, limit, error))
            return berth_fail_at(error, BERTH_ERROR_DATA, "camera '%s'", all->names[i]);
    return doubt_flips(all, attempts, count, best, error);
}

static berth_status take_input(survey *all, const berth_camera_options *cameras,
                               size_t camera_count, const berth_marker_view *views,
                               size_t view_count, berth_error *error)
{
    all->fit = (bundle){.glimpses = arena_array(&all->arena, glimpse, view_count),
                        .bodies = all->bodies,
                        .camera_count = (int)camera_count};
    if (all->arena.failed)
        return berth_fail_memory(error);
    for (size_t i = 0; i < camera_count; i++)
        BERTH_TRY(add_camera(all, cameras, error));
    for (size_t i = 0; i < view_count; i++) {
        berth_status status = add_view(all, views, error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "view %zu", i);
    }
    return BERTH_OK;
}

berth_status berth_calibrate_markers(const berth_camera_options *cameras, size_t camera_count,
                                     const berth_marker_view *views, size_t view_count, int origin,
                                     const berth_pose *mount_from_origin,
                                     berth_calibration *results, berth_error *error)
{
    BERTH_NEED(cameras, error);
    BERTH_NEED(views, error);
    BERTH_NEED(results, error);
    if (camera_count < 1 || camera_count > BERTH_MAX_CAMERAS || view_count < 1 ||
        view_count > MOST_VIEWS)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "give 1 to %d cameras and 1 to %d views of markers, not %zu and %zu",
                          BERTH_MAX_CAMERAS, MOST_VIEWS, camera_count, view_count);
    survey all = {0};
    berth_status status = take_input(&all, cameras, camera_count, views, view_count, error);
    if (status == BERTH_OK)
        status = fix_origin(&all, origin, mount_from_origin, error);
    if (status == BERTH_OK)
        status = calibrate(&all, error);
    berth_arena_free(all.arena);
    for (size_t i = 0; i < camera_count && status == BERTH_OK; i++)
        status = berth_sized_write((char *)results + i * results->size, &all.results[i],
                                   "berth_calibration", error);
    return status;
}
