/* The built-in scenarios for the mesh map, judged by their exact shapes. */
#include "base/vec3.h"
#include "scenario/simulation.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/mapped.h"
#include "support/trials.h"

#define CHANGE 26 /* the frame at which the ball comes or goes */

typedef struct run {
    berth_sim *sim;
    berth_map *map;
    const berth_map_info *info;
    berth_shape shapes[16]; /* that are always there */
    size_t count;
} run;

static run start(const char *name)
{
    run made = {0};
    berth_map_options options = berth_map_defaults();
    options.obstacles = false;
    assert_ok(berth_sim_open(name, NULL, &made.sim, &error));
    assert_ok(berth_map_create(&options, &made.map, &error));
    made.info = berth_map_describe(made.map);
    for (const berth_sim_script *script = &made.sim->scenario.script;
         made.count < script->fixture_count; made.count++)
        made.shapes[made.count] = script->fixtures[made.count].shape;
    return made;
}

static void map_until(const run *own, size_t frames)
{
    while (own->info->frames < frames) {
        assert_ok(berth_sim_step(own->sim, &error));
        const berth_snapshot *snapshot =
            berth_scene_acquire(berth_cell_scene(berth_sim_cell(own->sim)));
        assert_ok(berth_map_add(own->map, snapshot, 0, &error));
        berth_snapshot_release(snapshot);
    }
}

static void finish(const run *own)
{
    berth_map_destroy(own->map);
    berth_sim_close(own->sim);
}

/* The vertices on the ball or round it, and off the table. */
static mesh_error on_the_ball(const run *own)
{
    berth_shape ball = berth_sim_sphere(vec3(0, 0, 0.9), 0.15);
    berth_shape above = berth_sim_box(vec3(-0.3, -0.3, 0.77), vec3(0.3, 0.3, 1.3));
    return mesh_error_of(own->map, &above, &ball, 1);
}

static void a_removed_ball_leaves_nothing(void **state)
{
    (void)state;
    run own = start("map-removed");
    map_until(&own, CHANGE);
    assert_between((double)on_the_ball(&own).count, 700, 1300);
    map_until(&own, CHANGE + 10);
    assert_int_equal(on_the_ball(&own).count, 0);
    assert_between(mesh_error_of(own.map, NULL, own.shapes, own.count).worst, 0, 0.04);
    finish(&own);
}

static void the_count_levels_off(void **state)
{
    (void)state;
    run own = start("map-table");
    map_until(&own, 15);
    double first_turn = (double)own.info->triangles;
    map_until(&own, 25);
    double late = (double)own.info->triangles;
    map_until(&own, 30);
    assert_between((double)own.info->triangles / first_turn, 0.97, 1.05);
    assert_between((double)own.info->triangles / late, 0.99, 1.01);
    finish(&own);
}

static void noise_averages_out(void **state)
{
    (void)state;
    run own = start("map-noise");
    berth_shape top = berth_sim_box(vec3(0.2, -0.45, 0.72), vec3(0.75, 0.1, 0.8));
    map_until(&own, 1);
    mesh_error first = mesh_error_of(own.map, NULL, own.shapes, own.count);
    mesh_error flat = mesh_error_of(own.map, &top, own.shapes, own.count);
    map_until(&own, 50);
    mesh_error last = mesh_error_of(own.map, NULL, own.shapes, own.count);
    assert_true(last.count > first.count);
    assert_between(last.mean, 0, first.mean / 2);
    assert_between(mesh_error_of(own.map, &top, own.shapes, own.count).rms, 0, flat.rms / 3);
    finish(&own);
}

static void an_added_ball_appears_at_once(void **state)
{
    (void)state;
    run own = start("map-added");
    map_until(&own, CHANGE);
    assert_int_equal(on_the_ball(&own).count, 0);
    map_until(&own, CHANGE + 1);
    mesh_error ball = on_the_ball(&own);
    assert_between((double)ball.count, 300, 700); /* a whole one has about 1,000 */
    assert_between(ball.mean, 0, 0.005);
    finish(&own);
}

int main(void)
{
    const struct CMUnitTest changes[] = {cmocka_unit_test(an_added_ball_appears_at_once)};
    const struct CMUnitTest longer[] = {cmocka_unit_test(a_removed_ball_leaves_nothing),
                                        cmocka_unit_test(the_count_levels_off),
                                        cmocka_unit_test(noise_averages_out)};
    int failed = cmocka_run_group_tests(changes, NULL, NULL);
    return trials(2) < 2 ? failed : failed + cmocka_run_group_tests(longer, NULL, NULL);
}
