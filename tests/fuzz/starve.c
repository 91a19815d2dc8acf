/* Reads each sample that is named, then again with each of berth's allocations failing in turn.
 * It must say so or do without. The sanitizers watch for crashes and leaks. */
#include "fuzz/readers.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static atomic_long allocations, failing;

static bool fails(void)
{
    if (++allocations != failing)
        return false;
    errno = ENOMEM;
    return true;
}

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-*,bugprone-macro-parentheses) */
#define WRAP(name, parameters, arguments)                                                          \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters;                                                                \
    void *__wrap_##name parameters                                                                 \
    {                                                                                              \
        return fails() ? NULL : __real_##name arguments;                                           \
    }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *block, size_t size), (block, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(strdup, (const char *text), (text))
WRAP(strndup, (const char *text, size_t most), (text, most))
/* NOLINTEND(*-reserved-identifier,cert-dcl*,readability-*,bugprone-macro-parentheses) */

static bool starve(const char *path)
{
    static uint8_t sample[1 << 20];
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return false;
    size_t size = fread(sample, 1, sizeof sample, stream);
    fclose(stream);

    berth_error error = {"has an unknown name"};
    allocations = failing = 0;
    if (read_sample(sample, size, &error) != BERTH_OK) {
        printf("%s is not sound: %s\n", path, error.message);
        return false;
    }
    bool passed = true;
    const long count = allocations;
    for (failing = 1; failing <= count; failing++) {
        allocations = 0;
        if (read_sample(sample, size, &error) != BERTH_OK && !strstr(error.message, "memory")) {
            printf("%s: allocation %ld failed, and it said: %s\n", path, failing, error.message);
            passed = false;
        }
    }
    printf("%s: %ld allocations\n", path, count);
    return passed;
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    bool passed = argc > 1;
    for (int i = 1; i < argc; i++)
        passed &= starve(argv[i]);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
