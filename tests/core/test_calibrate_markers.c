/* Poses from markers' corners, which are projected here with noise. */
#include "base/pose.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/studio.h"
#include "support/trials.h"

#include <stdlib.h>
#include <string.h>

#define MOST_VIEWS 64
#define MOST_SIDE 5

typedef struct shoot {
    berth_random random;
    double noise; /* pixels */
    berth_camera_options cameras[3];
    berth_calibration found[3];
    berth_marker_view views[MOST_VIEWS];
    berth_corner corners[MOST_VIEWS][MOST_SIDE * MOST_SIDE];
    berth_pose links[MOST_VIEWS];
    size_t count;
} shoot;

static shoot *begin(int seed)
{
    static shoot all;
    all = (shoot){{(uint64_t)seed}, .noise = 0.1};
    for (int i = 0; i < 3; i++) {
        all.cameras[i] = berth_camera_defaults();
        all.cameras[i].intrinsics =
            (berth_intrinsics){1280, 720, 900, 905, 640, 360, BERTH_LENS_RATIONAL, {0.1}};
        all.found[i] = berth_calibration_defaults();
    }
    return &all;
}

/* A square of `side` x `side` corners. */
static berth_marker_view *see(shoot *all, int camera, const berth_pose *world_from_camera, int id,
                              const berth_pose *world_from_marker, double size, int side)
{
    if (all->count >= MOST_VIEWS)
        abort();
    berth_corner *corners = all->corners[all->count];
    for (int i = 0; i < side * side; i++) {
        int row = i / side;
        berth_vec3 own =
            vec3(size * (i % side / (side - 1.0) - 0.5), size * (row / (side - 1.0) - 0.5), 0);
        berth_vec3 at = pose_unapply(world_from_camera, pose_apply(world_from_marker, own));
        double gain = (1 + 0.1 * (at.x * at.x + at.y * at.y) / (at.z * at.z)) / at.z;
        double reach = sqrt(3) * all->noise;
        corners[i] = (berth_corner){
            own.x, own.y, 640 + 900 * at.x * gain + random_between(&all->random, -reach, reach),
            360 + 905 * at.y * gain + random_between(&all->random, -reach, reach)};
    }
    berth_marker_view *view = &all->views[all->count++];
    *view = berth_marker_view_defaults();
    view->camera = camera;
    view->marker = (berth_marker){id, corners, (size_t)(side * side)};
    return view;
}

static berth_status solve(shoot *all, size_t cameras, const berth_pose *origin, berth_error *error)
{
    return berth_calibrate_markers(all->cameras, cameras, all->views, all->count, 7, origin,
                                   all->found, error);
}

/* From above the origin, rolled at random. */
static berth_pose look_down(shoot *all, double distance)
{
    double bearing = random_between(&all->random, -3, 3);
    double slant = random_between(&all->random, 0.4, 0.9);
    berth_vec3 way = vec3(cos(bearing) * sin(slant), sin(bearing) * sin(slant), cos(slant));
    berth_pose upright = berth_sim_look_at(vec3_scale(way, distance), vec3(0.05, 0, 0));
    berth_pose roll = berth_pose_about(vec3(0, 0, 1), random_between(&all->random, -3, 3));
    return berth_pose_compose(&upright, &roll);
}

static berth_pose any_pose(shoot *all, double reach)
{
    berth_pose pose =
        berth_pose_about(random_direction(&all->random), random_between(&all->random, 0, 3));
    pose.translation = vec3_scale(random_direction(&all->random), reach);
    return pose;
}

/* `site` is in the camera's mount. */
static void assert_found(const berth_calibration *found, const berth_pose *truth, berth_vec3 site)
{
    double angle = pose_angle_between(&found->mount_from_camera, truth);
    double miss =
        vec3_distance(pose_apply(&found->mount_from_camera, pose_unapply(truth, site)), site);
    assert_between(angle, 0, lesser(0.1 * DEGREE, 5 * found->rotation_sd));
    assert_between(miss, 0, lesser(0.002, 5 * found->position_sd));
    assert_between(found->rms, 0.03, 0.3);
    assert_int_equal(found->unconstrained_count, 0);
}

static void cameras_are_linked_through_markers(void **state)
{
    (void)state;
    for (int seed = 0; seed < trials(30); seed++) {
        shoot *all = begin(seed);
        const berth_pose markers[3] = {berth_pose_from_rpy(vec3(0.1, 0.2, 0), vec3(0, 0, 1)),
                                       berth_pose_from_rpy(vec3(-0.3, 0, 0.1), vec3(0.2, 0, 2)),
                                       berth_pose_from_rpy(vec3(0.2, -0.3, 0), vec3(0, 0.1, 0))};
        berth_pose truths[3];
        for (int camera = 0; camera < 3; camera++) {
            truths[camera] = look_down(all, 1.2);
            for (int i = camera == 2; i < 3; i++)
                see(all, camera, &truths[camera], 7 + i, &markers[i], 0.3, 5);
        }
        assert_ok(solve(all, 3, &markers[0], &error));
        for (int camera = 0; camera < 3; camera++)
            assert_found(&all->found[camera], &truths[camera], vec3(0, 0, 0));
    }
}

