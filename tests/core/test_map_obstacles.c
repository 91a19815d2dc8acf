/* What a map remembers for clearance, against every reading that its camera made. */
#include "scene/nearest.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/mapped.h"
#include "support/trials.h"

#include <stdlib.h>

#define CUBE 0.01
#define DIAGONAL (1.733 * CUBE)
#define ROUNDING 2e-5
#define VIEWS 3

static void look_away(mapped *run)
{
    mapped_see(run, berth_pose_identity(), NULL, 0);
}

static double distance_from(const mapped *run, berth_vec3 point)
{
    berth_distance found;
    const berth_snapshot *snapshot = berth_scene_acquire(run->scene);
    assert_ok(berth_distance_to_points(snapshot, &point, 1, NULL, &found, &error));
    berth_snapshot_release(snapshot);
    return found.distance;
}

static size_t add_readings(const mapped *run, const berth_pose *pose, berth_vec3 *points)
{
    const berth_intrinsics *lens = &run->camera.intrinsics;
    size_t count = 0;
    for (int v = 0; v < MAPPED_HEIGHT; v++)
        for (int u = 0; u < MAPPED_WIDTH; u++) {
            berth_vec3 ray = vec3((u - lens->cx) / lens->fx, (v - lens->cy) / lens->fy, 1);
            double depth = 0.001 * run->millimetres[v * MAPPED_WIDTH + u];
            if (depth > 0)
                points[count++] = pose_apply(pose, vec3_scale(ray, depth));
        }
    return count;
}

/* Readings up to `slack` outside a half space count too. */
static double plain_gap(const probes *spheres, double slack, const berth_vec3 *points, size_t count)
{
    double least = INFINITY;
    for (size_t k = 0; k < count; k++) {
        berth_vec3 point = pose_unapply(&spheres->frame_from_probes, points[k]);
        bool counts = true;
        for (int i = 0; i < spheres->within_count; i++)
            counts &=
                vec3_dot(spheres->within[i].normal, point) > spheres->within[i].offset - slack;
        for (int i = 0; counts && i < spheres->count; i++)
            least = lesser(least,
                           vec3_distance(point, vec3(spheres->x[i], spheres->y[i], spheres->z[i])) -
                               spheres->radius[i]);
    }
    return least;
}

static void check_probes(const mapped *run, berth_random *random, berth_vec3 centre,
                         const berth_vec3 *points, size_t count)
{
    float at[4][MAX_PROBES] = {{0}};
    for (int i = 0; i < 4 * MAX_PROBES; i++)
        at[i % 4][i / 4] = (float)random_between(random, i % 4 == 3 ? 0 : -0.1, 0.1);
    half_space side = {random_direction(random), random_between(random, -0.3, 0.1)};
    probes spheres = {at[0],
                      at[1],
                      at[2],
                      at[3],
                      .count = 1 + random_below(random, MAX_PROBES),
                      .bound.radius = 0.3,
                      .frame_from_probes = random_pose(random, 1),
                      .within = &side,
                      .within_count = random_below(random, 2)};
    berth_vec3 *place = &spheres.frame_from_probes.translation;
    *place = vec3_add(*place, centre);
    contact found = {.gap = INFINITY};
    const berth_snapshot *snapshot = berth_scene_acquire(run->scene);
    berth_nearest_to_probes(snapshot, FOREGROUND, &spheres, INFINITY, &found);
    berth_snapshot_release(snapshot);
    assert_between(found.gap, plain_gap(&spheres, DIAGONAL, points, count) - DIAGONAL,
                   plain_gap(&spheres, 0, points, count) + ROUNDING);

    double truth = INFINITY;
    for (size_t k = 0; k < count; k++)
        truth = lesser(truth, vec3_distance(points[k], *place));
    assert_between(distance_from(run, *place), truth - DIAGONAL, truth + ROUNDING);
}

static void distances_are_those_of_all_readings_less_at_most_a_cube(void **state)
{
    (void)state;
    berth_random random = {1};
    berth_vec3 *points = malloc(sizeof(berth_vec3[VIEWS * MAPPED_PIXELS]));
    for (int level = 0; points && use_level(level); level++) {
        berth_vec3 centre = vec3_scale(random_direction(&random), level == 1 ? 5e6 : 0.2);
        berth_shape shapes[8];
        for (int i = 0; i < 8; i++) {
            berth_vec3 a = vec3_add_scaled(centre, random_direction(&random), 0.4);
            shapes[i] = berth_sim_capsule(a, vec3_add_scaled(a, random_direction(&random), 0.3),
                                          random_magnitude(&random, 0.002, 0.15));
        }
        mapped *run = mapped_open((berth_sim_sensor){.holes = 0.01}, NULL);
        size_t count = 0;
        for (int view = 0; view < VIEWS; view++) {
            berth_pose pose =
                berth_sim_look_at(vec3_add_scaled(centre, random_direction(&random), 1.1), centre);
            mapped_see(run, pose, shapes, 8);
            count += add_readings(run, &pose, points + count);
        }
        look_away(run);
        assert_true(count > 500);
        for (int trial = 0; trial < trials(100); trial++)
            check_probes(run, &random, centre, points, count);
        mapped_close(run);
    }
    free(points);
}

