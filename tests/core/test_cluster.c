/* Euclidean clustering, against a flood fill that tries every pair of points. */
#include "cloud/cluster.h"
#include "support/check.h"
#include "support/trials.h"

#include <string.h>

#define MOST_POINTS 700

static bool are_near(cloud_point a, cloud_point b, float tolerance)
{
    float x = a.x - b.x;
    float y = a.y - b.y;
    float z = a.z - b.z;
    return x * x + y * y + z * z <= tolerance * tolerance;
}

static uint32_t flood(const cloud_point *points, int count, float tolerance, uint32_t *labels,
                      uint32_t *sizes)
{
    int queue[MOST_POINTS];
    uint32_t clusters = 0;
    memset(labels, 0xFF, MOST_POINTS * sizeof *labels);
    for (int seed = 0; seed < count; seed++) {
        if (labels[seed] != UINT32_MAX)
            continue;
        uint32_t length = 1;
        queue[0] = seed;
        labels[seed] = clusters;
        for (uint32_t next = 0; next < length; next++)
            for (int i = 0; i < count; i++)
                if (labels[i] == UINT32_MAX &&
                    are_near(points[queue[next]], points[i], tolerance)) {
                    labels[i] = clusters;
                    queue[length++] = i;
                }
        sizes[clusters++] = length;
    }
    return clusters;
}

/* Dust, sheets, or chains whose steps are about as long as the tolerance. */
static void scatter(berth_random *random, int kind, double tolerance, cloud_point *points,
                    int count)
{
    berth_vec3 middle = vec3_scale(random_direction(random), 300 * tolerance * (kind % 2));
    double side = tolerance * random_magnitude(random, 1, 12);
    berth_vec3 half = vec3(side, side, kind == 1 ? 0.1 * tolerance : side);
    berth_vec3 at = middle;
    for (int i = 0; i < count; i++) {
        double step = tolerance * random_between(random, kind == 2 ? 0.9 : 0, 1.05);
        at = kind >= 2 ? vec3_add_scaled(at, random_direction(random), step)
                       : random_in_box(random, vec3_sub(middle, half), vec3_add(middle, half));
        points[i] = (cloud_point){(float)at.x, (float)at.y, (float)at.z};
    }
}

static void clusters_equal_a_flood_fill(void **state)
{
    (void)state;
    berth_arena arena = {0};
    clusterer *work = berth_clusterer_create(MOST_POINTS, &arena);
    berth_random random = {1};
    int mixed = 0;
    for (int trial = 0; trial < trials(400); trial++) {
        cloud_point points[MOST_POINTS];
        uint32_t labels[MOST_POINTS];
        uint32_t sizes[MOST_POINTS];
        int count = trial % 8 == 7 ? trial / 8 : MOST_POINTS - random_below(&random, 2) * 400;
        float tolerance = (float)random_magnitude(&random, 0.01, 10);
        scatter(&random, trial % 4, tolerance, points, count);
        uint32_t expected = flood(points, count, tolerance, labels, sizes);
        clustering found = berth_cluster(work, points, (size_t)count, tolerance);
        assert_int_equal(found.count, expected);
        assert_true(memcmp(found.labels, labels, (size_t)count * sizeof *labels) == 0);
        assert_true(memcmp(found.sizes, sizes, expected * sizeof *sizes) == 0);
        mixed += expected > 1 && (int)expected < count;
    }
    assert_true(mixed > trials(400) / 2);
    berth_arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(clusters_equal_a_flood_fill)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
