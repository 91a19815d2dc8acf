/* Commits the fault that its argument names, to show that this build would catch it. */
#include "support/check.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static volatile int shared = 1;

static void *write_shared(void *unused)
{
    for (int i = 0; i < 1000000; i++)
        shared++;
    return unused;
}

static void commit_fault(void **state)
{
    const char *fault = *state;
    if (strcmp(fault, "assertion") == 0) {
        assert_int_equal(shared, 2);
    } else if (strcmp(fault, "address") == 0) {
        int *volatile numbers = calloc(1, sizeof(int));
        shared = numbers[shared];
        free(numbers);
    } else if (strcmp(fault, "undefined") == 0) {
        shared = INT_MAX;
        shared++;
    } else if (strcmp(fault, "thread") == 0) {
        pthread_t other;
        pthread_create(&other, NULL, write_shared, NULL);
        write_shared(NULL);
        pthread_join(other, NULL);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(commit_fault, argv[argc - 1])};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
