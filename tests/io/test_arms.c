/* The clearance of real arms in random scenes, against their own meshes. */
#include "berth/urdf.h"
#include "sim/truth.h"
#include "support/guarded.h"
#include "support/link_oracle.h"
#include "support/shared_data.h"
#include "support/trials.h"

#define PADDING 0.03
#define MOST_LOSS 0.02
#define CAMERA_RANGE 1.6 /* from the middle of the arm's reach */

typedef struct trial {
    const char *wrist;
    berth_robot *robot;
    int link_count;
    berth_random random;
    guarded g;
} trial;

static void open_cell(trial *t)
{
    berth_guard_options options = berth_guard_defaults();
    options.world_from_base = random_pose(&t->random, 20);
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(320, 240);
    camera.mount_from_camera = options.world_from_base;
    guarded_open(&t->g, t->robot, &camera, &options);
    t->g.frame.world_from_camera = &t->g.world_from_camera;
}

static void pose_at_random(trial *t)
{
    double joints[BERTH_MAX_JOINTS];
    for (size_t i = 0; i < t->g.joint_count; i++) {
        const berth_variable *variable = berth_robot_variable(t->robot, (int)i);
        joints[i] =
            random_between(&t->random, greater(variable->lower, -3), lesser(variable->upper, 3));
    }
    berth_vec3 middle = pose_apply(&t->g.world_from_base, vec3(0, 0, 0.3));
    t->g.camera.mount_from_camera = berth_sim_look_at(
        vec3_add_scaled(middle, random_direction(&t->random), CAMERA_RANGE), middle);
    guarded_pose(&t->g, joints);
}

static double true_distance(const trial *t, const berth_shape *ball)
{
    double least = INFINITY;
    for (int i = 0; i < t->link_count; i++)
        least = lesser(least, berth_sim_true_clearance(berth_robot_link(t->robot, i),
                                                       &t->g.world_from_links[i], ball, 1));
    return least;
}

/* Flies a ball towards a random link until it is `gap` from the arm. Gives the way it came. */
static berth_vec3 place_ball(trial *t, double radius, double gap, berth_shape *ball)
{
    for (;;) {
        berth_vec3 target =
            t->g.world_from_links[random_below(&t->random, t->link_count)].translation;
        berth_vec3 back = random_direction(&t->random);
        *ball = berth_sim_sphere(vec3_add_scaled(target, back, 2), radius);
        berth_vec3 *centre = &ball->parent_from_shape.translation;
        for (int step = 0; step < 12; step++) {
            double room = true_distance(t, ball) - gap;
            if (room < 1e-4)
                return back;
            *centre = vec3_add_scaled(*centre, back, -room);
        }
    }
}

/* The shadows of all that is drawn but the robot, less what the self filter took for the robot. */
static oracle obstacles_of(const guarded *g)
{
    oracle truth = oracle_create(&g->camera, &g->frame.depth, NULL);
    for (int i = 0; i < guarded_pixel_count(g); i++)
        if (g->mask[i] || g->depth[i] == g->robot_depth[i])
            truth.start[i] = INFINITY;
    return truth;
}

static void check_link(const trial *t, const oracle *truth, int link, const berth_pair *pair,
                       bracket *losses)
{
    const berth_link *geometry = berth_robot_link(t->robot, link);
    const berth_pose *pose = &t->g.world_from_links[link];
    double reach = vec3_distance(pose->translation, t->g.world_from_camera.translation) + 0.6;
    bracket exact = oracle_to_link(truth, geometry, pose, reach);
    assert_int_equal(pair->link, link);
    assert_int_equal(pair->found, isfinite(exact.high));
    if (!pair->found)
        return;
    assert_between(pair->clearance, exact.high > 2 * PADDING ? exact.high - MOST_LOSS : 0,
                   exact.high > PADDING ? exact.low : 0);
    assert_true(oracle_is_within(truth, pair->obstacle_point, 1e-4));
    assert_near(vec3_distance(pair->robot_point, pair->obstacle_point), pair->gap, 1e-9);
    if (exact.high > 2 * PADDING) {
        berth_shape point = berth_sim_sphere(pair->robot_point, 0);
        assert_between(berth_sim_true_clearance(geometry, pose, &point, 1), 0, 0.01);
        assert_true(pair->gap == pair->clearance);
        *losses = (bracket){lesser(losses->low, exact.low - pair->clearance),
                            greater(losses->high, exact.high - pair->clearance)};
    }
}

