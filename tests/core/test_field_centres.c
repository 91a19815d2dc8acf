/* Where the smooth field puts its centres: the voxel filter, the cameras and the budget. */
#include "sim/shapes.h"
#include "support/check.h"
#include "support/field_oracle.h"
#include "support/staging.h"
#include "support/trials.h"

#define WIDTH 70 /* leaves part of a tile over */
#define HEIGHT 50
#define PIXELS (WIDTH * HEIGHT)
#define VOXEL 0.03
#define OFFSET 0.07
#define POSITIVE BERTH_FIELD_POSITIVE

/* The library takes one ray for each voxel and viewpoint, through the centroid. */
#define BACK_TOLERANCE 1e-3

typedef struct studio {
    int count;
    berth_camera_options cameras[2];
    berth_scene_options options;
    float depth[2][PIXELS];
    plain_grid grid;
} studio;

static studio *studio_of(int count, const berth_vec3 *eyes, berth_vec3 target)
{
    static studio set;
    set.count = count;
    set.options = berth_scene_defaults();
    for (int i = 0; i < count; i++) {
        set.cameras[i] = berth_camera_defaults();
        set.cameras[i].intrinsics = berth_sim_intrinsics(WIDTH, HEIGHT);
        set.cameras[i].mount_from_camera = berth_sim_look_at(eyes[i], target);
    }
    return &set;
}

static bool is_inside(berth_vec3 point, berth_vec3 low, berth_vec3 high)
{
    return vec3_distance_squared(point, vec3_min(vec3_max(point, low), high)) == 0;
}

static void add_readings(studio *set, int camera)
{
    const berth_intrinsics *k = &set->cameras[camera].intrinsics;
    const berth_pose *pose = &set->cameras[camera].mount_from_camera;
    for (int v = 0; v < HEIGHT; v++)
        for (int u = 0; u < WIDTH; u++) {
            double z = set->depth[camera][v * WIDTH + u];
            berth_vec3 point =
                pose_apply(pose, vec3((u - k->cx) / k->fx * z, (v - k->cy) / k->fy * z, z));
            if (z > 0 && isfinite(z) &&
                is_inside(point, set->options.workspace_min, set->options.workspace_max))
                plain_add(&set->grid, point, pose->translation, camera);
        }
}

/* Builds the field of the shapes' pictures, and fills the plain grid from the same pixels. */
static void film(studio *set, const berth_shape *shapes, size_t shape_count, built *made)
{
    berth_scene *scene = NULL;
    assert_ok(berth_scene_create(set->cameras, (size_t)set->count, &set->options, &scene, &error));
    set->grid.side = VOXEL;
    set->grid.count = 0;
    for (int i = 0; i < set->count; i++) {
        berth_raster raster = berth_raster_begin(&set->cameras[i].intrinsics, set->depth[i]);
        berth_sim_draw_shapes(&raster, &set->cameras[i].mount_from_camera, shapes, shape_count);
        berth_frame frame = berth_frame_defaults();
        frame.camera = i;
        frame.depth = (berth_image){set->depth[i], WIDTH, HEIGHT, .type = BERTH_PIXEL_F32};
        assert_ok(berth_scene_update(scene, &frame, 1, &error));
        add_readings(set, i);
    }
    built_from_scene(made, scene);
    berth_scene_destroy(scene);
}

static void assert_centres_match(const built *made, const plain_grid *grid, double tolerance)
{
    assert_true(grid->count > 0 && !made->info.coarsened && made->info.largest_voxel == VOXEL);
    assert_int_equal(made->info.centres, 2 * grid->count);
    for (const plain_voxel *cube = grid->voxels; cube < grid->voxels + grid->count; cube++) {
        assert_between(distance_to_centres(made, plain_front(cube)), 0, tolerance);
        assert_between(distance_to_centres(made, plain_back(cube, OFFSET)), 0, BACK_TOLERANCE);
    }
}

