/* cmocka, and assertions on real numbers that print the values. */
#ifndef BERTH_TESTS_CHECK_H
#define BERTH_TESTS_CHECK_H

#include "berth/base.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define assert_between(value, low, high)                                                           \
    check_between((value), (low), (high), #value, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    check_near((value), (expected), (tolerance), #value, __FILE__, __LINE__)

/* `call` takes `&error` as its last argument. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        berth_error error = {{0}};                                                                 \
        check_status((call), BERTH_OK, &error, "", __FILE__, __LINE__);                            \
    } while (0)
#define assert_fails(call, status, words)                                                          \
    do {                                                                                           \
        berth_error error = {{0}};                                                                 \
        check_status((call), (status), &error, (words), __FILE__, __LINE__);                       \
    } while (0)

void check_between(double value, double low, double high, const char *name, const char *file,
                   int line);
void check_near(double value, double expected, double tolerance, const char *name, const char *file,
                int line);
void check_status(berth_status status, berth_status expected, const berth_error *error,
                  const char *words, const char *file, int line);

#endif
