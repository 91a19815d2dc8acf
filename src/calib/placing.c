/* Places cameras and markers one by one, each from those before it, and the surest first. */
#include "calib/bundle.h"

#define MOST_STARTS 8 /* for one body */

typedef struct spot {
    berth_pose pose;
    double cost;
} spot;

/* A cost is infinite where there is no such place. */
typedef struct spots {
    spot best, runner_up;
} spots;

static bool joins(const bundle *all, const glimpse *seen, int index)
{
    int other = seen->camera == index ? seen->marker : seen->camera;
    return (seen->camera == index || seen->marker == index) && all->bodies[other].is_placed;
}

static berth_pose pose_by(const bundle *all, const glimpse *seen, int flip, int index)
{
    if (index == seen->camera) {
        berth_pose marker =
            berth_pose_compose(&seen->link, &all->bodies[seen->marker].mount_from_body);
        berth_pose marker_from_camera = berth_pose_inverse(&seen->camera_from_marker[flip]);
        return berth_pose_compose(&marker, &marker_from_camera);
    }
    berth_pose back = berth_pose_inverse(&seen->link);
    berth_pose camera = berth_pose_compose(&back, &all->bodies[seen->camera].mount_from_body);
    return berth_pose_compose(&camera, &seen->camera_from_marker[flip]);
}

static void consider(spots *found, spot next)
{
    bool differs = pose_angle_between(&next.pose, &found->best.pose) > OTHER_POSE;
    spot loser = next.cost < found->best.cost ? found->best : next;
    if (next.cost < found->best.cost)
        found->best = next;
    if (differs && loser.cost < found->runner_up.cost)
        found->runner_up = loser;
}

static double margin_of(const bundle *all)
{
    return DECISIVE * all->noise * all->noise;
}

/* Leaves the body as it was. A runner-up is one that fits about as well. */
static spots find_spots(bundle *all, int index)
{
    body before = all->bodies[index];
    spots found = {{berth_pose_identity(), INFINITY}, {berth_pose_identity(), INFINITY}};
    int starts = 0;
    for (const glimpse *seen = all->glimpses; seen < all->glimpses + all->count; seen++)
        for (int flip = 0; flip < seen->flips && starts < MOST_STARTS && joins(all, seen, index);
             flip++, starts++) {
            all->bodies[index] = (body){pose_by(all, seen, flip, index), .is_placed = true};
            double cost = berth_bundle_adjust(all, index);
            consider(&found, (spot){all->bodies[index].mount_from_body, cost});
        }
    all->bodies[index] = before;
    if (found.runner_up.cost > found.best.cost + margin_of(all))
        found.runner_up.cost = INFINITY;
    return found;
}

/* Markers go first, because they may settle a camera. False if no body is left to place. */
static bool place_more(bundle *all, unsigned choices, int *forks)
{
    int doubtful = -1;
    spots doubts = {0};
    bool has_placed = false;
    for (int i = all->body_count - 1; i >= 0; i--) {
        bool is_camera = i < all->camera_count;
        if (all->bodies[i].is_placed || (is_camera && has_placed))
            continue;
        spots found = find_spots(all, i);
        if (!isfinite(found.best.cost))
            continue;
        if (is_camera && isfinite(found.runner_up.cost)) {
            doubtful = i, doubts = found;
            continue;
        }
        all->bodies[i] = (body){found.best.pose, .is_placed = true};
        has_placed = true;
    }
    if (has_placed || doubtful < 0)
        return has_placed;
    bool takes_runner_up = choices >> (*forks)++ & 1;
    all->bodies[doubtful] =
        (body){takes_runner_up ? doubts.runner_up.pose : doubts.best.pose, .is_placed = true};
    return true;
}

/* An early choice may prove wrong once all views count. */
static bool mend_choices(bundle *all)
{
    bool has_mended = false;
    for (int i = 0; i < all->body_count; i++) {
        if (!all->bodies[i].is_placed || all->bodies[i].is_known)
            continue;
        double cost = berth_bundle_adjust(all, i);
        spot best = find_spots(all, i).best;
        if (best.cost < cost - margin_of(all)) {
            all->bodies[i].mount_from_body = best.pose;
            has_mended = true;
        }
    }
    return has_mended;
}

/* A view of the camera and marker whose link turns most between their views. */
static const glimpse *most_moved(const bundle *all)
{
    const glimpse *best = all->glimpses;
    double most = 0;
    for (const glimpse *one = all->glimpses; one < all->glimpses + all->count; one++) {
        double turns = 0;
        for (const glimpse *other = one; other < all->glimpses + all->count; other++)
            if (other->camera == one->camera && other->marker == one->marker)
                turns += pose_angle_between(&one->link, &other->link);
        if (turns > most)
            best = one, most = turns;
    }
    return best;
}

double berth_bundle_place(bundle *all, unsigned choices, int *forks)
{
    bool has_anchor = false;
    for (int i = 0; i < all->body_count; i++) {
        all->bodies[i].is_placed = all->bodies[i].is_known;
        has_anchor |= all->bodies[i].is_known;
    }
    if (!has_anchor) {
        berth_hand_eye(all, most_moved(all));
        berth_bundle_adjust(all, EVERY_BODY);
    }
    *forks = 0;
    while (place_more(all, choices, forks))
        continue;
    double cost = berth_bundle_adjust(all, EVERY_BODY);
    for (int round = 0; round < 3 && mend_choices(all); round++)
        cost = berth_bundle_adjust(all, EVERY_BODY);
    return cost;
}