static void points_give_a_centroid_and_a_back_centre_for_each_voxel(void **state)
{
    (void)state;
    berth_random random = {1};
    static plain_grid grid = {.side = VOXEL};
    berth_vec3 points[1500];
    built made = built_open(field_options(POSITIVE, 20000));
    for (int trial = 0; trial < 1 + trials(20); trial++) {
        /* Every second cloud is in a map's coordinates, and may have a stray as its first point. */
        berth_vec3 shift = trial % 2 ? vec3(4.5e5, -5.4e6, 300) : vec3(0, 0, 0);
        berth_vec3 eye = vec3_add_scaled(shift, random_direction(&random), 2);
        random_cloud(&random, 0.6, points, 1500);
        points[0].x += trial % 4 == 1 ? 9000 : 0;
        grid.count = 0;
        for (int i = 0; i < 1500; i++) {
            points[i] = vec3_add(points[i], shift);
            plain_add(&grid, points[i], eye, 0);
        }
        built_from_points(&made, points, 1500, eye);
        bool stray = trial % 4 == 1;
        assert_centres_match(&made, &grid, stray ? 1e-3 : 1e-6);
        assert_between(distance_to_centres(&made, plain_front(&grid.voxels[1])), 0, 1e-6);
    }
    built_close(&made);
}

static void a_camera_gives_the_same_within_the_workspace(void **state)
{
    (void)state;
    const berth_shape shapes[] = {berth_sim_box(vec3(-0.5, -0.4, -0.1), vec3(0.5, 0.4, 0.011)),
                                  berth_sim_sphere(vec3(0.1, -0.05, 0.15), 0.14)};
    for (int level = 0; use_level(level); level++) {
        built made = built_open(field_options(POSITIVE, 8000));
        size_t uncropped = 0;
        for (int crop = 0; crop < 2; crop++) {
            studio *set = studio_of(1, &(berth_vec3){-0.713, 0.322, 0.807}, vec3(0, 0, 0));
            if (crop) { /* cuts off the top of the ball, whose shadow still enters */
                set->options.workspace_min = vec3(-0.2503, -0.3007, -1);
                set->options.workspace_max = vec3(0.4001, 0.2002, 0.2004);
            }
            film(set, shapes, 2, &made);
            assert_centres_match(&made, &set->grid, 2e-5);
            assert_true(!crop || made.info.centres < uncropped / 2);
            uncropped = made.info.centres;
        }
        built_close(&made);
    }
}

/* Both look down on a thick slab, so that neither sees free what is behind its top. */
static void two_cameras_share_voxels_and_average_their_directions(void **state)
{
    (void)state;
    const berth_vec3 eyes[] = {{-0.213, 0.022, 0.807}, {0.317, 0.101, 0.711}};
    const berth_shape slab = berth_sim_box(vec3(-5, -5, -1), vec3(5, 5, 0.011));
    for (int level = slow_test_level(); use_level(level); level++) {
        built made = built_open(field_options(POSITIVE, 8000));
        studio *set = studio_of(2, eyes, vec3(0, 0, 0));
        film(set, &slab, 1, &made);
        assert_centres_match(&made, &set->grid, 2e-5);
        int shared = 0;
        for (int i = 0; i < set->grid.count; i++)
            shared += set->grid.voxels[i].sources == 3;
        assert_true(shared > set->grid.count / 4);
        built_close(&made);
    }
}

