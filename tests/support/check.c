#include "support/check.h"

#include <string.h>

void check_between(double value, double low, double high, const char *name, const char *file,
                   int line)
{
    if (value >= low && value <= high)
        return;
    print_error("%s is %.9g, not between %.9g and %.9g\n", name, value, low, high);
    _fail(file, line);
}

void check_near(double value, double expected, double tolerance, const char *name, const char *file,
                int line)
{
    check_between(value, expected - tolerance, expected + tolerance, name, file, line);
}

void check_status(berth_status status, berth_status expected, const berth_error *error,
                  const char *words, const char *file, int line)
{
    if (status == expected && strstr(error->message, words))
        return;
    print_error("got status %d \"%s\", expected %d \"%s\"\n", status, error->message, expected,
                words);
    _fail(file, line);
}
