/* What the sections share. A benchmark that meets an error prints it and exits. */
#ifndef BERTH_BENCH_BENCH_H
#define BERTH_BENCH_BENCH_H

#include "berth/io.h"
#include "peers.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* `call` takes `&error` as its last argument. */
#define MUST(call)                                                                                 \
    do {                                                                                           \
        berth_error error;                                                                         \
        if ((call) != BERTH_OK)                                                                    \
            die(error.message);                                                                    \
    } while (0)

typedef struct settings {
    const char *shared; /* the folder that holds data/ */
    void *peers;        /* the loaded module, or NULL */
    bool brief;         /* a few repeats only, to see that everything runs */
    bool is_named;      /* the sections were chosen */
    int seeds;          /* of each scenario */
} settings;

/* The sections (one_camera.c, many_cameras.c, real_time.c, caution.c, field.c, accuracy.c) */

void bench_frame(const settings *run);
void bench_query(const settings *run);
void bench_arm(const settings *run);
void bench_filter(const settings *run);
void bench_memory(const settings *run);
void bench_pixels(const settings *run);
void bench_fusion(const settings *run);
void bench_tick(const settings *run);
void bench_point(const settings *run);
void bench_cameras(const settings *run);
void bench_realtime(const settings *run);
void bench_live(const settings *run);
void bench_soak(const settings *run);
void bench_stops(const settings *run);
void bench_speed(const settings *run);
void bench_field(const settings *run);
void bench_thesis(const settings *run);
void bench_centres(const settings *run);
void bench_accuracy(const settings *run);
void bench_map(const settings *run);
void bench_control(const settings *run);
void bench_scenarios(const settings *run);
void bench_calibrate(const settings *run);
void bench_bag(const settings *run);
void bench_load(const settings *run);
void bench_heights(const settings *run);
void bench_clusters(const settings *run);
void bench_chain(const settings *run);
void bench_viewer(const settings *run);

/* Measuring and printing (measure.c) */

_Noreturn void die(const char *message);
void *allocate(size_t count, size_t size);

/* NULL if the run has no peers. */
const void *find_peer(const settings *run, const char *name);

/* Runs a script of peers/ on a file, and gives the two numbers that it writes. */
void run_python_peer(const char *script, const char *input, double results[2]);

/* `full`, or a small part of it in a brief run. */
int repeats(const settings *run, int full);

double now(void);
double heap_megabytes(void);
double resident_megabytes(void);

/* Starts as {0}. */
typedef struct samples {
    double *values;
    size_t count, capacity;
} samples;

typedef struct summary {
    double mean, median, p99, worst;
} summary;

void add_sample(samples *all, double value);

/* Empties the samples. */
summary summarise(samples *all);

/* Summarises durations and prints them as a row. */
summary report_times(const char *label, samples *seconds);

/* Summarises by how many metres a peer's answers exceed berth's, and prints that. */
void report_excess(samples *metres);

void report_value(const char *label, double value, const char *unit);

/* Each prints the value, its target, and whether that is met. */
void expect_at_least(const char *label, double value, double target, const char *unit);
void expect_at_most(const char *label, double value, double target, const char *unit);

#endif
