/* CSRT follows the target from picture to picture, but never doubts itself. So each of its answers
 * is checked against the known views, and these find the target again once it is lost. */
#include "base/sized.h"
#include "base/vec3.h"
#include "io/picture.h"
#include "vision/opencv.h"
#include "vision/search.h"

#include <stdlib.h>

/* Levels of likeness. */
#define HOLDS 0.5  /* a target that is followed */
#define FINDS 0.64 /* one that was lost, near where it could be by now */
#define FINDS_ANYWHERE 0.7
#define IS_NEW 0.82  /* a view below this is worth learning */
#define IS_SAFE 0.62 /* if it is above this, */
#define IS_KIN 0.4   /* and above this to the oldest views, so that learning cannot drift away */
#define LEAD 0.05    /* over decoys, and over any other place */

#define LEAST_STRENGTH 0.02 /* of a marked box's edges */
#define SLIP 0.3            /* of the box, by which CSRT may be off before it is restarted */
#define ROAMING 0.25        /* sizes of the box that a lost target may move in each picture */
#define SEARCHES 3          /* of the whole picture, in each one while it is lost */
#define DECOY_PERIOD 15     /* pictures */

struct berth_tracker {
    berth_arena arena;
    const opencv_calls *opencv;
    void *follower;
    bool learns, is_marked;
    appearance known;
    target_search search;
    berth_track track;
    berth_rectangle last; /* where it was last found; NaN if never */
    size_t pictures, lost_for, searches;
};

static const berth_rectangle nowhere = {NAN, NAN, NAN, NAN};

void berth_tracker_options_init(berth_tracker_options *value, size_t size)
{
    berth_tracker_options defaults = {.learn = true};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status set_up(berth_tracker *tracker, const berth_tracker_options *options,
                           berth_error *error)
{
    const berth_rectangle *box = options->box;
    if (!box && !options->appearance)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the tracker needs a box or a saved appearance");
    if (box && !(box->width >= SMALLEST_BOX && box->height >= SMALLEST_BOX &&
                 isfinite(box->x + box->y + box->width + box->height)))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the box needs a width and height of at least %d pixels", SMALLEST_BOX);
    if (options->appearance)
        BERTH_TRY(berth_appearance_load(options->appearance, &tracker->known, error));
    else
        berth_appearance_shape(&tracker->known, *box);
    tracker->learns = options->learn;
    tracker->is_marked = box;
    tracker->last = box ? *box : nowhere;
    return berth_opencv_open("the tracker", &tracker->opencv, error);
}

berth_status berth_tracker_create(const berth_tracker_options *options, berth_tracker **tracker,
                                  berth_error *error)
{
    BERTH_NEED(tracker, error);
    *tracker = NULL;
    berth_tracker_options chosen = berth_tracker_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_tracker_options", error));
    berth_tracker *made = calloc(1, sizeof *made);
    if (!made)
        return berth_fail_memory(error);
    berth_status status = set_up(made, &chosen, error);
    if (status == BERTH_OK)
        *tracker = made;
    else
        berth_tracker_destroy(made);
    return status;
}

void berth_tracker_destroy(berth_tracker *tracker)
{
    if (!tracker)
        return;
    if (tracker->follower)
        tracker->opencv->release(tracker->follower);
    berth_arena_free(tracker->arena);
    free(tracker);
}

/* Between their middles, in sizes of the first. */
static double apart(berth_rectangle a, berth_rectangle b)
{
    berth_rectangle from = berth_rectangle_scaled(a, 0);
    berth_rectangle to = berth_rectangle_scaled(b, 0);
    return hypot((to.x - from.x) / a.width, (to.y - from.y) / a.height);
}

static berth_status load_picture(berth_tracker *tracker, const berth_picture *picture,
                                 berth_error *error)
{
    const summed_picture *summed = &tracker->search.summed;
    if (summed->width == 0)
        berth_search_init(&tracker->search, picture->width, picture->height, &tracker->arena);
    if (tracker->arena.failed)
        return berth_fail_memory(error);
    if (picture->width != summed->width || picture->height != summed->height)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "its size is %d x %d, but the first picture's was %d x %d; keep each "
                          "camera's pictures apart",
                          picture->width, picture->height, summed->width, summed->height);
    berth_search_load(&tracker->search, picture);
    return BERTH_OK;
}

