/* Finding a time among stamps that may jump back. */
#include "pipeline/timeline.h"
#include "support/check.h"

static berth_bracket bracket_in(const double *times, size_t count, berth_instant instant)
{
    berth_arena arena = {0};
    berth_timeline timeline;
    assert_ok(berth_timeline_make(times, count, &arena, &timeline, &error));
    berth_bracket bracket = berth_timeline_bracket(&timeline, instant);
    berth_arena_free(arena);
    return bracket;
}

static void the_bracket_equals_a_scan(void **state)
{
    (void)state;
    const double times[] = {1, 2, 2, 2, 3, 5, 8, 8, 9};
    for (size_t count = 1; count <= sizeof times / sizeof *times; count++) {
        for (int half = 0; half <= 20; half++) {
            size_t passed = 0;
            while (passed < count && times[passed] <= 0.5 * half)
                passed++;
            berth_bracket bracket = bracket_in(times, count, (berth_instant){0.5 * half, 0, 1});
            assert_int_equal(bracket.before, passed > 0 ? passed - 1 : BERTH_NO_SAMPLE);
            assert_int_equal(bracket.after, passed < count ? passed : BERTH_NO_SAMPLE);
        }
    }
}

static void streams_that_loop_together_stay_in_one_lap(void **state)
{
    (void)state;
    const double times[] = {0, 1, 2, 0.1, 1, 2};
    assert_int_equal(bracket_in(times, 6, (berth_instant){0, 0, 2}).before, 0);
    assert_int_equal(bracket_in(times, 6, (berth_instant){0, 1, 2}).before, BERTH_NO_SAMPLE);
    assert_int_equal(bracket_in(times, 6, (berth_instant){0, 1, 2}).after, 3);
}

static void otherwise_the_lap_that_spans_the_time_is_taken(void **state)
{
    (void)state;
    const double times[] = {0, 1, 2.1, 2, 3, 4};
    assert_int_equal(bracket_in(times, 6, (berth_instant){1.5, 0, 1}).before, 1);
    assert_int_equal(bracket_in(times, 6, (berth_instant){3.5, 0, 1}).before, 4);
    assert_int_equal(bracket_in(times, 6, (berth_instant){2.05, 0, 3}).before, 1);
    assert_int_equal(bracket_in(times, 6, (berth_instant){2.05, 2, 3}).before, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bracket_equals_a_scan),
        cmocka_unit_test(streams_that_loop_together_stay_in_one_lap),
        cmocka_unit_test(otherwise_the_lap_that_spans_the_time_is_taken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
