/* Each test program works in a folder of its own, which is removed afterwards. */
#ifndef BERTH_TESTS_SCRATCH_H
#define BERTH_TESTS_SCRATCH_H

#include "io/span.h"
#include "support/check.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A string literal, its NULs included. */
#define BYTES(literal) ((berth_span){(literal), sizeof(literal) - 1})

static inline int scratch_enter(void **state)
{
    static char folder[] = "/tmp/berth-test-XXXXXX";
    *state = folder;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static inline int scratch_leave(void **state)
{
    DIR *folder = opendir(*state);
    if (!folder)
        return -1;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
    return rmdir(*state);
}

/* Returns `name`. */
static inline const char *scratch_write(const char *name, berth_span content)
{
    unlink(name); /* some file systems flush a file that is truncated */
    FILE *stream = fopen(name, "wb");
    assert_non_null(stream);
    assert_int_equal(fwrite(content.start, 1, content.size, stream), content.size);
    assert_int_equal(fclose(stream), 0);
    return name;
}

#endif