/* A pole one pixel wide, at 1 m before a wall at 2 m. */
static void see_pole(mapped *run, uint16_t pole, uint16_t wall, const berth_pose *pose)
{
    for (int i = 0; i < MAPPED_PIXELS; i++) {
        bool is_pole = i % MAPPED_WIDTH == 80 && abs(i / MAPPED_WIDTH - 60) < 30;
        run->millimetres[i] = is_pole ? pole : wall;
    }
    mapped_feed(run, pose);
    look_away(run);
}

static void a_thin_pole_stays_until_it_is_seen_through(void **state)
{
    (void)state;
    berth_pose pose = berth_pose_identity();
    berth_vec3 before = {0, 0, 0.8};
    for (int level = slow_test_level(); use_level(level); level++) {
        mapped *run = mapped_open((berth_sim_sensor){.noise = 0.0015}, NULL);
        for (int frame = 0; frame < 3; frame++) {
            see_pole(run, 1000, 2000, &pose);
            assert_between(distance_from(run, before), 0.2 - DIAGONAL, 0.2001);
        }
        see_pole(run, 0, 0, &pose);
        see_pole(run, 0, 2000, &pose);
        see_pole(run, 300, 300, &pose);
        assert_between(distance_from(run, before), 0.2 - DIAGONAL, 0.2001);
        see_pole(run, 2000, 2000, &pose);
        assert_between(distance_from(run, vec3(0, 0, 1.1)), 0.7, 0.9);
        mapped_close(run);
    }
}

static void a_fixed_camera_only_clears_and_the_workspace_holds(void **state)
{
    (void)state;
    berth_scene_options options = berth_scene_defaults();
    options.workspace_max.z = 1.5;
    berth_pose pose = berth_pose_identity();
    mapped *run = mapped_open((berth_sim_sensor){0}, &options);
    see_pole(run, 1000, 2000, NULL);
    assert_true(isinf(distance_from(run, vec3(0, 0, 1.9))));
    see_pole(run, 1000, 2000, &pose);
    assert_between(distance_from(run, vec3(0, 0, 1.9)), 0.9 - DIAGONAL, 0.9001);
    see_pole(run, 2000, 2000, NULL);
    assert_true(isinf(distance_from(run, vec3(0, 0, 1.9))));
    mapped_close(run);
}

static void a_held_snapshot_keeps_its_obstacles_and_outlives_the_map(void **state)
{
    (void)state;
    berth_scene_options options = berth_scene_defaults();
    options.readers = 2;
    berth_pose pose = berth_pose_identity();
    mapped *run = mapped_open((berth_sim_sensor){0}, &options);
    see_pole(run, 1000, 0, &pose);
    const berth_snapshot *held = berth_scene_acquire(run->scene);
    for (int frame = 1; frame < 8; frame++) {
        see_pole(run, (uint16_t)(1000 - 100 * frame), 0, &pose);
        assert_between(distance_from(run, vec3(0, 0, 0)), 0.98 - 0.1 * frame, 1.001 - 0.1 * frame);
    }
    berth_map_destroy(run->map);
    assert_ok(berth_map_create(NULL, &run->map, &error));
    for (int frame = 0; frame < 3; frame++) {
        see_pole(run, 1500, 0, &pose);
        assert_between(distance_from(run, vec3(0, 0, 0)), 1.48, 1.501);
    }
    berth_distance found;
    berth_capsule rod = {{-1, 0, 0}, {1, 0, 0}, 0.1};
    assert_ok(berth_distance_to_capsules(held, &rod, 1, NULL, &found, &error));
    assert_between(found.distance, 0.88, 0.9001);
    berth_snapshot_release(held);
    mapped_close(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distances_are_those_of_all_readings_less_at_most_a_cube),
        cmocka_unit_test(a_thin_pole_stays_until_it_is_seen_through),
        cmocka_unit_test(a_fixed_camera_only_clears_and_the_workspace_holds),
        cmocka_unit_test(a_held_snapshot_keeps_its_obstacles_and_outlives_the_map),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
