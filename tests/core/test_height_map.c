/* The height map: what enters it, what leaves it, and what it keeps. */
#include "base/vec3.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/trials.h"
#include "support/yard.h"

#include <stdlib.h>
#include <string.h>

#define PIXEL 0.08 /* metres, at the origin */

static void a_cell_is_static_in_its_fourth_update_and_decays_when_seen_free(void **state)
{
    (void)state;
    for (int level = 0; use_level(level); level++) {
        yard *site = yard_open(NULL);
        berth_shape pole = yard_pole(1, 0, 0.15, 3);
        double expected = 0;
        for (int update = 1; update <= 5; update++) {
            yard_see(site, &pole, 1, 1);
            expected = 0.7 * expected + 0.2;
            assert_near(yard_read(site, 1, 0, 0.2).probability, expected, 1e-6);
            assert_int_equal(site->info->static_cells > 0, update >= 4);
        }
        assert_between(yard_read(site, 1, 0, 0.2).height, 3 - PIXEL, 3.001);
        for (int update = 1; update <= 3; update++) {
            yard_see(site, NULL, 0, 1);
            expected *= 0.7;
            assert_near(yard_read(site, 1, 0, 0.2).probability, expected, 1e-6);
            assert_int_equal(site->info->static_cells, 0);
        }
        assert_near(yard_read(site, 1, 0, 0.2).height, 0, 0);
        yard_close(site);
    }
}

static size_t most_cells_of_a_walker(double period, double heading)
{
    berth_height_map_options options = berth_height_map_defaults();
    options.period = period;
    options.range = 14;
    yard *site = yard_open(&options);
    size_t most = 0;
    while (site->time < 2) {
        berth_vec3 at = vec3_scale(vec3(cos(heading), sin(heading), 0), 1.4 * (site->time - 1));
        berth_shape person =
            berth_sim_capsule(vec3(at.x, at.y, 0.25), vec3(at.x, at.y, 1.55), 0.25);
        yard_see(site, &person, 1, 1);
        most = site->info->static_cells > most ? site->info->static_cells : most;
    }
    assert_near((double)site->info->updates, period > 0 ? 2 / period : site->frames, 1);
    yard_close(site);
    return most;
}

static void a_walker_never_enters_at_a_period_of_a_fifth_of_a_second(void **state)
{
    (void)state;
    for (int i = 0; i < trials(8); i++)
        assert_int_equal(most_cells_of_a_walker(0.2, i * BERTH_PI / 4), 0);
    assert_true(most_cells_of_a_walker(0, 0) > 0);
}

static void what_is_hidden_unread_or_out_of_view_stays(void **state)
{
    (void)state;
    yard *site = yard_open(NULL);
    berth_shape shapes[] = {yard_pole(1, 0, 0.15, 3),
                            berth_sim_box(vec3(-1, -4, 0), vec3(2, -3.8, 5))};
    yard_see(site, shapes, 1, 5);
    yard_patch before = yard_read(site, 1, 0, 0.2);
    for (int way = 0; way < 3; way++) {
        if (way == 2)
            site->world_from_camera = berth_sim_look_at(vec3(0, -10, 5), vec3(-10, -10, 0));
        for (int i = 0; i < 6; i++) {
            yard_draw(site, &shapes[1], way == 0);
            for (int pixel = 0; way == 1 && pixel < YARD_PIXELS; pixel++)
                if (abs(pixel % YARD_WIDTH - 113) < 12)
                    site->depth[pixel] = NAN;
            assert_true(yard_feed(site));
        }
        yard_patch after = yard_read(site, 1, 0, 0.2);
        assert_true(after.height == before.height && after.probability == before.probability);
    }
    yard_close(site);
}

static void ground_that_was_never_seen_is_unknown(void **state)
{
    (void)state;
    yard *site = yard_open(NULL);
    berth_shape wall = berth_sim_box(vec3(-2, 0, 0), vec3(2, 0.2, 2));
    yard_see(site, &wall, 1, 4);
    yard_patch before = yard_read(site, 0, -1, 0.5);
    assert_true(before.height == 0 && before.unknown == 0);
    assert_int_equal(yard_read(site, 0, 2, 0.5).unknown, 100);
    yard_close(site);
}