static void check_random_scenes(trial *t)
{
    bracket losses = {INFINITY, 0};
    for (int scene = 0; scene < trials(1) || isinf(losses.low); scene++) {
        pose_at_random(t);
        berth_shape shapes[3];
        for (int i = 0; i < 3; i++)
            place_ball(t, 0.04 + 0.02 * i, random_magnitude(&t->random, 0.03, 0.5), &shapes[i]);
        berth_vec3 a = shapes[1].parent_from_shape.translation;
        shapes[1] =
            berth_sim_capsule(a, vec3_add_scaled(a, random_direction(&t->random), 0.3), 0.015);
        shapes[2].type = BERTH_SHAPE_BOX;
        shapes[2].sides = random_in_box(&t->random, vec3(0.02, 0.02, 0.02), vec3(0.2, 0.2, 0.2));
        berth_pair whole = guarded_show(&t->g, shapes, 3);
        berth_pair links[MOST_LINKS];
        assert_near(guarded_clearance(&t->g, links).clearance, whole.clearance,
                    whole.found ? 5e-5 : 0);
        oracle truth = obstacles_of(&t->g);
        for (int link = 0; link < t->link_count; link++) {
            check_link(t, &truth, link, &links[link], &losses);
            assert_true(links[link].clearance >= whole.clearance - 5e-5);
        }
        oracle_destroy(&truth);
    }
    print_message("%s: %.2f to %.2f mm below\n", berth_cpu_level(), 1000 * losses.low,
                  1000 * losses.high);
}

/* True if the image holds the whole ball, and the arm hides none of it. */
static bool is_in_plain_view(trial *t, const berth_shape *ball)
{
    guarded *g = &t->g;
    const berth_intrinsics *k = &g->camera.intrinsics;
    berth_vec3 at = pose_unapply(&g->world_from_camera, ball->parent_from_shape.translation);
    berth_raster alone = berth_raster_begin(k, g->depth);
    berth_sim_draw_shapes(&alone, &g->world_from_camera, ball, 1);
    for (int i = 0; i < guarded_pixel_count(g); i++)
        if (isfinite(g->depth[i]) && g->robot_depth[i] < g->depth[i])
            return false;
    return fabs(at.x) + 2 * ball->radius < at.z * k->cx / k->fx &&
           fabs(at.y) + 2 * ball->radius < at.z * k->cy / k->fy;
}

static void check_touching_balls(trial *t)
{
    for (int touches = 0; touches < trials(6);) {
        pose_at_random(t);
        for (int i = 0; i < 4; i++) {
            berth_shape ball;
            place_ball(t, 0.04 + 0.02 * i, 0, &ball);
            if (!is_in_plain_view(t, &ball))
                continue;
            assert_near(guarded_show(&t->g, &ball, 1).clearance, 0, 0);
            touches++;
        }
    }
}

/* A wall that faces the camera comes up behind the arm, 2 mm at a time. */
static void check_approach(trial *t)
{
    pose_at_random(t);
    double last = NAN;
    for (double depth = CAMERA_RANGE + 1.5; last != 0; depth -= last > 0.09 ? last - 0.08 : 0.002) {
        berth_shape wall = berth_sim_box(vec3(-5, -5, depth), vec3(5, 5, depth + 1));
        wall.parent_from_shape =
            berth_pose_compose(&t->g.world_from_camera, &wall.parent_from_shape);
        double clearance = guarded_show(&t->g, &wall, 1).clearance;
        assert_true(isfinite(clearance));
        if (last <= 0.09)
            assert_between(last - clearance, -1e-4, 0.008);
        last = clearance;
    }
}

