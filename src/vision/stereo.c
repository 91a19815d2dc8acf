/* A pair of pictures to depth: rectify, choose the range, match, and keep what can be trusted. */
#include "base/sized.h"
#include "base/vec3.h"
#include "io/image.h"
#include "io/picture.h"
#include "vision/blank.h"
#include "vision/opencv.h"
#include "vision/probe.h"
#include "vision/rectify.h"

#include <stdlib.h>

#define SMALLEST_SIDE 16
#define DEFAULT_REACH 12     /* the width over the default number of disparities */
#define MAX_DISPARITIES 1024 /* OpenCV keeps sixteenths in 16 bits */
#define REACH_SPARE 1.1      /* the probe is sparse, and may miss the nearest part of a thing */
#define ENOUGH_PATCHES 6
#define BLANK_RUN 16 /* pixels in a row with one value, on which any disparity fits */

struct berth_stereo {
    berth_arena arena;
    const opencv_calls *opencv;
    void *matcher;
    stereo_rig rig;
    berth_stereo_info info;
    double margin;
    int least, usual_count, most_count; /* of disparities */
    const rectify_tap *taps[2];
    stereo_probe probe;
    blank_finder blanks;
    uint8_t *raw, *grey[2], *padded[2];
    int16_t *disparities;
    float *depth;
    berth_picture picture;
};

void berth_stereo_options_init(berth_stereo_options *value, size_t size)
{
    berth_stereo_options defaults = {0};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static int whole_steps(double count, double most)
{
    return (int)ceil(clamp(count, 1, most) / DISPARITY_STEPS) * DISPARITY_STEPS;
}

static void choose_range(berth_stereo *stereo, double min_depth)
{
    const stereo_rig *rig = &stereo->rig;
    double horizon = rig_horizon(rig);
    stereo->least = (int)floor(isnan(rig->least_disparity) ? horizon : rig->least_disparity);
    double count = (double)rig->width / DEFAULT_REACH;
    if (min_depth > 0)
        count =
            stereo->info.intrinsics.fx * rig->baseline / min_depth + horizon + 1 - stereo->least;
    else if (!isnan(rig->most_disparity))
        count = rig->most_disparity - stereo->least;
    stereo->most_count = whole_steps(rig->width / 2.0, MAX_DISPARITIES);
    stereo->usual_count = whole_steps(count, stereo->most_count);
}

static berth_status take_memory(berth_stereo *stereo, berth_error *error)
{
    berth_arena *arena = &stereo->arena;
    const stereo_rig *rig = &stereo->rig;
    size_t pixels = (size_t)rig->width * (size_t)rig->height;
    size_t padded = (size_t)(rig->width + stereo->most_count) * (size_t)rig->height;
    for (int eye = 0; eye < 2; eye++) {
        stereo->taps[eye] = berth_rectify_plan(&rig->eyes[eye], arena);
        stereo->grey[eye] = arena_array(arena, uint8_t, pixels);
        stereo->padded[eye] = arena_array(arena, uint8_t, padded);
    }
    stereo->raw = arena_array(arena, uint8_t, pixels);
    stereo->disparities = arena_array(arena, int16_t, padded);
    stereo->depth = arena_array(arena, float, pixels);
    stereo->blanks = berth_blank_finder_of(rig->width, rig->height, arena);
    berth_probe_init(&stereo->probe, rig->width, rig->height, arena);
    stereo->picture =
        (berth_picture){stereo->grey[0], rig->width, rig->height, 1, (size_t)rig->width};
    return arena->failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status set_up(berth_stereo *stereo, int width, int height,
                           const berth_stereo_options *options, berth_error *error)
{
    if (width < SMALLEST_SIDE || height < SMALLEST_SIDE)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the pictures are %d x %d, but stereo needs %d pixels a side", width,
                          height, SMALLEST_SIDE);
    BERTH_TRY(berth_image_check_size((size_t)width, (size_t)height, error));
    if (!(options->min_depth >= 0 && options->margin >= 0 && options->baseline >= 0 &&
          isfinite(options->margin)))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "stereo's baseline, min_depth and margin must be 0 or more");
    BERTH_TRY(berth_rig_load(width, height, options, &stereo->rig, error));
    BERTH_TRY(berth_opencv_open("stereo", &stereo->opencv, error));
    if (options->threads > 0)
        stereo->opencv->set_threads(options->threads);
    const stereo_eye *left = &stereo->rig.eyes[0];
    stereo->info = (berth_stereo_info){
        left->rectified, berth_pose_inverse(&left->rectified_from_camera), stereo->rig.baseline};
    stereo->margin = options->margin;
    choose_range(stereo, options->min_depth);
    return take_memory(stereo, error);
}