/* Gives the camera's true pose in its mount. */
static berth_pose move_robot(shoot *all, bool carries_camera, int count, bool only_yaws)
{
    berth_pose mount_from_camera = any_pose(all, carries_camera ? 0.1 : 1.5);
    berth_pose mount_from_marker = any_pose(all, carries_camera ? 0.7 : 0.1);
    berth_pose first = look_down(all, 0.6);
    for (int i = 0; i < count; i++) {
        berth_pose yaw = berth_pose_from_rpy(vec3(0.02 * i, 0, 0), vec3(0, 0, i));
        berth_pose marker_from_camera =
            only_yaws ? berth_pose_compose(&yaw, &first) : look_down(all, 0.6);
        berth_pose camera_from_mount = berth_pose_inverse(&mount_from_camera);
        berth_pose link = berth_pose_compose(&mount_from_marker, &marker_from_camera);
        link = berth_pose_compose(&link, &camera_from_mount);
        berth_pose *kept = &all->links[all->count];
        *kept = carries_camera ? link : berth_pose_inverse(&link);
        berth_pose same = berth_pose_identity();
        berth_marker_view *view = see(all, 0, &marker_from_camera, 7, &same, 0.15, 2);
        *(carries_camera ? &view->world_from_camera_link : &view->world_from_marker_link) = kept;
    }
    return mount_from_camera;
}

static void hand_eye_finds_a_carried_or_a_fixed_camera(void **state)
{
    (void)state;
    for (int seed = 0; seed < trials(30); seed++) {
        shoot *all = begin(seed);
        berth_pose truth = move_robot(all, seed % 2, 12, false);
        if (seed % 3 == 0) /* one picture has another's robot pose */
            all->links[5] = all->links[4];
        assert_ok(solve(all, 1, NULL, &error));
        assert_found(&all->found[0], &truth, pose_apply(&truth, vec3(0, 0, 0.6)));
        assert_int_equal(all->found[0].inliers, seed % 3 == 0 ? 44 : 48);
    }
}

static void hand_eye_needs_turns_about_two_axes(void **state)
{
    (void)state;
    shoot *all = begin(1);
    move_robot(all, true, 8, true);
    assert_ok(solve(all, 1, NULL, &error));
    assert_int_equal(all->found[0].unconstrained_count, 1);
    assert_false(all->found[0].unconstrained[0].turns);

    all->count = 1;
    assert_fails(solve(all, 1, NULL, &error), BERTH_ERROR_DATA, "turned about other axes");

    all = begin(2);
    move_robot(all, true, 8, false);
    for (int i = 0; i < 8; i++)
        all->links[i] = berth_pose_inverse(&all->links[i]);
    assert_fails(solve(all, 1, NULL, &error), BERTH_ERROR_DATA, "no one pose explains");
}

static berth_image floor_depth(const berth_pose *world_from_camera, double factor)
{
    static float depth[720][1280];
    for (int v = 300; v < 420; v++)
        for (int u = 580; u < 700; u++)
            depth[v][u] = (float)(-factor * world_from_camera->translation.z /
                                  pose_rotate(world_from_camera,
                                              vec3((u - 640) / 900.0, (v - 360) / 905.0, 1))
                                      .z);
    return (berth_image){depth, 1280, 720, .type = BERTH_PIXEL_F32};
}

static void a_flip_is_settled_by_depth_or_refused(void **state)
{
    (void)state;
    berth_pose origin = berth_pose_identity();
    int refused = 0;
    for (int seed = 0; seed < 40; seed++) {
        shoot *all = begin(seed);
        berth_pose truth = look_down(all, 3);
        berth_marker_view *view = see(all, 0, &truth, 7, &origin, 0.1, 2);
        berth_error why;
        if (solve(all, 1, &origin, &why) == BERTH_OK)
            assert_between(pose_angle_between(&all->found[0].mount_from_camera, &truth), 0,
                           3 * DEGREE);
        else
            refused += strstr(why.message, "flipped") != NULL;

        berth_image depth = floor_depth(&truth, 1);
        view->depth = &depth;
        assert_ok(solve(all, 1, &origin, &error));
        assert_between(pose_angle_between(&all->found[0].mount_from_camera, &truth), 0, 3 * DEGREE);
        depth = floor_depth(&truth, 1.5);
        assert_fails(solve(all, 1, &origin, &error), BERTH_ERROR_DATA, "times the size");
    }
    assert_in_range(refused, 20, 40);
}

static void bad_views_are_refused(void **state)
{
    (void)state;
    shoot *all = begin(0);
    berth_pose origin = berth_pose_identity();
    berth_pose camera = look_down(all, 1);
    berth_marker_view *view = see(all, 0, &camera, 8, &origin, 0.2, 3);
    assert_fails(solve(all, 1, &origin, &error), BERTH_ERROR_DATA, "marker 7");
    assert_fails(solve(all, 1, NULL, &error), BERTH_ERROR_ARGUMENT, "needs a pose");
    view->marker.id = 7;
    see(all, 1, &camera, 9, &origin, 0.2, 2);
    assert_fails(solve(all, 2, &origin, &error), BERTH_ERROR_DATA, "'camera1' sees neither");
    assert_fails(solve(all, 1, &origin, &error), BERTH_ERROR_ARGUMENT, "no camera 1");
    for (int i = 0; i < 9; i++)
        all->corners[0][i].y = 0;
    assert_fails(solve(all, 2, &origin, &error), BERTH_ERROR_ARGUMENT, "in a line");
    all->corners[0][1].u = NAN;
    assert_fails(solve(all, 2, &origin, &error), BERTH_ERROR_ARGUMENT, "not finite");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cameras_are_linked_through_markers),
        cmocka_unit_test(hand_eye_finds_a_carried_or_a_fixed_camera),
        cmocka_unit_test(hand_eye_needs_turns_about_two_axes),
        cmocka_unit_test(a_flip_is_settled_by_depth_or_refused),
        cmocka_unit_test(bad_views_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
