/* ICP's remembered matches, against a search of every point. */
#include "base/pose.h"
#include "cloud/icp.h"
#include "support/check.h"
#include "support/trials.h"

#define SOURCE 150
#define REACH 0.08

static surfels scatter(berth_random *random, int count, berth_arena *arena)
{
    surfels cloud = {arena_array(arena, surfel, (size_t)count), count};
    for (int i = 0; i < count; i++)
        cloud.items[i] =
            surfel_of(random_in_box(random, vec3(0, 0, 0), vec3(1, 1, 0.05)), vec3(0, 0, 1), 1);
    return cloud;
}

static void assert_matches_are_nearest(const icp *problem)
{
    const icp_link *link = problem->links;
    surfels target = link->target->pieces;
    int count = 0;
    for (int i = 0; i < SOURCE; i++) {
        berth_vec3 point =
            pose_apply(&problem->bodies[1].common_from_body, surfel_point(&link->source.items[i]));
        double least = INFINITY;
        for (int k = 0; k < target.count; k++)
            least = lesser(least, vec3_distance(point, surfel_point(&target.items[k])));
        count += least < REACH;
        if (least < REACH)
            assert_near(vec3_distance(point, surfel_point(&target.items[link->matches[i].index])),
                        least, 1e-6);
    }
    assert_int_equal(link->sums.count, count);
}

static void matches_stay_exact_as_a_body_moves(void **state)
{
    (void)state;
    for (int level = 0; use_level(level); level++)
        for (int size = 1; size < 6000; size = 4 * size + 1) {
            berth_random random = {(uint64_t)size};
            berth_arena arena = {0};
            point_tree tree = berth_tree_make(scatter(&random, size, &arena), &arena);
            icp_link link = {1, 0, scatter(&random, SOURCE, &arena), &tree,
                             .matches = arena_array(&arena, icp_match, SOURCE)};
            icp problem = {.bodies = {{berth_pose_identity(), .scale = 1},
                                      {berth_pose_identity(), .scale = 1}},
                           .body_count = 2,
                           .links = &link,
                           .link_count = 1};
            assert_ok(berth_cpu_choose(&problem.level, &error));
            for (int step = 0; step < trials(20); step++) {
                berth_vec3 *place = &problem.bodies[1].common_from_body.translation;
                *place = vec3_add_scaled(*place, random_direction(&random),
                                         random_magnitude(&random, 1e-4, 0.03));
                berth_icp_match(&problem, (icp_gate){REACH, INFINITY, -1, INFINITY});
                assert_matches_are_nearest(&problem);
            }
            berth_arena_free(arena);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(matches_stay_exact_as_a_body_moves)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
