/* The self filter: against its rule, pixel by pixel, and on the cases that break such filters. */
#include "sim/shapes.h"
#include "sim/truth.h"
#include "support/check.h"
#include "support/filter_stage.h"
#include "support/specimen.h"
#include "support/trials.h"

static double ray_distance(const specimen *item, berth_vec3 ray, double depth)
{
    berth_capsule segment = {{0, 0, 0}, vec3_scale(ray, depth), 0};
    return berth_sim_true_distance(segment, &item->shape, 1);
}

/* By how much a pixel misses the rule. It is the robot's at 0 or under. */
static double miss_of(const specimen *item, berth_vec3 ray, float value, double padding,
                      double growth)
{
    bool reading = value > 0 && value <= MAX_RANGE;
    double reach = reading ? value : value == -INFINITY ? MIN_RANGE : 10;
    double miss = ray_distance(item, ray, reach) - growth;
    return reading ? lesser(miss, specimen_distance(item, vec3_scale(ray, value)) - padding) : miss;
}

/* Keeps some pixels as they are drawn, and gives the others every other kind of value. */
static void scramble(stage *set, berth_random *random, double distance)
{
    const float special[] = {0, NAN, INFINITY, -INFINITY, MAX_RANGE + 1};
    for (int i = 0; i < set->lens.width * set->lens.height; i++) {
        int choice = random_below(random, 12);
        if (choice < 5)
            set->image.depth[i] = special[choice];
        else if (choice < 9)
            set->image.depth[i] = (float)fabs(distance + random_between(random, -0.15, 0.15));
    }
}

typedef struct rule {
    double padding, growth;
    double too_much, too_little; /* by how much the filter may differ from it */
} rule;

static void check_pixel(const stage *set, const specimen *item, const rule *asked, int u, int v,
                        double miss, bool check_front)
{
    size_t index = pixel_index(&set->view, u, v);
    float value = set->image.depth[v * set->lens.width + u];
    float free_before = value > 0 ? fminf(value, MAX_RANGE) : 0;
    float free_after = set->frame.free[index];
    if (!bit_at(set->frame.robot, index)) {
        bool reading = value > 0 && value <= MAX_RANGE;
        assert_between(miss, -asked->too_little, INFINITY);
        assert_true(set->frame.shadow[index] == (reading ? value : value < 0 ? 0 : INFINITY));
        assert_true(free_after == free_before);
        return;
    }
    assert_between(miss, -INFINITY, asked->too_much);
    assert_true(set->frame.shadow[index] == INFINITY);
    assert_between(free_after, 0, free_before);
    if (check_front && free_after > 0) {
        double tile = 4.5 * free_after / set->lens.fx;
        assert_between(ray_distance(item, pixel_ray(&set->view, u, v), free_after),
                       asked->padding - asked->too_little, asked->padding + 0.03 + tile);
    }
}

/* Draws and scrambles the item, and compares every pixel at every level with the rule. */
static void check_rule(stage *set, const specimen *item, const rule *asked, berth_random *random)
{
    stage_draw(set, item->shape);
    scramble(set, random, item->shape.parent_from_shape.translation.z);
    int width = set->lens.width;
    int count = width * set->lens.height;
    double *misses = arena_array(&set->arena, double, count);
    for (int i = 0, v = 0; v < set->lens.height; v++)
        for (int u = 0; u < width; u++, i++)
            misses[i] = miss_of(item, pixel_ray(&set->view, u, v), set->image.depth[i],
                                asked->padding, asked->growth);
    for (int level = CPU_SCALAR; level <= (int)berth_cpu_best(); level++) {
        stage_filter_at(set, 0, (cpu_level)level);
        int in_image = 0;
        for (int i = 0; i < count; i++) {
            check_pixel(set, item, asked, i % width, i / width, misses[i], i % 8 == level);
            in_image += bit_at(set->frame.robot, pixel_index(&set->view, i % width, i / width));
        }
        int in_plane = 0;
        for (size_t i = 0; i < set->view.plane_size; i++)
            in_plane += bit_at(set->frame.robot, i);
        assert_true(in_image > 0);
        assert_int_equal(in_plane, in_image);
    }
}