berth_status berth_stereo_create(int width, int height, const berth_stereo_options *options,
                                 berth_stereo **stereo, berth_error *error)
{
    BERTH_NEED(stereo, error);
    *stereo = NULL;
    berth_stereo_options chosen = berth_stereo_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_stereo_options", error));
    berth_stereo *made = calloc(1, sizeof *made);
    if (!made)
        return berth_fail_memory(error);
    berth_status status = set_up(made, width, height, &chosen, error);
    if (status == BERTH_OK)
        *stereo = made;
    else
        berth_stereo_destroy(made);
    return status;
}

void berth_stereo_destroy(berth_stereo *stereo)
{
    if (!stereo)
        return;
    if (stereo->matcher)
        stereo->opencv->release(stereo->matcher);
    berth_arena_free(stereo->arena);
    free(stereo);
}

const berth_stereo_info *berth_stereo_describe(const berth_stereo *stereo)
{
    return stereo ? &stereo->info : NULL;
}

const berth_picture *berth_stereo_picture(const berth_stereo *stereo)
{
    return stereo ? &stereo->picture : NULL;
}

static berth_status check_pair(const stereo_rig *rig, const berth_picture *left,
                               const berth_picture *right, berth_picture pair[2],
                               berth_error *error)
{
    BERTH_TRY(berth_picture_check(left, &pair[0], error));
    BERTH_TRY(berth_picture_check(right, &pair[1], error));
    if (left->width != right->width || left->height != right->height)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the pictures differ in size: the left is %d x %d and the right %d x %d; "
                          "give both as the cameras took them",
                          left->width, left->height, right->width, right->height);
    if (left->width != rig->width || left->height != rig->height)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the pictures' size is %d x %d, but the first pair's was %d x %d",
                          left->width, left->height, rig->width, rig->height);
    return BERTH_OK;
}

static bool are_identical(const berth_picture pair[2])
{
    size_t row_size = (size_t)pair[0].width * (size_t)pair[0].channels;
    bool are_alike = pair[0].channels == pair[1].channels;
    for (size_t v = 0; are_alike && v < (size_t)pair[0].height; v++)
        are_alike = memcmp(pair[0].pixels + v * pair[0].stride, pair[1].pixels + v * pair[1].stride,
                           row_size) == 0;
    return are_alike;
}

static probe_findings rectify_and_probe(berth_stereo *stereo, const berth_picture *left,
                                        const berth_picture *right)
{
    for (int eye = 0; eye < 2; eye++) {
        const rectify_tap *taps = stereo->taps[eye];
        berth_picture_to_grey(eye ? right : left, taps ? stereo->raw : stereo->grey[eye]);
        if (taps)
            berth_rectify(taps, left->width, left->height, stereo->raw, stereo->grey[eye]);
    }
    return berth_probe_run(&stereo->probe, stereo->grey[0], stereo->grey[1], stereo->least);
}

/* Leaves the rectified pair. Either mistake would show near things as far. */
static berth_status prepare_pair(berth_stereo *stereo, const berth_picture pair[2],
                                 probe_findings *found, berth_error *error)
{
    *found = rectify_and_probe(stereo, &pair[0], &pair[1]);
    if (found->matched > 0 && are_identical(pair))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the two pictures are identical; give the left and the right camera's");
    if (found->ahead > found->behind + ENOUGH_PATCHES)
        return BERTH_OK;
    int swapped = rectify_and_probe(stereo, &pair[1], &pair[0]).ahead;
    if (swapped >= 2 * found->ahead + ENOUGH_PATCHES)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the left and right pictures are swapped: %d patches match that way "
                          "round, and %d as given; give the left one first",
                          swapped, found->ahead);
    *found = rectify_and_probe(stereo, &pair[0], &pair[1]);
    return BERTH_OK;
}

