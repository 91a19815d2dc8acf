/* A frame update and every query allocate nothing, not even inside the C library. */
#include "berth/map.h"
#include "berth/monitor.h"
#include "scene/state.h"
#include "sim/shapes.h"
#include "sim/world.h"
#include "support/check.h"
#include "support/field_oracle.h"
#include "support/steered.h"
#include "support/trials.h"
#include "support/yard.h"

#include <stdio.h>
#include <stdlib.h>

#define WIDTH 96
#define HEIGHT 72
#define CAMERAS 4 /* the last is on the arm */

static volatile size_t allocations;

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-*) */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

#define REPLACEMENT __attribute__((visibility("default")))

#ifdef SANITIZED
REPLACEMENT void __sanitizer_malloc_hook(const volatile void *block, size_t size);

void __sanitizer_malloc_hook(const volatile void *block, size_t size)
{
    (void)block;
    (void)size;
    allocations++;
}
#else
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

REPLACEMENT void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

REPLACEMENT void *calloc(size_t count, size_t size)
{
    allocations++;
    return __libc_calloc(count, size);
}

REPLACEMENT void *realloc(void *block, size_t size)
{
    allocations++;
    return __libc_realloc(block, size);
}

REPLACEMENT void *aligned_alloc(size_t alignment, size_t size)
{
    allocations++;
    return __libc_memalign(alignment, size);
}
#endif
/* NOLINTEND(*-reserved-identifier,cert-dcl*,readability-*) */

typedef struct cell {
    berth_sim_world world;
    berth_robot *arm;
    berth_scene *scene;
    berth_guard *guard;
    float depth[CAMERAS][WIDTH * HEIGHT];
    berth_frame frames[CAMERAS];
} cell;

static void open_cell(cell *c, berth_unknown unknown)
{
    c->world = berth_sim_world_of(WIDTH, HEIGHT);
    assert_ok(berth_sim_arm_create(&c->arm, &error));
    berth_camera_options cameras[CAMERAS];
    for (int i = 0; i < CAMERAS; i++) {
        berth_sim_world_draw(&c->world, c->arm, NULL, i, c->depth[i]);
        c->frames[i] = berth_frame_defaults();
        c->frames[i].camera = i;
        c->frames[i].depth = (berth_image){c->depth[i], WIDTH, HEIGHT, .type = BERTH_PIXEL_F32};
        cameras[i] = berth_camera_defaults();
        cameras[i].intrinsics = c->world.intrinsics;
        cameras[i].mount_from_camera = c->world.world_from_camera[i];
        cameras[i].background = i < CAMERAS - 1 ? &c->frames[i].depth : NULL;
        cameras[i].max_range = i > 0 ? 6 : INFINITY;
        cameras[i].flying_pixels = cameras[i].outliers = cameras[i].temporal = i > 0;
    }
    cameras[1].decimate = 2;
    cameras[2].intrinsics.lens = BERTH_LENS_RATIONAL;
    cameras[2].intrinsics.distortion[0] = 0.01;
    cameras[3].link = berth_robot_link(c->arm, BERTH_SIM_ARM_LINKS - 1)->name;
    cameras[3].mount_from_camera = berth_sim_look_at(vec3(0.08, 0, 0), vec3(1, 0, 1));

    berth_scene_options options = berth_scene_defaults();
    options.workspace_min = c->world.workspace_min;
    options.workspace_max = c->world.workspace_max;
    options.thickness = 1;
    options.unknown = unknown;
    berth_guard_options guarding = berth_guard_defaults();
    guarding.world_from_base = c->world.world_from_base;
    berth_shape tool = berth_sim_box(vec3(-0.02, -0.02, 0), vec3(0.02, 0.02, 0.2));
    assert_ok(berth_scene_create(cameras, CAMERAS, &options, &c->scene, &error));
    assert_ok(berth_guard_create(c->scene, c->arm, &guarding, &c->guard, &error));
    assert_ok(berth_guard_attach(c->guard, BERTH_SIM_ARM_LINKS - 1, &tool, NULL, &error));
}

static void close_cell(cell *c)
{
    berth_guard_destroy(c->guard);
    berth_scene_destroy(c->scene);
    berth_robot_destroy(c->arm);
}

