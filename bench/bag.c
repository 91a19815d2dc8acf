/* Reading recordings: beside Python's rosbags, and in bounded memory. */
#include "bench.h"

#include <limits.h>
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FRAMES 300
#define ROUNDS 5
#define LARGE_MEGABYTES 2000
#define MCAP_MAGIC_SIZE 8
#define MCAP_FOOTER_FROM_END 28 /* where it says at what offset the summary starts */
#define MCAP_DATA_END_SIZE 13

typedef struct reading {
    double opening, whole; /* seconds */
    double sum;            /* of each frame's middle pixel */
} reading;

/* The kitchen's frames over and over. Each chunk is compressed by itself. */
static void record(const settings *run, const char *path, size_t count)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s/data/kitchen", run->shared);
    berth_cell *cell = NULL;
    berth_recorder *recorder = NULL;
    MUST(berth_cell_open(folder, NULL, &cell, &error));
    MUST(berth_recorder_open(path, cell, &recorder, &error));
    for (size_t i = 0; i < count; i++) {
        const berth_measurement *measured = NULL;
        MUST(berth_cell_step(cell, i % berth_cell_frame_count(cell), &error));
        MUST(berth_cell_measure(cell, &measured, &error));
        MUST(berth_recorder_add(recorder, &error));
    }
    MUST(berth_recorder_close(recorder, &error));
    berth_cell_close(cell);
}

static reading read_with_berth(const char *path, int threads, samples *frame_times)
{
    reading result = {0};
    berth_source_options options = berth_source_defaults();
    options.threads = threads;
    berth_source *source = NULL;
    double start = now();
    MUST(berth_source_open(path, &options, &source, &error));
    result.opening = now() - start;
    for (size_t i = 0; i < berth_source_describe(source)->frame_count; i++) {
        berth_frame frame = berth_frame_defaults();
        double before = now();
        MUST(berth_source_read(source, i, &frame, &error));
        add_sample(frame_times, now() - before);
        const berth_image *image = &frame.depth;
        const char *row = (const char *)image->pixels + (size_t)image->height / 2 * image->stride;
        uint16_t middle = 0;
        memcpy(&middle, row + (size_t)image->width / 2 * sizeof middle, sizeof middle);
        result.sum += middle;
    }
    berth_source_close(source);
    result.whole = now() - start;
    return result;
}

/* Its time leaves out the start of Python and its imports. */
static reading read_with_rosbags(const char *path)
{
    double results[2];
    run_python_peer("read_rosbags.py", path, results);
    return (reading){.whole = results[0], .sum = results[1]};
}

static void race(const settings *run, const char *path, size_t count)
{
    int threads = (int)sysconf(_SC_NPROCESSORS_ONLN);
    samples frame_times = {0};
    reading own = {0};
    double peer = 0;
    int rounds = run->brief ? 1 : ROUNDS;
    for (int i = 0; i < rounds; i++) {
        reading found = read_with_berth(path, threads, &frame_times);
        reading other = run->peers ? read_with_rosbags(path) : found;
        if (other.sum != found.sum)
            die("berth and rosbags read different pixels");
        own.opening += found.opening;
        own.whole += found.whole;
        peer += other.whole;
    }
    double to_milliseconds_a_frame = 1e3 / (double)rounds / (double)count;
    report_times("berth, a frame once it is open", &frame_times);
    report_value("berth, opening", own.opening * to_milliseconds_a_frame, "ms a frame");
    report_value("berth, in all", own.whole * to_milliseconds_a_frame, "ms a frame");
    if (!run->peers)
        return;
    report_value("rosbags, in all", peer * to_milliseconds_a_frame, "ms a frame");
    report_value("rosbags / berth once it is open", peer / (own.whole - own.opening), "x");
    expect_at_least("rosbags / berth in all", peer / own.whole, 3, "x");
}

/* Repeats the data of an MCAP file, like a recording that loops. */
static void enlarge(const char *path, double megabytes)
{
    FILE *file = fopen(path, "r+b");
    long size = file && fseek(file, 0, SEEK_END) == 0 ? ftell(file) : 0;
    char *bytes = allocate((size_t)size + 1, 1);
    if (size <= MCAP_FOOTER_FROM_END || pread(fileno(file), bytes, (size_t)size, 0) != size)
        die("cannot read the recording back");
    uint64_t end = 0;
    memcpy(&end, bytes + size - MCAP_FOOTER_FROM_END, sizeof end);
    end -= MCAP_DATA_END_SIZE;
    bool is_written = fseek(file, (long)end, SEEK_SET) == 0;
    while (is_written && (double)ftell(file) < megabytes * 1e6)
        is_written = fwrite(bytes + MCAP_MAGIC_SIZE, end - MCAP_MAGIC_SIZE, 1, file) == 1;
    is_written = is_written && fwrite(bytes + end, (size_t)size - end, 1, file) == 1;
    if (fclose(file) != 0 || !is_written) {
        unlink(path);
        die("there is no room for the large recording");
    }
    free(bytes);
}

/* As `berth run` does. */
static void play(const char *path)
{
    malloc_trim(0);
    double before = resident_megabytes();
    double most = before;
    berth_cell_options options = berth_cell_defaults();
    options.threads = (int)sysconf(_SC_NPROCESSORS_ONLN);
    berth_cell *cell = NULL;
    MUST(berth_cell_open(path, &options, &cell, &error));
    for (size_t i = 0; i < berth_cell_frame_count(cell); i++) {
        const berth_measurement *measured = NULL;
        MUST(berth_cell_step(cell, i, &error));
        MUST(berth_cell_measure(cell, &measured, &error));
        most = fmax(most, resident_megabytes());
    }
    report_value("frames in the large recording", (double)berth_cell_frame_count(cell), "");
    expect_at_most("memory that playing it adds", most - before, 100, "MB");
    berth_cell_close(cell);
}

void bench_bag(const settings *run)
{
    char path[] = BUILD_FOLDER "/bench/XXXXXX.mcap";
    int descriptor = mkstemps(path, (int)strlen(".mcap"));
    if (descriptor < 0)
        die("cannot write in the build folder");
    close(descriptor);
    size_t count = (size_t)repeats(run, FRAMES);
    record(run, path, count);
    race(run, path, count);
    enlarge(path, run->brief ? 5 : LARGE_MEGABYTES);
    play(path);
    unlink(path);
}