/* Moves each row right by `shift`, and repeats its ends. */
static berth_picture pad(const berth_stereo *stereo, int eye, int shift, int padded_width)
{
    const int width = stereo->rig.width;
    const int first = (int)clamp(shift, 0, padded_width);
    const int end = (int)clamp(shift + width, 0, padded_width);
    for (ptrdiff_t v = 0; v < stereo->rig.height; v++) {
        const uint8_t *from = stereo->grey[eye] + v * width;
        uint8_t *to = stereo->padded[eye] + v * padded_width;
        memset(to, from[0], (size_t)first);
        memcpy(to + first, from + (first - shift), (size_t)(end - first));
        memset(to + end, from[width - 1], (size_t)(padded_width - end));
    }
    return (berth_picture){stereo->padded[eye], padded_width, stereo->rig.height, 1,
                           (size_t)padded_width};
}

/* Smoothing carries disparities into glare and black, where nothing confirms them. */
static void drop_blank_runs(const uint8_t *grey, int width, float *depth)
{
    for (int start = 0, u = 1; u <= width; u++) {
        if (u < width && grey[u] == grey[start])
            continue;
        for (int i = start; u - start >= BLANK_RUN && i < u; i++)
            depth[i] = NAN;
        start = u;
    }
}

/* At the left edge, what the right camera cannot see may match something farther. So the row
 * starts where its nearest thing there would be in view of both. */
static int first_shared_column(const berth_stereo *stereo, const int16_t *steps, int count)
{
    int nearest = 0;
    for (int u = 0; u < count && u < stereo->rig.width; u++)
        nearest = steps[u] > nearest ? steps[u] : nearest;
    return stereo->least + nearest / DISPARITY_STEPS + 1;
}

static void convert_row(const berth_stereo *stereo, ptrdiff_t v, const int16_t *steps, int count)
{
    const int width = stereo->rig.width;
    const float product = (float)(stereo->info.intrinsics.fx * stereo->rig.baseline);
    const float offset = (float)(stereo->least - rig_horizon(&stereo->rig) + stereo->margin);
    const rectify_tap *left = stereo->taps[0] ? stereo->taps[0] + v * width : NULL;
    const rectify_tap *right = stereo->taps[1] ? stereo->taps[1] + v * width : NULL;
    const int first = first_shared_column(stereo, steps, count);
    float *depth = stereo->depth + v * width;
    for (int u = 0; u < width; u++) {
        int partner = u - stereo->least - steps[u] / DISPARITY_STEPS;
        float disparity = (float)steps[u] / DISPARITY_STEPS + offset;
        bool is_seen = steps[u] >= 0 && u >= first && partner >= 0 && partner < width &&
                       (!left || left[u].index >= 0) && (!right || right[partner].index >= 0);
        depth[u] = is_seen && disparity > 0 ? product / disparity : NAN;
    }
    drop_blank_runs(stereo->grey[0] + v * width, width, depth);
}

berth_status berth_stereo_match(berth_stereo *stereo, const berth_picture *left,
                                const berth_picture *right, berth_image *depth, berth_error *error)
{
    BERTH_NEED(stereo, error);
    BERTH_NEED(depth, error);
    const stereo_rig *rig = &stereo->rig;
    berth_picture pair[2];
    probe_findings found;
    BERTH_TRY(check_pair(rig, left, right, pair, error));
    BERTH_TRY(prepare_pair(stereo, pair, &found, error));

    double needed = REACH_SPARE * (found.reach - stereo->least);
    int count = whole_steps(greater(needed, stereo->usual_count), stereo->most_count);
    int padded_width = rig->width + count;
    const berth_picture padded[2] = {pad(stereo, 0, count, padded_width),
                                     pad(stereo, 1, count + stereo->least, padded_width)};
    berth_error cause;
    if (!stereo->opencv->match(&stereo->matcher, padded, count, stereo->disparities, &cause))
        return berth_fail(error, BERTH_ERROR_MEMORY, "%s", cause.message);
    for (ptrdiff_t v = 0; v < rig->height; v++)
        convert_row(stereo, v, stereo->disparities + v * padded_width + count, count);
    berth_blank_drop(&stereo->blanks, stereo->grey[0], stereo->grey[1],
                     (float)(stereo->info.intrinsics.fx * rig->baseline),
                     (float)(stereo->margin - rig_horizon(rig)), stereo->depth);
    *depth = (berth_image){stereo->depth,   rig->width, rig->height,
                           BERTH_PIXEL_F32, 1,          (size_t)rig->width * sizeof(float)};
    return BERTH_OK;
}