static void every_pixel_follows_the_rule_at_every_level(void **state)
{
    (void)state;
    berth_random random = {21};
    const double distances[] = {0.32, 0.8, 3};
    const double paddings[] = {0.03, 0.03, 0.06, 0.03, 0.012};
    for (int round = 0; round < SPECIMEN_KINDS + trials(SPECIMEN_KINDS); round++) {
        stage set;
        double distance = distances[round % 3];
        stage_open(&set, 61, 47, distance * random_between(&random, 150, 300));
        specimen item = specimen_make(&random, round % SPECIMEN_KINDS, 7, &set.arena);
        item.shape.parent_from_shape.translation.z += distance;
        double padding = paddings[round % 5];
        stage_add_body(&set, item.shape, padding);
        bool mesh = item.shape.type == BERTH_SHAPE_MESH;
        rule asked = {padding, padding / 3, mesh ? 0.002 : 1e-5, mesh ? 0.007 : 0.0011};
        check_rule(&set, &item, &asked, &random);
        berth_arena_free(set.arena);
    }
}

/* It stands 1 cm to the right of the camera, and reaches behind it. */
static specimen beside_the_camera(berth_random *random, int kind, berth_arena *arena)
{
    specimen item = specimen_make(random, kind, 7, arena);
    berth_vec3 *place = &item.shape.parent_from_shape.translation;
    *place = vec3(0.3, 0, 0.04);
    for (double gap = 1; gap > 0.0101; place->x -= gap - 0.01)
        gap = specimen_distance(&item, vec3(0, 0, 0));
    return item;
}

static void a_shape_whose_padding_holds_the_camera_counts_unpadded(void **state)
{
    (void)state;
    berth_random random = {4};
    for (int kind = BERTH_SHAPE_BOX; kind <= SPECIMEN_BRICK; kind++) {
        stage set;
        stage_open(&set, 61, 47, 25);
        specimen item = beside_the_camera(&random, kind, &set.arena);
        stage_add_body(&set, item.shape, 0.03);
        stage_draw(&set, item.shape);
        stage_filter(&set, 0);
        assert_all_removed(&set, 0, 1);
        assert_between(stage_count_pixels(&set, WALL, WALL, false), 200, INFINITY);
        bool mesh = item.shape.type == BERTH_SHAPE_MESH;
        rule asked = {0.005, 0.0005, mesh ? 0.003 : 1e-4, mesh ? 0.007 : 0.0011};
        check_rule(&set, &item, &asked, &random);
        berth_arena_free(set.arena);
    }
}

static void a_shape_that_holds_the_camera_removes_nothing(void **state)
{
    (void)state;
    for (int kind = BERTH_SHAPE_SPHERE; kind <= SPECIMEN_BLOB; kind++) {
        stage set;
        stage_open(&set, 40, 30, 30);
        specimen housing = specimen_make(&(berth_random){2}, kind, 7, &set.arena);
        housing.shape.parent_from_shape.translation = vec3(0, 0, 0);
        stage_add_body(&set, housing.shape, 0.03);
        assert_false(stage_filter(&set, 0.03).mismatch);
        assert_all_kept(&set, WALL, WALL);
        berth_arena_free(set.arena);
    }
}

static void without_padding_exact_readings_still_go(void **state)
{
    (void)state;
    berth_random random = {6};
    for (int kind = 0; kind < SPECIMEN_KINDS; kind++) {
        stage set;
        stage_open(&set, 160, 120, 400);
        specimen item = specimen_make(&random, kind, 9, &set.arena);
        item.shape.parent_from_shape.translation.z += 1;
        stage_add_body(&set, item.shape, 0);
        assert_between(set.bodies[0].padding, 0.001, 0.004);
        stage_draw(&set, item.shape);
        stage_filter(&set, 0);
        assert_all_removed(&set, 0, 1.5F);
        berth_arena_free(set.arena);
    }
}

