#include "cmocka.h"

#include <stdlib.h>

static jmp_buf skipped;

void _fail(const char *file, int line)
{
    fprintf(stderr, "[  FAILED  ] %s:%d\n", file, line);
    exit(EXIT_FAILURE);
}

void skip(void)
{
    longjmp(skipped, 1);
}

static void run_fixture(int (*fixture)(void **), void **state)
{
    assert_true(!fixture || fixture(state) == 0);
}

static void run_body(const struct CMUnitTest *test, void **state)
{
    fprintf(stderr, "[ RUN      ] %s\n", test->name);
    if (setjmp(skipped) == 0)
        test->test_func(state);
    else
        fprintf(stderr, "[  SKIPPED ] %s\n", test->name);
}

int run_cross_tests(const struct CMUnitTest *tests, size_t count, int (*setup)(void **),
                    int (*teardown)(void **))
{
    void *group_state = NULL;
    run_fixture(setup, &group_state);
    for (const struct CMUnitTest *test = tests; test < tests + count; test++) {
        void *state = group_state ? group_state : test->initial_state;
        run_fixture(test->setup_func, &state);
        run_body(test, &state);
        run_fixture(test->teardown_func, &state);
    }
    run_fixture(teardown, &group_state);
    return EXIT_SUCCESS;
}