static void ask_the_scene(const berth_snapshot *snapshot, double now)
{
    berth_capsule capsule = {{0.5, 0.5, 1.5}, {0.5, 0.3, 1.4}, 0.05};
    berth_sphere sphere = {capsule.a, capsule.radius};
    berth_distance_options options = berth_distance_defaults();
    options.radius = 1;
    for (int method = BERTH_METHOD_MIN; method <= BERTH_METHOD_HYBRID; method++) {
        berth_distance result;
        options.method = (berth_method)method;
        assert_ok(berth_distance_to_points(snapshot, &capsule.a, 1, &options, &result, &error));
        assert_ok(berth_distance_to_spheres(snapshot, &sphere, 1, &options, &result, &error));
        assert_ok(berth_distance_to_capsules(snapshot, &capsule, 1, &options, &result, &error));
        assert_true(result.found);
    }
    uint8_t mask[WIDTH * HEIGHT];
    berth_camera_report report = berth_camera_report_defaults();
    berth_assessment assessment = berth_assessment_defaults();
    assert_ok(berth_snapshot_assess(snapshot, now, &assessment, &error));
    for (int i = 0; i < CAMERAS; i++) {
        assert_ok(berth_snapshot_robot_mask(snapshot, i, mask, sizeof mask, &error));
        assert_ok(berth_snapshot_camera_report(snapshot, i, now, &report, &error));
    }
}

static void ask_the_guard(const cell *c, const berth_snapshot *snapshot,
                          const berth_sim_moment *moment, double now)
{
    const double *joints = moment->joints;
    berth_pair nearest;
    berth_pair pairs[BERTH_SIM_ARM_LINKS];
    size_t count = 0;
    double numbers[BERTH_SIM_ARM_LINKS * JOINTS];
    berth_assessment assessment = berth_assessment_defaults();
    assert_ok(berth_guard_clearance(c->guard, snapshot, joints, JOINTS, &nearest, NULL, &error));
    assert_ok(berth_guard_clearance(c->guard, snapshot, joints, JOINTS, &nearest, pairs, &error));
    assert_ok(berth_guard_pairs(c->guard, snapshot, joints, JOINTS, 1, pairs, BERTH_SIM_ARM_LINKS,
                                &count, &error));
    assert_true(nearest.found && count > 0);
    assert_ok(berth_guard_gradients(c->guard, joints, JOINTS, pairs, count, numbers, &error));
    assert_ok(berth_guard_assess(c->guard, snapshot, now, joints, moment->velocities, JOINTS, NULL,
                                 &assessment, &error));
    assert_ok(berth_guard_coverage(c->guard, snapshot, joints, JOINTS, numbers, &error));
    assert_ok(berth_robot_jacobian(c->arm, joints, JOINTS, 3, vec3(0, 0, 0), numbers, &error));
    assert_fails(berth_guard_add_joints(c->guard, NAN, joints, JOINTS, &error),
                 BERTH_ERROR_ARGUMENT, "time");
}

static void run_cell(cell *c)
{
    for (int frame = 0; frame < 3; frame++) {
        double now = 4 + frame / 30.0;
        berth_sim_moment moment = berth_sim_moment_at(c->arm, now);
        for (int i = 0; i < CAMERAS; i++) {
            berth_sim_world_draw(&c->world, c->arm, &moment, i, c->depth[i]);
            c->frames[i].time = now;
        }
        c->frames[1].arrival = now;
        assert_ok(berth_guard_add_joints(c->guard, now, moment.joints, JOINTS, &error));
        assert_ok(berth_scene_update(c->scene, c->frames, 1, &error));
        assert_ok(berth_scene_update(c->scene, c->frames + 1, CAMERAS - 1, &error));
        const berth_snapshot *snapshot = berth_scene_acquire(c->scene);
        ask_the_scene(snapshot, now);
        ask_the_guard(c, snapshot, &moment, now);
        berth_snapshot_release(snapshot);
    }
}

static void updates_and_queries_allocate_nothing(void **state)
{
    (void)state;
    static cell c;
    /* Twelve rounds pair each level with each rule for unknown space. */
    for (int round = 0; round < 1 + trials(11); round++) {
        use_level((round + 1) % MOST_LEVELS);
        allocations = 0;
        open_cell(&c, (berth_unknown)(round % 3));
        assert_true(allocations > 0);
        allocations = 0;
        run_cell(&c);
        assert_int_equal(allocations, 0);
        close_cell(&c);
    }
}

static void a_served_map_is_asked_without_allocating(void **state)
{
    (void)state;
    static cell c;
    berth_map *map = NULL;
    open_cell(&c, BERTH_UNKNOWN_FREE);
    c.frames[0].world_from_camera = &c.world.world_from_camera[0]; /* so that it marks */
    run_cell(&c);
    assert_ok(berth_map_create(NULL, &map, &error));
    const berth_snapshot *snapshot = berth_scene_acquire(c.scene);
    assert_ok(berth_map_add(map, snapshot, 0, &error));
    berth_snapshot_release(snapshot);
    assert_ok(berth_map_serve(map, c.scene, &error));
    assert_true(c.scene->recall.newest->root != 0);
    berth_map_destroy(map);
    allocations = 0;
    run_cell(&c);
    assert_int_equal(allocations, 0);
    close_cell(&c);
}