static berth_status take_marked(berth_tracker *tracker, const berth_picture *picture,
                                sighting *seen, berth_error *error)
{
    const berth_rectangle box = tracker->last;
    if (box.x < 0 || box.y < 0 || box.x + box.width > picture->width ||
        box.y + box.height > picture->height)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the box %.0f,%.0f,%.0f,%.0f reaches outside the %d x %d image; give its "
                          "left, top, width and height in pixels",
                          box.x, box.y, box.width, box.height, picture->width, picture->height);
    target_view view;
    berth_view_take(&tracker->known, &tracker->search.summed, box, &view);
    if (view.strength < LEAST_STRENGTH)
        return berth_fail(
            error, BERTH_ERROR_ARGUMENT,
            "the box holds nothing but a flat colour; mark something with an outline or a pattern");
    if (tracker->learns || tracker->known.target.count == 0)
        berth_view_list_add(&tracker->known.target, &view);
    *seen = (sighting){box, .likeness = 1};
    return BERTH_OK;
}

/* Without CSRT, as at the picture's edge, the views alone follow the target. */
static void restart_follower(berth_tracker *tracker, const berth_picture *picture,
                             berth_rectangle at)
{
    const int box[4] = {(int)lround(at.x), (int)lround(at.y), (int)lround(at.width),
                        (int)lround(at.height)};
    berth_error ignored;
    if (tracker->opencv->start_following(&tracker->follower, picture, box, &ignored))
        return;
    tracker->opencv->release(tracker->follower);
    tracker->follower = NULL;
}

static bool follow(berth_tracker *tracker, const berth_picture *picture, sighting *seen)
{
    int box[4];
    berth_rectangle guess = tracker->last;
    bool is_followed =
        tracker->follower && tracker->opencv->follow(tracker->follower, picture, box);
    if (is_followed) {
        guess.x = box[0] + (box[2] - guess.width) / 2;
        guess.y = box[1] + (box[3] - guess.height) / 2;
    }
    *seen = berth_search_near(&tracker->search, &tracker->known, guess);
    if (seen->likeness < HOLDS || seen->likeness < seen->decoy - LEAD)
        return false;
    if (!is_followed || apart(seen->box, guess) > SLIP)
        restart_follower(tracker, picture, seen->box);
    return true;
}

/* The newest view comes first. The others and their sizes take turns, from picture to picture. */
static const target_view *next_view(berth_tracker *tracker, int search, double *scale)
{
    static const double scales[] = {1, 0.82, 1.22, 1, 0.67, 1.5};
    const view_list *list = &tracker->known.target;
    *scale = 1;
    if (search == 0) {
        const target_view *newest = &list->views[list->newest];
        *scale = isnan(tracker->last.width) ? 1 : tracker->last.width / newest->width;
        return newest;
    }
    size_t turn = tracker->searches++;
    *scale = scales[turn / (size_t)list->count % (sizeof scales / sizeof *scales)];
    return &list->views[turn % (size_t)list->count];
}

/* By how much a sighting passes what its place asks of it. */
static double merit(const berth_tracker *tracker, const sighting *seen)
{
    bool is_near = apart(tracker->last, seen->box) <= 1 + ROAMING * (double)tracker->lost_for;
    return seen->likeness - greater(is_near ? FINDS : FINDS_ANYWHERE, seen->decoy + LEAD);
}

