/* A first guess at a camera and a marker, of which a moving link carries one. Given the camera's
 * rotation the rest is linear, so only that is searched for. */
#include "calib/bundle.h"

#include "base/dense.h"
#include "base/pose.h"
#include "base/random.h"

#define MOST_VIEWS 48
#define WIDE_TRIES 3000
#define NEAR_TRIES 600

typedef struct series {
    const glimpse *views[MOST_VIEWS];
    int count;
    double normal[6 * 7 / 2]; /* the factor for the two translations */
} series;

typedef struct guess {
    berth_pose camera, marker; /* each in its mount */
    double cost;
} guess;

/* camera + rotation * seen = link * marker, along one axis. Gives the right-hand side. */
static double fill_row(const glimpse *seen, const berth_pose *camera, int axis, double row[6])
{
    const double *link = seen->link.rotation[axis];
    for (int i = 0; i < 3; i++) {
        row[i] = i == axis;
        row[3 + i] = -link[i];
    }
    berth_vec3 rest = vec3_sub(seen->link.translation,
                               pose_rotate(camera, seen->camera_from_marker[0].translation));
    return vec3_dot(rest, vec3(row[0], row[1], row[2]));
}

static void find_translations(const series *all, guess *own)
{
    double sums[6] = {0};
    for (int i = 0; i < 3 * all->count; i++) {
        double row[6];
        double side = fill_row(all->views[i / 3], &own->camera, i % 3, row);
        dense_add_scaled(sums, row, side, 6);
    }
    solve_factored(all->normal, sums, 6);
    own->camera.translation = vec3(sums[0], sums[1], sums[2]);
    own->marker.translation = vec3(sums[3], sums[4], sums[5]);
}

static berth_pose marker_by(const glimpse *seen, int flip, const berth_pose *camera)
{
    berth_pose from_link = berth_pose_inverse(&seen->link);
    berth_pose to_link = berth_pose_compose(camera, &seen->camera_from_marker[flip]);
    return berth_pose_compose(&from_link, &to_link);
}

/* The view `reference` gives the marker's rotation. The cost is the others' disagreement. */
static guess judge(const series *all, const berth_pose *rotation, const glimpse *reference)
{
    guess own = {*rotation, marker_by(reference, 0, rotation), 0};
    find_translations(all, &own);
    for (int i = 0; i < all->count; i++) {
        const glimpse *seen = all->views[i];
        double least = 1;
        for (int flip = 0; flip < seen->flips; flip++) {
            berth_pose marker = marker_by(seen, flip, &own.camera);
            least = lesser(least, pose_angle_between(&marker, &own.marker) +
                                      vec3_distance(marker.translation, own.marker.translation) /
                                          vec3_length(seen->camera_from_marker[flip].translation));
        }
        own.cost += least;
    }
    return own;
}

void berth_hand_eye(bundle *all, const glimpse *pair)
{
    series views = {0};
    berth_random random = {1};
    int matching = 0;
    for (const glimpse *seen = all->glimpses; seen < all->glimpses + all->count; seen++)
        if (seen->camera == pair->camera && seen->marker == pair->marker) {
            int place = matching < MOST_VIEWS ? views.count++ : random_below(&random, matching + 1);
            matching++;
            if (place < MOST_VIEWS)
                views.views[place] = seen;
        }
    guess best = {berth_pose_identity(), berth_pose_identity(), INFINITY};
    packed_set_diagonal(views.normal, 6, 1e-4);
    for (int i = 0; i < 3 * views.count; i++) {
        double row[6];
        fill_row(views.views[i / 3], &best.camera, i % 3, row);
        packed_add_square(views.normal, row, 6);
    }
    factorise(views.normal, 6, 1e-4);
    for (int i = 0; i < WIDE_TRIES + NEAR_TRIES; i++) {
        double reach =
            i < WIDE_TRIES ? BERTH_PI : 0.3 * pow(0.01, (double)(i - WIDE_TRIES) / NEAR_TRIES);
        berth_pose turn = berth_pose_about(random_direction(&random),
                                           reach * sqrt(random_between(&random, 0, 1)));
        berth_pose rotation = berth_pose_compose(&turn, &best.camera);
        guess next = judge(&views, &rotation, views.views[random_below(&random, views.count)]);
        best = next.cost < best.cost ? next : best;
    }
    all->bodies[pair->camera] = (body){best.camera, .is_placed = true};
    all->bodies[pair->marker] = (body){best.marker, .is_placed = true};
}
