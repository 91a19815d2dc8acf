/* The simulator's judge, against slow and obvious answers. */
#include "support/check.h"

#include "sim/arm.h"
#include "sim/referee.h"
#include "sim/shapes.h"
#include "sim/truth.h"
#include "support/trials.h"

#define TYPES 5
#define TRIANGLES 12
#define TICK 0.002

/* A mesh is a heap of triangles. */
static berth_sim_body random_body(berth_random *random, int type, berth_arena *arena)
{
    float vertices[9 * TRIANGLES];
    uint32_t triangles[3 * TRIANGLES];
    for (int i = 0; i < 9 * TRIANGLES; i++) {
        vertices[i] = (float)random_between(random, -0.2, 0.2);
        triangles[i / 3] = (uint32_t)i / 3;
    }
    berth_shape shape = {.type = (berth_shape_type)type,
                         .parent_from_shape = random_pose(random, 0.4),
                         .radius = random_between(random, 0.02, 0.15),
                         .length = random_between(random, 0, 0.5),
                         .sides =
                             random_in_box(random, vec3(0.01, 0.01, 0.01), vec3(0.5, 0.5, 0.5))};
    if (type == BERTH_SHAPE_MESH)
        shape.mesh = (berth_mesh){vertices, (size_t)3 * TRIANGLES, triangles, TRIANGLES};
    berth_sim_body body = berth_sim_body_of(&shape, 0, arena);
    assert_false(arena->failed);
    return body;
}

static double point_distance(berth_vec3 point, const berth_sim_body *body)
{
    return berth_sim_true_distance((berth_capsule){point, point, 0}, &body->shape, 1);
}

/* Near its surface. */
static berth_vec3 point_within(berth_random *random, const berth_sim_body *body)
{
    const berth_shape *shape = &body->shape;
    if (shape->type == BERTH_SHAPE_MESH) {
        const float *corners = shape->mesh.vertices + 9 * (size_t)random_below(random, TRIANGLES);
        berth_vec3 on_edge = vec3_lerp(vec3_from_floats(corners), vec3_from_floats(corners + 3),
                                       random_between(random, 0, 1));
        return pose_apply(&shape->parent_from_shape,
                          vec3_lerp(on_edge, vec3_from_floats(corners + 6),
                                    pow(random_between(random, 0, 1), 4)));
    }
    berth_vec3 point = vec3_add(shape->parent_from_shape.translation, random_direction(random));
    while (point_distance(point, body) > 0)
        point = vec3_lerp(point, shape->parent_from_shape.translation, 0.1);
    return point;
}

/* Its ends show that the gap is not too small. That it is not too large is shown by the truth,
 * which takes spheres and capsules, and for the rest by samples. */
static void gaps_are_the_least_between_any_two_shapes(void **state)
{
    (void)state;
    berth_random random = {1};
    berth_pose same = berth_pose_identity();
    int apart = 0;
    int count = TYPES * TYPES * trials(20);
    for (int trial = 0; trial < count; trial++) {
        berth_arena arena = {0};
        berth_sim_body a = random_body(&random, trial % TYPES, &arena);
        berth_sim_body b = random_body(&random, trial / TYPES % TYPES, &arena);
        berth_sim_gap gap = {.distance = INFINITY};
        assert_true(berth_sim_narrow_gap(&a, &b, &gap));
        if (a.shape.type == BERTH_SHAPE_SPHERE || a.shape.type == BERTH_SHAPE_CAPSULE)
            assert_near(gap.distance,
                        berth_sim_true_distance(berth_sim_capsule_of(&a.shape, &same), &b.shape, 1),
                        2e-6);
        for (int i = 0; i < 30; i++)
            assert_between(point_distance(point_within(&random, &a), &b), gap.distance - 2e-6, 9);
        if (gap.distance > 0) {
            assert_near(point_distance(gap.on_a, &a), 0, 2e-6);
            assert_near(point_distance(gap.on_b, &b), 0, 2e-6);
            assert_near(point_distance(gap.on_a, &b), gap.distance, 2e-6);
            assert_near(point_distance(gap.on_b, &a), gap.distance, 2e-6);
            assert_false(
                berth_sim_narrow_gap(&a, &b, &(berth_sim_gap){.distance = gap.distance - 2e-6}));
            apart++;
        }
        berth_arena_free(arena);
    }
    assert_between(apart, count / 2.0, count);
}

/* The built-in arm, pointing straight up, and one ball. */
typedef struct stage {
    berth_arena arena;
    berth_robot *arm;
    berth_sim_body parts[BERTH_SIM_ARM_LINKS];
    bool ignored[BERTH_SIM_ARM_LINKS];
    berth_sim_object ball;
    berth_sim_script script;
    berth_sim_play play;
} stage;