static void back_centres_that_another_camera_sees_free_are_dropped(void **state)
{
    (void)state;
    const berth_vec3 eyes[] = {{-0.913, 0.022, 0.107}, {0.917, 0.101, 0.011}};
    /* The two faces of a thin board fall in different voxels. */
    const berth_shape board = berth_sim_box(vec3(-0.004, -0.2, -0.2), vec3(0.004, 0.2, 0.2));
    for (int level = slow_test_level(); use_level(level); level++) {
        built made = built_open(field_options(POSITIVE, 4000));
        studio *set = studio_of(1, eyes, vec3(0, 0, 0));
        film(set, &board, 1, &made);
        assert_centres_match(&made, &set->grid, 2e-5);
        film(studio_of(2, eyes, vec3(0, 0, 0)), &board, 1, &made);
        int inner = 0;
        for (const plain_voxel *cube = set->grid.voxels; cube < set->grid.voxels + set->grid.count;
             cube++) {
            berth_vec3 front = plain_front(cube);
            assert_between(distance_to_centres(&made, front), 0, 2e-5);
            if (fabs(front.y) < 0.14 && fabs(front.z) < 0.14) {
                assert_between(distance_to_centres(&made, plain_back(cube, OFFSET)), 0.01, 1);
                inner++;
            }
        }
        assert_true(inner > 100);
        built_close(&made);
    }
}

/* From the arm's moving links. */
static double nearest_centre_to_arm(const built *made, const berth_sim_stage *stage)
{
    double least = INFINITY;
    for (int link = 3; link < BERTH_SIM_ARM_LINKS; link++) {
        berth_capsule body = berth_sim_stage_link(stage, link);
        for (int i = 0; i <= 10; i++)
            least =
                lesser(distance_to_centres(made, vec3_lerp(body.a, body.b, i / 10.0)) - body.radius,
                       least);
    }
    return least;
}

static void the_robot_gives_no_centres_but_a_ball_beside_it_does(void **state)
{
    (void)state;
    for (int level = slow_test_level(); use_level(level); level++) {
        berth_sim_stage stage = berth_sim_stage_of(1 + level % 2, 160, 120);
        stage.backgrounds = level >= 2;
        stage_start(&stage);
        built made = built_open(field_options(POSITIVE, 12000));
        stage_show(&stage, 0);
        built_from_scene(&made, stage.scene);
        assert_true(made.info.centres > 500);
        assert_between(nearest_centre_to_arm(&made, &stage), 0.17, 1);

        berth_vec3 tip = berth_sim_stage_link(&stage, BERTH_SIM_ARM_LINKS - 1).b;
        berth_vec3 ball = vec3_lerp(tip, stage.world.world_from_camera[0].translation, 0.12);
        assert_between(distance_to_centres(&made, ball), 0.17, 2);
        stage.actors[stage.actor_count++] = berth_sim_sphere(ball, 0.06);
        stage_show(&stage, FRAME_PERIOD);
        built_from_scene(&made, stage.scene);
        assert_between(built_value(&made, ball), -OFFSET, 0);
        built_close(&made);
        berth_sim_stage_stop(&stage);
    }
}

/* It fills a quarter of the image, so a field with a centre for each pixel would slow down. */
static void a_hand_at_the_lens_adds_few_centres(void **state)
{
    (void)state;
    const berth_shape shapes[] = {berth_sim_box(vec3(1.01, -3, -3), vec3(2, 3, 3)),
                                  berth_sim_box(vec3(0.301, -0.1, -0.08), vec3(0.33, 0.1, 0.08))};
    built made = built_open(field_options(POSITIVE, 8000));
    studio *set = studio_of(1, &(berth_vec3){0, 0.001, 0.002}, vec3(1, 0, 0));
    film(set, shapes, 1, &made);
    berth_field_info wall = made.info;
    film(set, shapes, 2, &made);
    assert_true(made.info.centres < wall.centres && made.info.nonzeros < wall.nonzeros);
    int on_hand = 0;
    for (size_t i = 0; i < made.info.centres; i++)
        on_hand += made.centres[i].x < 0.5;
    assert_int_equal(on_hand, 2 * 8 * 6);
    built_close(&made);
}

static void assert_within_budget(const built *made, size_t budget, const berth_vec3 *points,
                                 size_t count)
{
    assert_in_range(made->info.centres, 1, budget);
    assert_true(made->info.coarsened == (made->info.largest_voxel > VOXEL));
    for (size_t i = 0; i < count; i += 1 + count / 1000)
        assert_between(distance_to_centres(made, points[i]), 0, sqrt(3) * made->info.largest_voxel);
    for (size_t i = 0; i < made->info.centres; i++)
        assert_between(built_value(made, made->centres[i]), -OFFSET, 0);
}