static void a_column_follows_what_is_stacked_and_taken_off(void **state)
{
    (void)state;
    yard *site = yard_open(NULL);
    berth_shape crates[] = {berth_sim_box(vec3(0, 0, 0), vec3(1, 1, 1)),
                            berth_sim_box(vec3(0, 0, 1), vec3(1, 1, 2.5))};
    yard_see(site, crates, 1, 8);
    yard_see(site, crates, 2, 3);
    assert_near(yard_read(site, 0.5, 0.5, 0.6).height, 1, 0.01);
    yard_see(site, crates, 2, 1);
    assert_near(yard_read(site, 0.5, 0.5, 0.6).height, 2.5, 0.01);
    yard_see(site, crates, 1, 4);
    assert_between(yard_read(site, 0.5, 0.5, 0.6).height, 0.99, 1 + 8 * PIXEL);
    yard_close(site);
}

static void specks_are_left_out(void **state)
{
    (void)state;
    for (int least = 1; least <= 8; least += 7) {
        berth_height_map_options options = berth_height_map_defaults();
        options.min_cluster = least;
        options.range = 14;
        yard *site = yard_open(&options);
        berth_shape speck = berth_sim_sphere(vec3(0, 0, 2), PIXEL);
        yard_see(site, &speck, 1, 4);
        assert_int_equal(site->info->static_cells > 0, least == 1);
        yard_close(site);
    }
}

static void a_packed_map_goes_on_alike_and_damage_is_refused(void **state)
{
    (void)state;
    yard *site = yard_open(NULL);
    berth_shape pole = yard_pole(1, 0, 0.15, 3);
    yard_see(site, &pole, 1, 3);
    size_t size = berth_height_map_pack(site->map, NULL, 0);
    uint8_t *bytes = malloc(size);
    assert_int_equal(berth_height_map_pack(site->map, bytes, size), size);
    int unknown = yard_read(site, 0, 0, 100).unknown;
    berth_height_map_destroy(site->map);
    assert_ok(berth_height_map_unpack(bytes, size, NULL, &site->map, &error));
    site->info = berth_height_map_describe(site->map);
    assert_int_equal(yard_read(site, 0, 0, 100).unknown, unknown);
    assert_int_equal(site->info->static_cells, 0);
    yard_see(site, &pole, 1, 1);
    assert_between(yard_read(site, 1, 0, 0.2).height, 3 - PIXEL, 3.001);
    berth_height_map *damaged = NULL;
    assert_int_equal(berth_height_map_unpack(bytes, size - 1, NULL, &damaged, NULL),
                     BERTH_ERROR_FORMAT);
    bytes[size / 2] ^= 1;
    assert_int_equal(berth_height_map_unpack(bytes, size, NULL, &damaged, NULL),
                     BERTH_ERROR_FORMAT);
    free(bytes);
    yard_close(site);
}

static void a_grid_beyond_the_memory_limit_is_refused(void **state)
{
    (void)state;
    berth_height_map_options options = berth_height_map_defaults();
    options.min[0] = options.min[1] = -1000;
    options.max[0] = options.max[1] = 1000;
    berth_height_map *map = NULL;
    assert_fails(berth_height_map_create(&options, &map, &error), BERTH_ERROR_LIMIT,
                 "40000 x 40000 cells");
    yard *site = yard_open(NULL);
    yard_see(site, NULL, 0, 1);
    options = berth_height_map_defaults();
    options.max_bytes = 1000000;
    assert_ok(berth_height_map_create(&options, &map, &error));
    const berth_snapshot *snapshot = berth_scene_acquire(site->scene);
    assert_fails(berth_height_map_update(map, snapshot, &error), BERTH_ERROR_LIMIT,
                 "limit of 1 MB");
    assert_int_equal(berth_height_map_describe(map)->updates, 0);
    berth_snapshot_release(snapshot);
    berth_height_map_destroy(map);
    yard_close(site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cell_is_static_in_its_fourth_update_and_decays_when_seen_free),
        cmocka_unit_test(a_walker_never_enters_at_a_period_of_a_fifth_of_a_second),
        cmocka_unit_test(what_is_hidden_unread_or_out_of_view_stays),
        cmocka_unit_test(ground_that_was_never_seen_is_unknown),
        cmocka_unit_test(a_column_follows_what_is_stacked_and_taken_off),
        cmocka_unit_test(specks_are_left_out),
        cmocka_unit_test(a_packed_map_goes_on_alike_and_damage_is_refused),
        cmocka_unit_test(a_grid_beyond_the_memory_limit_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