static berth_shape upright_arm(double x)
{
    return berth_sim_capsule(vec3(x, -0.2, 1), vec3(x, 0.2, 1), 0.05);
}

static void a_sliver_from_a_displaced_camera_goes_and_a_near_object_stays(void **state)
{
    (void)state;
    stage set;
    stage_open(&set, 320, 240, 400);
    stage_add_body(&set, upright_arm(0), 0.02);
    stage_draw(&set, upright_arm(0.008));
    stage_filter(&set, 0);
    assert_all_removed(&set, 0, 1.5F);
    stage_clear_image(&set, WALL);
    stage_draw(&set, berth_sim_sphere(vec3(0.13, 0, 1), 0.03));
    stage_filter(&set, 0.03);
    assert_all_kept(&set, 0, 1.5F);
    berth_arena_free(set.arena);
}

static void a_finger_hides_its_holes_and_only_its_own_too_near_pixels_go(void **state)
{
    (void)state;
    stage set;
    stage_open(&set, 64, 48, 50);
    stage_add_body(&set, berth_sim_box(vec3(-0.05, -0.01, 0.1), vec3(-0.03, 0.01, 0.12)), 0.01);
    stage_add_body(&set, berth_sim_sphere(vec3(0, 0, 1), 0.1), 0.01);
    size_t finger = pixel_index(&set.view, 13, 24);
    size_t far_link = pixel_index(&set.view, 32, 24);
    size_t no_link = pixel_index(&set.view, 55, 24);
    stage_clear_image(&set, 0);
    stage_filter(&set, 0.03);
    assert_true(bit_at(set.frame.robot, finger) && !bit_at(set.frame.robot, no_link));
    assert_near(set.frame.free[finger], 0, 0);
    stage_clear_image(&set, -INFINITY);
    stage_filter(&set, 0.03);
    assert_true(set.frame.shadow[finger] == INFINITY && set.frame.free[finger] == 0);
    assert_near(set.frame.shadow[far_link], 0, 0);
    assert_near(set.frame.shadow[no_link], 0, 0);
    berth_arena_free(set.arena);
}

static void an_attached_shape_goes_with_its_link_wherever_the_camera_is(void **state)
{
    (void)state;
    stage set;
    stage_open(&set, 160, 120, 150);
    berth_shape tool = berth_sim_box(vec3(0.05, 0.1, 0.95), vec3(0.3, 0.2, 1.05));
    stage_draw(&set, upright_arm(0));
    stage_draw(&set, tool);
    stage_add_body(&set, upright_arm(0), 0.03);
    stage_filter(&set, 0.03);
    assert_true(stage_count_pixels(&set, 0, 1.5F, false) > 100);
    stage_add_body(&set, tool, 0.03);
    set.frame.world_from_camera = specimen_pose(&(berth_random){8}, 100);
    set.posed[0].world_from_link = set.posed[1].world_from_link = set.frame.world_from_camera;
    stage_filter(&set, 0.03);
    assert_all_removed(&set, 0, 1.5F);
    berth_arena_free(set.arena);
}

/* The arm is at a depth of 1, and the thing is told from it by being under 0.94 or over 1.01. */
static bool is_speckle(berth_shape thing, double speckle)
{
    stage set;
    stage_open(&set, 320, 240, 400);
    stage_add_body(&set, upright_arm(0), 0.03);
    stage_draw(&set, upright_arm(0));
    stage_draw(&set, thing);
    stage_filter(&set, speckle);
    int left =
        stage_count_pixels(&set, 0, 0.94F, false) + stage_count_pixels(&set, 1.01F, 1.9F, false);
    assert_true(stage_count_pixels(&set, WALL, WALL, false) > 320 * 240 * 0.8);
    berth_arena_free(set.arena);
    return left == 0;
}