static void the_budget_is_never_exceeded_and_no_point_is_lost(void **state)
{
    (void)state;
    berth_random random = {2};
    berth_vec3 points[1000];
    for (int level = 0; use_level(level); level++)
        for (int trial = 0; trial < trials(15); trial++) {
            size_t budget = (size_t)random_magnitude(&random, 16, 2000);
            random_cloud(&random, random_magnitude(&random, 0.3, 300), points, 1000);
            built made = built_open(field_options(POSITIVE, budget));
            built_from_points(&made, points, 1000, vec3_scale(random_direction(&random), 2));
            assert_within_budget(&made, budget, points, 1000);
            built_close(&made);
        }
}

static void voxels_far_from_the_focus_merge_first(void **state)
{
    (void)state;
    enum {
        COUNT = 60 * 60
    };
    static berth_vec3 points[COUNT];
    waved_sheet(60, VOXEL, points);
    const berth_vec3 corners[] = {{0, 0, 0.1}, {1.8, 1.8, 0.1}};
    built made = built_open(field_options(POSITIVE, 3000));
    berth_field_input input = berth_field_input_defaults();
    input.points = points;
    input.point_count = COUNT;
    input.viewpoint = corners[0];
    input.focus = &corners[1];
    for (input.focus_count = 0; input.focus_count < 2; input.focus_count++) {
        built_from(&made, &input);
        assert_within_budget(&made, 3000, points, COUNT);
        assert_true(made.info.coarsened && made.info.centres > 2900);
        int far = 0;
        int far_and_kept = 0;
        for (int i = 0; i < COUNT; i++) {
            double from_focus = vec3_distance(points[i], corners[input.focus_count]);
            bool kept = distance_to_centres(&made, points[i]) < 1e-6;
            assert_true(kept || from_focus > 0.8);
            far += from_focus > 1.5;
            far_and_kept += from_focus > 1.5 && kept;
        }
        assert_true(far_and_kept < far / 10);
    }
    built_close(&made);
}

/* The first has too many neighbours for the matrix, and the second too many voxels for the grid. */
static void clouds_that_fill_a_volume_are_coarsened_too(void **state)
{
    (void)state;
    static berth_vec3 points[50000];
    const struct {
        size_t count;
        double side;
    } clouds[] = {{20000, 0.36}, {50000, 3}};
    berth_random random = {3};
    built made = built_open(field_options(POSITIVE, 3600));
    for (int i = 0; i < 2; i++) {
        for (size_t n = 0; n < clouds[i].count; n++)
            points[n] =
                vec3_scale(random_in_box(&random, vec3(0, 0, 0), vec3(1, 1, 1)), clouds[i].side);
        built_from_points(&made, points, clouds[i].count, vec3(-1, 0, 0));
        assert_true(made.info.coarsened && made.info.centres > 1000);
        assert_within_budget(&made, 3600, points, clouds[i].count);
    }
    built_close(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_give_a_centroid_and_a_back_centre_for_each_voxel),
        cmocka_unit_test(a_camera_gives_the_same_within_the_workspace),
        cmocka_unit_test(two_cameras_share_voxels_and_average_their_directions),
        cmocka_unit_test(back_centres_that_another_camera_sees_free_are_dropped),
        cmocka_unit_test(the_robot_gives_no_centres_but_a_ball_beside_it_does),
        cmocka_unit_test(a_hand_at_the_lens_adds_few_centres),
        cmocka_unit_test(the_budget_is_never_exceeded_and_no_point_is_lost),
        cmocka_unit_test(voxels_far_from_the_focus_merge_first),
        cmocka_unit_test(clouds_that_fill_a_volume_are_coarsened_too)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