/* Two places that fit alike leave it lost. */
static bool find(berth_tracker *tracker, sighting *seen)
{
    double best = -INFINITY;
    double rival = -INFINITY;
    int searches = tracker->pictures == 0 ? tracker->known.target.count + 1 : SEARCHES;
    for (int search = 0; search < searches; search++) {
        double scale = 1;
        const target_view *view = next_view(tracker, search, &scale);
        berth_rectangle peaks[SEARCH_PEAKS];
        int count = berth_search_everywhere(&tracker->search, &tracker->known, view, scale, peaks);
        for (int i = 0; i < count; i++) {
            sighting other = berth_search_near(&tracker->search, &tracker->known, peaks[i]);
            double its = merit(tracker, &other);
            if (apart(other.box, seen->box) > 0.5)
                rival = greater(rival, lesser(best, its));
            if (its > best) {
                best = its;
                *seen = other;
            }
        }
    }
    return best >= 0 && best >= rival + LEAD;
}

/* While the target is held, whatever else looks like it is known not to be it. */
static void learn_decoys(berth_tracker *tracker, const sighting *seen, const target_view *current)
{
    appearance *known = &tracker->known;
    berth_rectangle peaks[SEARCH_PEAKS];
    int count = berth_search_everywhere(&tracker->search, known, current, 1, peaks);
    for (int i = 0; i < count; i++) {
        sighting other = berth_search_near(&tracker->search, known, peaks[i]);
        if (apart(seen->box, other.box) < 1 || other.likeness < HOLDS - LEAD ||
            other.decoy > IS_NEW)
            continue;
        target_view view;
        berth_view_take(known, &tracker->search.summed, other.box, &view);
        berth_view_list_add(&known->decoys, &view);
    }
}

static void learn(berth_tracker *tracker, const sighting *seen)
{
    appearance *known = &tracker->known;
    target_view view;
    berth_view_take(known, &tracker->search.summed, seen->box, &view);
    if (seen->likeness < greater(IS_SAFE, seen->decoy + LEAD))
        return;
    int oldest = (known->target.count + 3) / 4;
    if (seen->likeness < IS_NEW &&
        berth_view_likeness(known, &known->target, oldest, &view) > IS_KIN)
        berth_view_list_add(&known->target, &view);
    if (tracker->pictures % DECOY_PERIOD == 0)
        learn_decoys(tracker, seen, &view);
}

berth_status berth_tracker_update(berth_tracker *tracker, const berth_picture *picture,
                                  const berth_track **track, berth_error *error)
{
    BERTH_NEED(tracker, error);
    BERTH_NEED(track, error);
    berth_picture checked;
    BERTH_TRY(berth_picture_check(picture, &checked, error));
    BERTH_TRY(load_picture(tracker, &checked, error));

    sighting seen = {nowhere, .likeness = 0};
    bool is_first = tracker->is_marked && tracker->pictures == 0;
    if (is_first)
        BERTH_TRY(take_marked(tracker, &checked, &seen, error));
    bool is_held = tracker->track.found && follow(tracker, &checked, &seen);
    bool is_found = is_held || is_first || find(tracker, &seen);
    if (is_found && !is_held)
        restart_follower(tracker, &checked, seen.box);
    if ((is_held || is_first) && tracker->learns)
        learn(tracker, &seen);

    tracker->pictures++;
    tracker->lost_for = is_found ? 0 : tracker->lost_for + 1;
    tracker->last = is_found ? seen.box : tracker->last;
    tracker->track = (berth_track){is_found, is_found ? seen.box : nowhere, seen.likeness};
    *track = &tracker->track;
    return BERTH_OK;
}

berth_status berth_tracker_save(const berth_tracker *tracker, const char *path, berth_error *error)
{
    BERTH_NEED(tracker, error);
    BERTH_NEED(path, error);
    if (tracker->known.target.count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: the tracker has seen no picture yet",
                          path);
    return berth_appearance_save(path, &tracker->known, error);
}