/* Stays 1 cm from the wrist, well inside its padding, and looks along the surface or away. */
static berth_pose random_wrist_mount(trial *t)
{
    int wrist = berth_robot_find_link(t->robot, t->wrist);
    const berth_pose *world_from_wrist = &t->g.world_from_links[wrist];
    berth_shape eye;
    berth_vec3 out;
    do
        out = place_ball(t, 0, 0.01, &eye);
    while (berth_sim_true_clearance(berth_robot_link(t->robot, wrist), world_from_wrist, &eye, 1) >
           0.0101);
    berth_vec3 at = pose_unapply(world_from_wrist, eye.parent_from_shape.translation);
    berth_vec3 ahead =
        vec3_add_scaled(random_direction(&t->random), pose_unrotate(world_from_wrist, out), 1);
    return berth_sim_look_at(at, vec3_add(at, ahead));
}

static void check_wrist_camera(trial *t)
{
    pose_at_random(t);
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(160, 120);
    camera.link = t->wrist;
    camera.mount_from_camera = random_wrist_mount(t);
    guarded g;
    guarded_open(&g, t->robot, &camera, NULL);
    guarded_pose(&g, t->g.joints);
    berth_shape room = berth_sim_sphere(pose_apply(&g.world_from_camera, vec3(0, 0, 12)), 10);
    assert_true(guarded_show(&g, &room, 1).found);
    int open = 0;
    int kept = 0;
    for (int pixel = 0; pixel < guarded_pixel_count(&g); pixel++) {
        open += isinf(g.robot_depth[pixel]);
        kept += !g.mask[pixel];
        assert_true(g.mask[pixel] || isinf(g.robot_depth[pixel]));
    }
    assert_between(kept, 0.75 * open, open);
    berth_distance seen;
    assert_ok(berth_distance_to_points(g.snapshot, &g.world_from_camera.translation, 1, NULL, &seen,
                                       &error));
    oracle truth = obstacles_of(&g);
    truth.world_from_camera = g.world_from_camera;
    assert_near(seen.distance, oracle_to_point(&truth, g.world_from_camera.translation).distance,
                1e-4);
    oracle_destroy(&truth);
    guarded_close(&g);
}

/* Each vector level gets other scenes. A guard takes a second to make, so the arms share the levels
 * out; BERTH_TEST_SCALE=2 gives each of them all. */
static void check_arm(const char *urdf, const char *wrist, int first_level)
{
    trial t = {.wrist = wrist};
    assert_ok(berth_urdf_load(shared_data(urdf), NULL, &t.robot, &error));
    t.link_count = (int)berth_robot_link_count(t.robot);
    for (int round = 0; round < trials(2); round++) {
        use_level((first_level + round) % MOST_LEVELS);
        open_cell(&t);
        check_random_scenes(&t);
        check_touching_balls(&t);
        check_approach(&t);
        if (round == 0)
            check_wrist_camera(&t);
        guarded_close(&t.g);
    }
    berth_robot_destroy(t.robot);
}

static void real_arms_keep_the_promises(void **state)
{
    (void)state;
    static const char *const arms[][2] = {
        {"urdf/example-robot-data/robots/panda_description/urdf/panda.urdf", "panda_link7"},
        {"urdf/example-robot-data/robots/ur_description/urdf/ur5_robot.urdf", "wrist_2_link"},
        {"urdf/kuka_iiwa/model.urdf", "lbr_iiwa_link_6"}};
    for (int i = 0; i < 3 && i < trials(3); i++) {
        print_message("%s\n", arms[i][0]);
        check_arm(arms[i][0], arms[i][1], 3 - i);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(real_arms_keep_the_promises)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