static void open_stage(stage *s, berth_vec3 ball)
{
    *s = (stage){.ball.exists.until = INFINITY};
    assert_ok(berth_sim_arm_create(&s->arm, &error));
    for (int i = 0; i < BERTH_SIM_ARM_LINKS; i++)
        s->parts[i] = berth_sim_body_of(berth_robot_link(s->arm, i)->shapes, i, &s->arena);
    berth_shape sphere = berth_sim_sphere(ball, 0.1);
    s->ball.body = berth_sim_body_of(&sphere, 0, &s->arena);
    s->script =
        (berth_sim_script){.robot = s->arm,
                           .world_from_base = berth_pose_from_rpy(vec3(0, 0, 0), vec3(0, 0, 0)),
                           .parts = s->parts,
                           .part_count = BERTH_SIM_ARM_LINKS,
                           .link_ignored = s->ignored,
                           .objects = &s->ball,
                           .object_count = 1};
    s->play = berth_sim_play_of(&s->script, &s->arena);
}

static void close_stage(stage *s)
{
    assert_false(s->arena.failed);
    berth_arena_free(s->arena);
    berth_robot_destroy(s->arm);
}

/* The ball touches the arm, leaves, and touches it again, while the arm bends at `speed`. */
static berth_sim_referee watch_two_touches(double speed)
{
    stage s;
    open_stage(&s, vec3(0.5, 0, 0.9));
    berth_sim_move moves[] = {{vec3(0.05, 0, 0.9), {0, 0.4}},
                              {vec3(0.5, 0, 0.9), {0.4, 0.7}},
                              {vec3(0.05, 0, 0.9), {0.7, 1}}};
    s.ball.moves = moves;
    s.ball.move_count = 3;
    berth_sim_referee referee = berth_sim_referee_of(&s.script, &s.arena);
    const double velocities[BERTH_MAX_JOINTS] = {0, speed};
    for (int tick = 0; tick < 500; tick++) {
        berth_sim_play_until(&s.play, tick * TICK, velocities);
        double least = INFINITY;
        for (int i = 0; i < BERTH_SIM_ARM_LINKS; i++)
            least = lesser(least, berth_sim_true_clearance(berth_robot_link(s.arm, i),
                                                           &s.play.now.links[i],
                                                           &s.play.now.actors->shape, 1));
        assert_near(berth_sim_referee_watch(&referee, &s.script, &s.play.now, velocities), least,
                    2e-6);
    }
    close_stage(&s);
    return referee;
}

static void a_contact_counts_once_and_is_the_robots_only_if_it_approached(void **state)
{
    (void)state;
    const double speeds[] = {0, -0.1, 0.1};
    for (int i = 0; i < 3; i++) {
        berth_sim_referee referee = watch_two_touches(speeds[i]);
        assert_int_equal(referee.contacts, 2);
        assert_int_equal(referee.contacts_while_approaching, speeds[i] > 0 ? 2 : 0);
    }
}

/* Every pixel that shows the ball, against every link. */
static double slow_visible_clearance(const stage *s, const berth_sim_film *film)
{
    const berth_raster *image = &film->exact;
    double least = INFINITY;
    for (int v = 0; v < image->height; v++) {
        for (int u = 0; u < image->width; u++) {
            double z = image->depth[v * image->width + u];
            berth_vec3 ray = vec3((u - image->cx) / image->fx, (v - image->cy) / image->fy, 1);
            berth_vec3 point = pose_apply(&film->world_from_camera, vec3_scale(ray, z));
            if (isinf(z) || point_distance(point, s->play.now.actors) > 1e-5)
                continue;
            for (int i = 0; i < BERTH_SIM_ARM_LINKS; i++)
                least = lesser(least, point_distance(point, &s->play.now.parts[i]));
        }
    }
    return least;
}

static void the_visible_clearance_is_that_of_the_nearest_pixel(void **state)
{
    (void)state;
    berth_random random = {2};
    berth_scene_options scene = berth_scene_defaults();
    for (int trial = 0; trial < 3 + trials(20); trial++) {
        stage s;
        open_stage(&s, random_in_box(&random, vec3(0.3, -0.5, 0.3), vec3(0.7, 0.5, 1)));
        berth_vec3 eye = vec3_add_scaled(vec3(0, 0, 0.6), random_direction(&random), 2);
        s.script.cameras[0] =
            (berth_sim_camera){.intrinsics = berth_sim_intrinsics(80, 60),
                               .link = -1,
                               .mount_from_camera = berth_sim_look_at(eye, vec3(0.2, 0, 0.6))};
        berth_sim_film film = berth_sim_film_of(&s.script, 0, 1, &s.arena);
        berth_sim_play_until(&s.play, 0, (const double[BERTH_MAX_JOINTS]){0});
        berth_sim_film_frame(&film, &s.play.now, 0);
        double expected = slow_visible_clearance(&s, &film);
        const double limits[] = {0.05, lesser(expected + 0.01, 9), 9};
        for (int i = 0; i < 3; i++)
            assert_near(berth_sim_visible_clearance(&film, &s.play.now, &scene, 9, limits[i]),
                        lesser(expected, limits[i]), 2e-6);
        close_stage(&s);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gaps_are_the_least_between_any_two_shapes),
        cmocka_unit_test(a_contact_counts_once_and_is_the_robots_only_if_it_approached),
        cmocka_unit_test(the_visible_clearance_is_that_of_the_nearest_pixel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