static berth_shape card(double left, double width, double height, double depth)
{
    return berth_sim_box(vec3(left, -height / 2, depth), vec3(left + width, height / 2, depth));
}

static void only_small_islands_that_touch_the_robot_are_speckles(void **state)
{
    (void)state;
    assert_true(is_speckle(card(0.06, 0.025, 0.025, 1.1), 0.03));
    assert_true(is_speckle(card(-0.01, 0.025, 0.025, 0.9), 0.03));
    assert_true(is_speckle(card(0.06, 0.009, 0.2, 1.1), 0.04)); /* a sliver along the outline */
    assert_false(is_speckle(card(0.06, 0.025, 0.025, 1.1), 0));
    assert_false(is_speckle(card(-0.01, 0.035, 0.035, 0.9), 0.03)); /* too large */
    assert_false(is_speckle(card(0.1, 0.02, 0.02, 1.1), 0.03));     /* apart */
    assert_false(is_speckle(card(-0.01, 0.02, 0.02, 0.7), 0.03));   /* far in front */
    assert_false(is_speckle(card(0.06, 0.2, 0.002, 1.1), 0.03));    /* a wire */
    berth_shape pointing = berth_sim_capsule(vec3(0, 0, 0.93), vec3(0.02, 0, 0.6), 0.005);
    assert_false(is_speckle(pointing, 0.03));
}

static void assert_sighting(stage *set, bool in_view, bool mismatch)
{
    sighting verdict = stage_filter(set, 0.03);
    assert_int_equal(verdict.in_view, in_view);
    assert_int_equal(verdict.mismatch, mismatch);
    stage_clear_image(set, WALL);
}

static void looking_through_the_robot_is_a_mismatch_and_hiding_it_is_not(void **state)
{
    (void)state;
    stage set;
    stage_open(&set, 160, 120, 150);
    berth_shape hand = berth_sim_capsule(vec3(0.1, 0.2, 1), vec3(0.17, 0.2, 1), 0.035);
    stage_add_body(&set, upright_arm(0), 0.03);
    stage_add_body(&set, hand, 0.03);
    assert_sighting(&set, false, true);

    stage_draw(&set, upright_arm(0.015));
    stage_draw(&set, hand);
    assert_sighting(&set, true, false);

    stage_draw(&set, upright_arm(0));
    assert_sighting(&set, false, true);

    stage_draw(&set, upright_arm(0));
    stage_draw(&set, berth_sim_box(vec3(-0.3, 0.05, 0.6), vec3(0.3, 0.3, 0.7)));
    assert_sighting(&set, true, false);

    const float nothing_seen[] = {0.5F, 0, -INFINITY};
    for (size_t i = 0; i < 3; i++) {
        stage_clear_image(&set, nothing_seen[i]);
        assert_sighting(&set, false, false);
    }
    set.frame.world_from_camera.translation.z = 3;
    assert_sighting(&set, false, false);
    berth_arena_free(set.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pixel_follows_the_rule_at_every_level),
        cmocka_unit_test(a_shape_whose_padding_holds_the_camera_counts_unpadded),
        cmocka_unit_test(a_shape_that_holds_the_camera_removes_nothing),
        cmocka_unit_test(without_padding_exact_readings_still_go),
        cmocka_unit_test(a_sliver_from_a_displaced_camera_goes_and_a_near_object_stays),
        cmocka_unit_test(a_finger_hides_its_holes_and_only_its_own_too_near_pixels_go),
        cmocka_unit_test(an_attached_shape_goes_with_its_link_wherever_the_camera_is),
        cmocka_unit_test(only_small_islands_that_touch_the_robot_are_speckles),
        cmocka_unit_test(looking_through_the_robot_is_a_mismatch_and_hiding_it_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
