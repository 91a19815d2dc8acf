#include "bench.h"

#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define LABEL "  %-44s"

void die(const char *message)
{
    fprintf(stderr, "berth_bench: error: %s\n", message);
    exit(EXIT_FAILURE);
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count, size);
    if (!memory)
        die("out of memory");
    return memory;
}

const void *find_peer(const settings *run, const char *name)
{
    if (!run->peers)
        return NULL;
    const void *peer = dlsym(run->peers, name);
    if (!peer)
        die(dlerror());
    return peer;
}

void run_python_peer(const char *script, const char *input, double results[2])
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", PEERS_FOLDER, script);
    char *words[] = {BUILD_FOLDER "/venv/bin/python", path, (char *)input,
                     BUILD_FOLDER "/bench/peer.txt", NULL};
    pid_t child = 0;
    int status = 0;
    if (posix_spawn(&child, words[0], NULL, NULL, words, environ) != 0 ||
        waitpid(child, &status, 0) < 0 || status != 0)
        die("a peer in Python did not run: use ./dev bench, or add --no-peers");
    char line[100];
    FILE *file = fopen(words[3], "r");
    if (!file || !fgets(line, sizeof line, file))
        die("a peer in Python gave no result");
    fclose(file);
    unlink(words[3]);
    char *rest = NULL;
    results[0] = strtod(line, &rest);
    results[1] = strtod(rest, NULL);
}

int repeats(const settings *run, int full)
{
    return run->brief ? 2 + full / 200 : full;
}

double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double heap_megabytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return 1e-6 * (double)(heap.uordblks + heap.hblkhd);
}

double resident_megabytes(void)
{
    char line[256];
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file || !fgets(line, sizeof line, file))
        die("cannot read /proc/self/statm");
    fclose(file);
    const char *second_field = line + strcspn(line, " ");
    return 1e-6 * strtod(second_field, NULL) * (double)sysconf(_SC_PAGESIZE);
}

void add_sample(samples *all, double value)
{
    if (all->count == all->capacity) {
        all->capacity = 2 * all->capacity + 16384;
        double *grown = realloc(all->values, all->capacity * sizeof *grown);
        if (!grown)
            die("out of memory");
        all->values = grown;
    }
    all->values[all->count++] = value;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

summary summarise(samples *all)
{
    size_t count = all->count;
    if (count == 0)
        die("nothing was measured");
    qsort(all->values, count, sizeof *all->values, ascending);
    summary result = {.median = all->values[count / 2],
                      .p99 = all->values[count * 99 / 100],
                      .worst = all->values[count - 1]};
    for (size_t i = 0; i < count; i++)
        result.mean += all->values[i] / (double)count;
    free(all->values);
    *all = (samples){0};
    return result;
}

summary report_times(const char *label, samples *seconds)
{
    size_t count = seconds->count;
    summary times = summarise(seconds);
    double scale = times.median < 1e-3 ? 1e6 : 1e3;
    printf(LABEL "%9.2f %s mean, %.2f median, %.2f p99, of %zu\n", label, times.mean * scale,
           scale == 1e6 ? "us" : "ms", times.median * scale, times.p99 * scale, count);
    return times;
}

void report_excess(samples *metres)
{
    double over_1mm = 0;
    double over_20mm = 0;
    for (size_t i = 0; i < metres->count; i++) {
        over_1mm += (metres->values[i] > 0.001) * 100.0 / (double)metres->count;
        over_20mm += (metres->values[i] > 0.02) * 100.0 / (double)metres->count;
    }
    printf(LABEL "%9.1f %% by over 1 mm, %.1f %% by over 20 mm, up to %.0f mm\n", "  overstates",
           over_1mm, over_20mm, 1e3 * fmax(summarise(metres).worst, 0));
}

void report_value(const char *label, double value, const char *unit)
{
    printf(LABEL "%9.2f %s\n", label, value, unit);
}

static void expect(const char *label, double value, const char *bound, double target,
                   const char *unit, bool met)
{
    printf(LABEL "%9.2f %s; target %s %g: %s\n", label, value, unit, bound, target,
           met ? "met" : "MISSED");
}

void expect_at_least(const char *label, double value, double target, const char *unit)
{
    expect(label, value, "at least", target, unit, value >= target);
}

void expect_at_most(const char *label, double value, double target, const char *unit)
{
    expect(label, value, "at most", target, unit, value <= target);
}
