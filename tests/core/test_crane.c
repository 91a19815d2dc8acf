/* A crane in a yard: its removal from the frames, and what it reports of its loads. */
#include "base/vec3.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/yard.h"

#define PIXEL 0.08 /* metres, at the origin */
#define ROPE 2.5

enum {
    LOAD,
    TIP,
    CABLE,
    HOOK,
    BOOM,
    OTHER
};

static const berth_vec3 foot = {-6, 2, 3};
static const berth_shape crate = {
    BERTH_SHAPE_BOX, {.rotation = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, .sides = {1.6, 0.8, 0.6}};

static berth_shape crate_at(berth_vec3 middle, double yaw)
{
    berth_shape shape = crate;
    shape.parent_from_shape = berth_pose_from_rpy(middle, vec3(0, 0, yaw));
    return shape;
}

static yard *open_with(const berth_shape *shape, bool hangs, const berth_crane_options *options)
{
    berth_load load = berth_load_defaults();
    load.shape = shape;
    load.hangs = hangs;
    yard *site = yard_open(NULL);
    yard_rig(site, &load, 1, options);
    return site;
}

static void place(const yard *site, const berth_vec3 *tip, const berth_pose *poses,
                  const double *ropes)
{
    berth_crane_state state = berth_crane_state_defaults();
    state.time = site->time;
    state.tip = tip;
    state.world_from_loads = poses;
    state.ropes = ropes;
    assert_ok(berth_crane_place(site->crane, &state, &error));
}

/* One frame with the crate at a place that the crane is told, and maybe one more shape. */
static berth_load_report carry(yard *site, berth_vec3 middle, const berth_shape *other)
{
    berth_shape shapes[] = {crate_at(middle, 0), other ? *other : crate};
    place(site, NULL, &shapes[0].parent_from_shape, NULL);
    yard_see(site, shapes, other ? 2 : 1, 1);
    return yard_measure(site, 0);
}

static void rig_at(berth_vec3 tip, double yaw, berth_shape shapes[OTHER])
{
    berth_vec3 end = vec3_sub(tip, vec3(0, 0, ROPE));
    shapes[LOAD] = crate_at(vec3_sub(end, vec3(0, 0, crate.sides.z / 2)), yaw);
    shapes[TIP] = berth_sim_sphere(tip, 0.25);
    shapes[CABLE] = berth_sim_capsule(tip, end, 0.05);
    shapes[HOOK] = berth_sim_sphere(vec3_lerp(tip, end, 0.85), 0.15);
    shapes[BOOM] = berth_sim_capsule(foot, tip, 0.2);
}

static berth_health health_of(const yard *site)
{
    berth_assessment verdict = berth_assessment_defaults();
    const berth_snapshot *snapshot = berth_scene_acquire(site->scene);
    assert_ok(berth_snapshot_assess(snapshot, site->time, &verdict, &error));
    berth_snapshot_release(snapshot);
    return verdict.health;
}

static void load_rope_hook_and_boom_are_in_neither_the_scene_nor_the_map(void **state)
{
    (void)state;
    for (int way = 0; way < 4; way++) {
        berth_crane_options options = berth_crane_defaults();
        options.boom_foot = foot;
        options.boom_radius = way & 1 ? 0.2 : 0;
        yard *site = open_with(&crate, true, &options);
        berth_vec3 tip = {0.5, 0, 5.8};
        berth_shape shapes[OTHER];
        rig_at(tip, 0, shapes);
        place(site, &tip, NULL, way & 2 ? &(double){ROPE} : NULL);
        yard_see(site, shapes, OTHER, 5);
        berth_load_report report = yard_measure(site, 0);
        assert_int_equal(health_of(site), BERTH_HEALTH_OK);
        assert_int_equal(site->info->static_cells, 0);
        assert_between(report.clearance, 2.7 - 0.09 - 2 * PIXEL, 2.7); /* the ground */
        assert_int_equal(report.warning, 0);
        yard_close(site);
    }
}

static void a_box_is_fitted_to_what_hangs(void **state)
{
    (void)state;
    for (int turn = -2; turn <= 2; turn++) {
        yard *site = open_with(NULL, true, NULL);
        berth_vec3 tip = {0.5, 0, 5.8};
        berth_shape shapes[OTHER];
        rig_at(tip, 0.4 * turn, shapes);
        place(site, &tip, NULL, NULL);
        assert_false(yard_measure(site, 0).placed);
        yard_see(site, shapes, OTHER, 5);
        berth_load_report report = yard_measure(site, 0);
        const berth_pose *pose = &report.shape.parent_from_shape;
        assert_near(atan2(pose->rotation[1][0], pose->rotation[0][0]), 0.4 * turn, 0.1);
        assert_near(vec3_distance(report.shape.sides, crate.sides), 0, 2 * PIXEL);
        assert_near(vec3_distance(pose->translation, vec3(0.5, 0, 3)), 0, PIXEL);
        assert_between(report.clearance, 2.7 - 2 * PIXEL, 2.7 + PIXEL / 2);
        assert_int_equal(site->info->static_cells, 0);
        yard_close(site);
    }
}

static void a_pole_that_the_load_touches_stays(void **state)
{
    (void)state;
    for (int is_fitted = 0; is_fitted < 2; is_fitted++) {
        yard *site = open_with(is_fitted ? NULL : &crate, true, NULL);
        berth_shape shapes[OTHER + 1] = {[OTHER] = yard_pole(1.45, 0, 0.15, 3.2)};
        for (int frame = 0; frame < 40; frame++) {
            berth_vec3 tip = {fmin(-1 + 0.1 * frame, 0.5), 0, 5.8};
            rig_at(tip, 0, shapes);
            place(site, &tip, NULL, NULL);
            yard_see(site, shapes, OTHER + 1, 1);
            double clearance = yard_measure(site, 0).clearance;
            assert_between(clearance, 0.5 - tip.x - 0.4,
                           0.5 - tip.x + is_fitted * PIXEL * (frame < 15));
        }
        assert_between(yard_read(site, 1.45, 0, 0.2).height, 3.2 - PIXEL, 3.3);
        yard_close(site);
    }
}

static void a_person_counts_at_once_and_a_hidden_pole_still_does(void **state)
{
    (void)state;
    berth_crane_options options = berth_crane_defaults();
    options.warnings[1] = 1;
    yard *site = open_with(&crate, false, &options);
    berth_shape person = yard_pole(0, 0, 0.25, 1.8);
    assert_int_equal(carry(site, vec3(0, 0, 3), NULL).warning, 0);
    berth_load_report report = carry(site, vec3(0, 0, 3), &person);
    assert_between(report.clearance, 0.9 - 2 * PIXEL, 0.9);
    assert_near(report.obstacle_point.z, 1.8, 2 * PIXEL);
    assert_true(isinf(report.map_clearance) && report.warning == 2);
    yard_close(site);

    site = open_with(&crate, false, NULL);
    berth_shape pole = yard_pole(0, 1, 0.1, 2.8);
    for (int frame = 0; frame < 60; frame++)
        report = carry(site, vec3(fmin(-3 + 0.3 * frame, 0), 0, 2.7), &pole);
    assert_between(report.map_clearance, 0.5 - 0.1, 0.5 + 1e-3);
    assert_true(report.live_clearance > report.map_clearance);
    assert_near(report.clearance, report.map_clearance, 0);
    yard_close(site);
}

static void a_wall_seen_end_on_is_solid(void **state)
{
    (void)state;
    yard *site = open_with(&crate, false, NULL);
    berth_shape wall = berth_sim_box(vec3(-0.2, -3, 0), vec3(0.2, 3, 6));
    berth_load_report report;
    for (int frame = 0; frame < 5; frame++)
        report = carry(site, vec3(0, 0, 3), &wall);
    assert_between(report.map_clearance, 2.4, 2.7);
    assert_true(report.clearance == 0 && report.time_to_contact == 0);
    assert_near(report.collision_probability, 1, 0);
    yard_close(site);
}

static void time_to_contact_follows_the_velocity(void **state)
{
    (void)state;
    for (int course = 0; course < 3; course++) {
        yard *site = open_with(&crate, false, NULL);
        berth_shape pole = yard_pole(2.15, 0, 0.15, 4);
        berth_vec3 velocity = {course == 1 ? -0.5 : 0.5, 0, 0};
        berth_vec3 end = {0.7, course == 2 ? -1.5 : 0, 3};
        berth_load_report report;
        for (int frame = -5; frame <= 0; frame++)
            report = carry(site, vec3_add_scaled(end, velocity, frame * YARD_FRAME_PERIOD), &pole);
        assert_near(vec3_distance(report.velocity, velocity), 0, 1e-9);
        if (course == 0)
            assert_between(report.time_to_contact, (0.5 - 2 * PIXEL) / 0.5, 1);
        else
            assert_true(isinf(report.time_to_contact));
        assert_near(report.collision_probability, exp(-8 * pow(report.clearance, 2)), 0.02);
        yard_close(site);
    }
}

static void several_loads_are_removed_and_measured_each(void **state)
{
    (void)state;
    static const float corners[] = {-0.5F, -0.5F, 0, 0.5F, -0.5F, 0, 0, 0.5F, 0, 0, 0, 1};
    static const uint32_t faces[] = {0, 1, 2, 0, 1, 3, 1, 2, 3, 2, 0, 3};
    const berth_shape own[] = {
        crate,
        {BERTH_SHAPE_CYLINDER, berth_pose_identity(), .radius = 0.4, .length = 1},
        {BERTH_SHAPE_MESH, berth_pose_identity(), .mesh = {corners, 4, faces, 4}}};
    const double truths[] = {2.7, 2, 2};
    berth_load loads[3];
    berth_shape shapes[3];
    berth_pose poses[3];
    for (int i = 0; i < 3; i++) {
        loads[i] = berth_load_defaults();
        loads[i].shape = &own[i];
        shapes[i] = own[i];
        poses[i] = berth_pose_from_rpy(vec3(3 * i - 3, 0, 3 - 0.5 * i), vec3(0, 0, i));
        shapes[i].parent_from_shape = poses[i];
    }
    yard *site = yard_open(NULL);
    yard_rig(site, loads, 3, NULL);
    place(site, NULL, poses, NULL);
    yard_see(site, shapes, 3, 4);
    assert_int_equal(site->info->static_cells, 0);
    for (int i = 0; i < 3; i++)
        assert_between(yard_measure(site, i).clearance, truths[i] - PIXEL, truths[i]);
    yard_close(site);
}

static void a_lost_tip_and_a_missing_load_are_statuses(void **state)
{
    (void)state;
    yard *site = open_with(&crate, true, NULL);
    berth_vec3 tip = {0.5, 0, 5.8};
    berth_shape shapes[OTHER];
    rig_at(tip, 0, shapes);
    for (int frame = 0; frame < 7; frame++) {
        bool is_lost = frame > 0 && frame < 6;
        place(site, is_lost ? NULL : &tip, NULL, &(double){ROPE});
        yard_see(site, shapes, OTHER, 1);
        berth_load_report report = yard_measure(site, 0);
        assert_int_equal(health_of(site), is_lost ? BERTH_HEALTH_LOST : BERTH_HEALTH_OK);
        assert_true(is_lost ? !report.placed && report.clearance == 0 && report.warning == 1
                            : report.clearance > 2);
        assert_int_equal(site->info->static_cells, 0);
    }
    yard_see(site, shapes + TIP, OTHER - TIP, 1);
    assert_int_equal(health_of(site), BERTH_HEALTH_MISMATCH);
    yard_close(site);
}

static void wrong_arguments_are_named(void **state)
{
    (void)state;
    yard *site = yard_open(NULL);
    berth_load load = berth_load_defaults();
    berth_crane *crane = NULL;
    assert_fails(berth_crane_create(site->scene, &load, 1, NULL, &crane, &error),
                 BERTH_ERROR_ARGUMENT, "no shape");
    load.shape = &crate;
    yard_rig(site, &load, 1, NULL);
    assert_fails(berth_crane_create(site->scene, &load, 1, NULL, &crane, &error),
                 BERTH_ERROR_ARGUMENT, "already");
    berth_crane_state given = berth_crane_state_defaults();
    given.tip = &(berth_vec3){0, NAN, 0};
    assert_fails(berth_crane_place(site->crane, &given, &error), BERTH_ERROR_ARGUMENT, "tip");
    berth_load_report report = berth_load_report_defaults();
    report.clearance = 5;
    const berth_snapshot *snapshot = berth_scene_acquire(site->scene);
    assert_fails(berth_crane_measure(site->crane, snapshot, NULL, 1, &report, &error),
                 BERTH_ERROR_ARGUMENT, "no load 1");
    assert_true(report.clearance == 0 && report.warning > 0 && report.collision_probability == 1);
    berth_snapshot_release(snapshot);
    yard_close(site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(load_rope_hook_and_boom_are_in_neither_the_scene_nor_the_map),
        cmocka_unit_test(a_box_is_fitted_to_what_hangs),
        cmocka_unit_test(a_pole_that_the_load_touches_stays),
        cmocka_unit_test(a_person_counts_at_once_and_a_hidden_pole_still_does),
        cmocka_unit_test(a_wall_seen_end_on_is_solid),
        cmocka_unit_test(time_to_contact_follows_the_velocity),
        cmocka_unit_test(several_loads_are_removed_and_measured_each),
        cmocka_unit_test(a_lost_tip_and_a_missing_load_are_statuses),
        cmocka_unit_test(wrong_arguments_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
