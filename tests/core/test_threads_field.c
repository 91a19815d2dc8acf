/* Fields built on several threads while others read them, also for ThreadSanitizer. */
#include "support/check.h"
#include "support/field_oracle.h"
#include "support/trials.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#define READERS 2
#define SIDE 16
#define SHEET ((size_t)SIDE * SIDE)

static const berth_vec3 above = {0.2, 0.4, 2};

static void assert_same_bits(const built *a, const built *b)
{
    assert_true(a->info.centres == b->info.centres && a->info.nonzeros == b->info.nonzeros);
    assert_true(a->info.iterations == b->info.iterations && a->info.residual == b->info.residual);
    assert_memory_equal(a->centres, b->centres, a->info.centres * sizeof *a->centres);
    assert_memory_equal(a->weights, b->weights, a->info.centres * sizeof *a->weights);
}

/* The second build of each cloud starts warm. */
static void any_number_of_threads_gives_the_same_bits(void **state)
{
    (void)state;
    berth_random random = {1};
    berth_vec3 points[500];
    for (int level = 0; use_level(level); level++)
        for (int trial = 0; trial < 2 * trials(3); trial++) {
            berth_field_options options = field_options((berth_field_mode)(trial % 2), 700);
            built alone = built_open(options);
            options.threads = 2 + random_below(&random, 6);
            built team = built_open(options);
            random_cloud(&random, 1, points, 500);
            for (int build = 0; build < 2; build++) {
                points[9].z += 1e-4;
                built_from_points(&alone, points, 500, above);
                built_from_points(&team, points, 500, above);
                assert_same_bits(&alone, &team);
            }
            built_close(&alone);
            built_close(&team);
        }
}

/* Only the main thread may assert. */
typedef struct readers {
    berth_field_builder *builder;
    berth_vec3 sheet[SHEET];
    atomic_bool finished;
    atomic_int faults, fields;
} readers;

/* Each field is of the sheet's first few rows, and its count of centres tells how many. */
static void *read_fields(void *context)
{
    readers *all = context;
    while (!atomic_load(&all->finished)) {
        const berth_field *field = berth_field_acquire(all->builder);
        size_t count = berth_field_describe(field)->centres / 2;
        double values[SHEET];
        sched_yield();
        bool fine = count % SIDE == 0 && berth_field_evaluate(field, all->sheet, SHEET, values,
                                                              NULL, NULL, NULL) == BERTH_OK;
        for (size_t i = 0; fine && i < SHEET; i++)
            fine = i < count ? values[i] < 1e-4 : i < count + (size_t)6 * SIDE || values[i] == 0.07;
        berth_field_release(field);
        atomic_fetch_add(&all->faults, !fine);
        atomic_fetch_add(&all->fields, 1);
    }
    return NULL;
}

static void readers_see_only_whole_fields(void **state)
{
    (void)state;
    for (int mode = 0; mode < 2; mode++) {
        readers all = {0};
        waved_sheet(SIDE, 0.03, all.sheet);
        berth_field_options options = field_options((berth_field_mode)mode, 2 * SHEET);
        options.threads = 3;
        options.readers = READERS;
        assert_ok(berth_field_builder_create(&options, &all.builder, &error));
        pthread_t threads[READERS];
        for (int i = 0; i < READERS; i++)
            assert_int_equal(pthread_create(&threads[i], NULL, read_fields, &all), 0);
        berth_field_input input = berth_field_input_defaults();
        input.points = all.sheet;
        input.viewpoint = above;
        for (int build = 0; build < 20 + trials(80) || atomic_load(&all.fields) < 20; build++) {
            input.point_count = (size_t)(build * 5 % (SIDE + 1)) * SIDE;
            atomic_fetch_add(&all.faults, berth_field_build(all.builder, &input, NULL) != BERTH_OK);
        }
        atomic_store(&all.finished, true);
        for (int i = 0; i < READERS; i++)
            pthread_join(threads[i], NULL);
        berth_field_builder_destroy(all.builder);
        assert_int_equal(atomic_load(&all.faults), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_number_of_threads_gives_the_same_bits),
                                       cmocka_unit_test(readers_see_only_whole_fields)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