static void fields_are_built_and_asked_without_allocating(void **state)
{
    (void)state;
    static cell c;
    open_cell(&c, BERTH_UNKNOWN_FREE);
    run_cell(&c);
    berth_vec3 points[100];
    waved_sheet(10, 0.03, points);
    berth_field_input input = berth_field_input_defaults();
    input.snapshot = berth_scene_acquire(c.scene);
    input.points = points;
    input.point_count = 100;
    for (int round = 0; use_level(round / 2); round++) {
        berth_field_options options = field_options((berth_field_mode)(round % 2), 2000);
#ifndef SANITIZED /* a sanitizer allocates on each new thread, whenever that gets to run */
        options.threads = 2;
#endif
        built made = built_open(options);
        allocations = 0;
        built_from(&made, &input);
        built_from(&made, &input);
        berth_vec3 slopes[100];
        berth_hessian hessians[100];
        assert_ok(berth_field_evaluate(made.field, points, 100, NULL, slopes, hessians, &error));
        assert_ok(berth_field_potential(made.field, points, 100, NULL, slopes, &error));
        assert_true(made.info.coarsened && allocations == 0);
        built_close(&made);
    }
    berth_snapshot_release(input.snapshot);
    close_cell(&c);
}

static void controllers_tick_without_allocating(void **state)
{
    (void)state;
    static steered s;
    for (berth_law law = BERTH_LAW_FILTER; law <= BERTH_LAW_FIELD; law++) {
        berth_control_options options = berth_control_defaults();
        options.law = law;
        steered_open(&s, &options);
        steered_add(&s, berth_sim_sphere(vec3(0.72, 0, 0.4), 0.05));
        allocations = 0;
        steered_run(&s, 0.1, &(berth_twist){.linear.x = 1}, NULL);
        assert_true(s.report.action == BERTH_ACTION_AVOIDING && allocations == 0);
        steered_close(&s);
    }
}

static void a_crane_is_placed_removed_and_measured_without_allocating(void **state)
{
    (void)state;
    berth_load load = berth_load_defaults();
    load.hangs = true;
    yard *site = yard_open(NULL);
    yard_rig(site, &load, 1, NULL);
    berth_vec3 tip = {0, 0, 6};
    berth_crane_state place = berth_crane_state_defaults();
    place.tip = &tip;
    for (int frame = 0; frame < 6; frame++) {
        if (frame == 4) /* the map has grown by now */
            allocations = 0;
        tip.x += 0.01;
        place.time = site->time;
        berth_shape shapes[] = {berth_sim_box(vec3(-0.8, -0.4, 2.7), vec3(0.8, 0.4, 3.3)),
                                berth_sim_capsule(vec3(-6, 2, 3), tip, 0.2),
                                yard_pole(2, 0, 0.2, 4)};
        assert_ok(berth_crane_place(site->crane, &place, &error));
        yard_see(site, shapes, 3, 1);
    }
    berth_load_report report = yard_measure(site, 0);
    assert_true(isfinite(report.map_clearance + report.time_to_contact) && report.placed);
    assert_int_equal(allocations, 0);
    yard_close(site);
}

static void a_field_that_is_too_large_is_refused_before_allocating(void **state)
{
    (void)state;
    berth_field_options options = field_options(BERTH_FIELD_POSITIVE, 1000000);
    options.voxel = 0.002;
    berth_field_builder *builder = NULL;
    allocations = 0;
    assert_fails(berth_field_builder_create(&options, &builder, &error), BERTH_ERROR_LIMIT,
                 "limit of 4 GiB: use a larger voxel");
    assert_int_equal(allocations, 0);
}

static void the_count_includes_the_c_library(void **state)
{
    (void)state;
    allocations = 0;
    FILE *file = fopen(".", "r");
    assert_true(file && fclose(file) == 0 && allocations > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(updates_and_queries_allocate_nothing),
        cmocka_unit_test(a_served_map_is_asked_without_allocating),
        cmocka_unit_test(fields_are_built_and_asked_without_allocating),
        cmocka_unit_test(controllers_tick_without_allocating),
        cmocka_unit_test(a_crane_is_placed_removed_and_measured_without_allocating),
        cmocka_unit_test(a_field_that_is_too_large_is_refused_before_allocating),
        cmocka_unit_test(the_count_includes_the_c_library)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
