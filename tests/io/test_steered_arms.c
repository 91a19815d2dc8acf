/* Real arms under the filter, judged by their own meshes. */
#include "berth/control.h"
#include "berth/urdf.h"
#include "sim/gap.h"
#include "support/guarded.h"
#include "support/shared_data.h"
#include "support/trials.h"

#include <stdlib.h>

#include <string.h>

#define STEP 0.004
#define MOST_BODIES 32
#define APART 0.04 /* links that are nearer than this at the start are taken for neighbours */

typedef struct arm {
    const char *urdf, *tool;
    double ready[BERTH_MAX_JOINTS];
} arm;

typedef struct trial {
    const arm *model;
    berth_robot *robot;
    guarded g;
    berth_arena arena;
    berth_sim_body bodies[MOST_BODIES];
    berth_pose link_from_body[MOST_BODIES];
    int body_count;
    bool is_judged[MOST_BODIES][MOST_BODIES];
    double joints[BERTH_MAX_JOINTS];
} trial;

static void place_bodies(trial *t)
{
    berth_pose links[MOST_LINKS];
    assert_ok(berth_robot_link_poses(t->robot, t->joints, t->g.joint_count, links, &error));
    for (int i = 0; i < t->body_count; i++)
        t->bodies[i].shape.parent_from_shape =
            berth_pose_compose(&links[t->bodies[i].owner], &t->link_from_body[i]);
}

static bool are_within(const trial *t, int one, int other, double distance)
{
    return berth_sim_narrow_gap(&t->bodies[one], &t->bodies[other],
                                &(berth_sim_gap){.distance = distance});
}

static bool touches_itself(trial *t)
{
    place_bodies(t);
    for (int i = 0; i < t->body_count; i++)
        for (int k = 0; k < i; k++)
            if (t->is_judged[i][k] && are_within(t, i, k, 1e-4))
                return true;
    return false;
}

/* The one frame shows the arm before a far wall, and the clock stands still. */
static void open_trial(trial *t, const arm *model)
{
    *t = (trial){.model = model};
    assert_ok(berth_urdf_load(shared_data(model->urdf), NULL, &t->robot, &error));
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(160, 120);
    camera.mount_from_camera = berth_sim_look_at(vec3(0, -3, 0.4), vec3(0, 0, 0.4));
    berth_shape wall = berth_sim_box(vec3(-9, 3, -9), vec3(9, 4, 9));
    guarded_open(&t->g, t->robot, &camera, NULL);
    guarded_pose(&t->g, model->ready);
    guarded_show(&t->g, &wall, 1);

    for (int index = 0; index < (int)berth_robot_link_count(t->robot); index++) {
        const berth_link *link = berth_robot_link(t->robot, index);
        for (size_t i = 0; i < link->shape_count; i++) {
            if (t->body_count >= MOST_BODIES)
                abort();
            t->link_from_body[t->body_count] = link->shapes[i].parent_from_shape;
            t->bodies[t->body_count++] = berth_sim_body_of(&link->shapes[i], index, &t->arena);
        }
    }
    memcpy(t->joints, model->ready, sizeof t->joints);
    place_bodies(t);
    for (int i = 0; i < t->body_count; i++)
        for (int k = 0; k < i; k++)
            t->is_judged[i][k] = !are_within(t, i, k, APART);
}

static berth_tick tick_of(const trial *t)
{
    berth_tick tick = berth_tick_defaults();
    tick.snapshot = t->g.snapshot;
    tick.now = t->g.frame.time;
    tick.step = STEP;
    tick.joints = t->joints;
    tick.joint_count = t->g.joint_count;
    return tick;
}

static berth_action advance(trial *t, berth_controller *controller, const berth_tick *tick)
{
    double command[BERTH_MAX_JOINTS];
    berth_tick_report report = berth_tick_report_defaults();
    assert_ok(berth_controller_step(controller, tick, command, &report, &error));
    for (size_t i = 0; i < tick->joint_count; i++)
        t->joints[i] += command[i] * STEP;
    return report.action;
}

static void restart(trial *t, berth_controller *controller)
{
    memcpy(t->joints, t->model->ready, sizeof t->joints);
    assert_ok(berth_controller_reset(controller, NULL, t->g.joint_count, &error));
}

/* Each run holds random joint velocities for two seconds. Returns how many end in a collision. */
static int flail(trial *t, berth_controller *controller, int runs)
{
    berth_random random = {5};
    int collisions = 0;
    for (int run = 0; run < runs; run++) {
        double wanted[BERTH_MAX_JOINTS];
        for (size_t i = 0; i < t->g.joint_count; i++)
            wanted[i] = random_between(&random, -2, 2);
        restart(t, controller);
        berth_tick tick = tick_of(t);
        tick.wanted_velocities = wanted;
        bool touches = false;
        for (int i = 1; i <= 2 / STEP && !touches; i++) {
            assert_int_not_equal(advance(t, controller, &tick), BERTH_ACTION_UNHEALTHY);
            touches = i % 10 == 0 && touches_itself(t);
        }
        collisions += touches;
    }
    return collisions;
}

static berth_vec3 tool_position(const trial *t, const berth_controller *controller)
{
    berth_pose links[MOST_LINKS];
    assert_ok(berth_robot_link_poses(t->robot, t->joints, t->g.joint_count, links, &error));
    return links[berth_controller_tool(controller)].translation;
}

static void check_that_twists_are_not_hindered(trial *t, berth_controller *controller)
{
    berth_random random = {7};
    for (int run = 0; run < 6; run++) {
        restart(t, controller);
        berth_twist twist = {.linear = vec3_scale(random_direction(&random), 0.2)};
        berth_vec3 goal = vec3_add_scaled(tool_position(t, controller), twist.linear, 0.5);
        berth_tick tick = tick_of(t);
        tick.wanted_twist = &twist;
        for (int i = 0; i < 0.5 / STEP; i++)
            assert_int_equal(advance(t, controller, &tick), BERTH_ACTION_FOLLOWING);
        assert_near(vec3_distance(tool_position(t, controller), goal), 0, 0.01);
    }
}

static void real_arms_follow_twists_and_do_not_hit_themselves(void **state)
{
    (void)state;
    static const arm arms[] = {{"urdf/example-robot-data/robots/ur_description/urdf/ur5_robot.urdf",
                                "tool0",
                                {0, -1.4, 1.6, -1.8, -1.57, 0}},
                               {"urdf/example-robot-data/robots/panda_description/urdf/panda.urdf",
                                "panda_hand_tcp",
                                {0, -0.4, 0, -2.2, 0, 1.9, 0.8, 0.02}}};
    static trial t;
    for (int i = 0; i < 2 && i < trials(2); i++) {
        open_trial(&t, &arms[i]);
        berth_control_options options = berth_control_defaults();
        berth_controller *guarding = NULL;
        berth_controller *careless = NULL;
        assert_ok(berth_controller_create(t.g.guard, &options, &guarding, &error));
        options.self_collision = false;
        assert_ok(berth_controller_create(t.g.guard, &options, &careless, &error));
        assert_string_equal(berth_robot_link(t.robot, berth_controller_tool(guarding))->name,
                            arms[i].tool);
        check_that_twists_are_not_hindered(&t, guarding);
        int runs = 6 + trials(10);
        assert_true(flail(&t, careless, runs) > 0);
        assert_int_equal(flail(&t, guarding, runs), 0);
        berth_controller_destroy(guarding);
        berth_controller_destroy(careless);
        berth_arena_free(t.arena);
        guarded_close(&t.g);
        berth_robot_destroy(t.robot);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(real_arms_follow_twists_and_do_not_hit_themselves)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
