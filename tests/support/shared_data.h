/* The real recordings and robots, which are not in the repository. */
#ifndef BERTH_TESTS_SHARED_DATA_H
#define BERTH_TESTS_SHARED_DATA_H

#include "support/check.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* The path of something in data/, until the next call. Skips the test if it is not there. */
static inline const char *shared_data(const char *name)
{
    static char path[4096];
    const char *folder = getenv("BERTH_SHARED");
    snprintf(path, sizeof path, "%s/data/%s", folder ? folder : "../shared", name);
    if (access(path, R_OK) != 0) {
        print_message("there is no %s: set BERTH_SHARED\n", path);
        skip();
    }
    return path;
}

#endif
