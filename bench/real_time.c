/* The cell with four cameras, run as a controller would run it. */
#include "rig.h"

#include <pthread.h>
#include <sched.h>
#include <time.h>

#define CAMERAS 4
#define CELL_FRAMES 75
#define TICK 0.001
#define SOAK_TICKS_PER_FRAME 330 /* ten times as many as in life, to keep the soak short */

typedef struct camera_thread {
    const rig *setup;
    int camera, steps;
    double start;
    int dropped;
    double busy; /* seconds of processor time */
    pthread_t thread;
} camera_thread;

static void sleep_until(double time)
{
    struct timespec until = {(time_t)time, (long)((time - floor(time)) * 1e9)};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

/* A frame is dropped if the next one has arrived before its turn comes. */
static void *feed_camera(void *context)
{
    camera_thread *own = context;
    for (int step = 1; step <= own->steps; step++) {
        sleep_until(own->start + step / FRAME_RATE);
        if (now() >= own->start + (step + 1) / FRAME_RATE)
            own->dropped++;
        else
            rig_update_camera(own->setup, step, own->camera);
    }
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    own->busy = (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
    return NULL;
}

/* Threads that start later inherit the two cores. Returns the cores allowed before. */
static cpu_set_t keep_to_two_cores(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        die("cannot read the CPU affinity");
    cpu_set_t two = allowed;
    for (int cpu = CPU_SETSIZE - 1; CPU_COUNT(&two) > 2; cpu--)
        CPU_CLR(cpu, &two);
    if (sched_setaffinity(0, sizeof two, &two) != 0)
        die("cannot set the CPU affinity");
    return allowed;
}

/* Real-time priority needs privileges; the report says whether it was granted. */
static void run_control_loop(const rig *setup, double start, double duration)
{
    bool urgent = pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){1}) == 0;
    samples seconds = {0};
    samples lateness = {0};
    berth_pair links[MAX_LINKS];
    int overruns = 0;
    int ticks = (int)(duration / TICK);
    for (int tick = 1; tick <= ticks; tick++) {
        double due = start + tick * TICK;
        if (now() > due + TICK) {
            overruns++;
            continue;
        }
        sleep_until(due);
        add_sample(&lateness, now() - due);
        add_sample(&seconds, rig_tick(setup, tick * TICK, links));
        overruns += now() > due + TICK;
    }
    pthread_setschedparam(pthread_self(), SCHED_OTHER, &(struct sched_param){0});
    expect_at_most("  99th percentile", report_times("all links", &seconds).p99 * 1e6, 200, "us");
    report_times(urgent ? "wake-up delay, at real-time priority"
                        : "wake-up delay, at normal priority",
                 &lateness);
    report_value("ticks that were skipped, or ended late", 100.0 * overruns / ticks, "%");
}

void bench_realtime(const settings *run)
{
    rig setup = cell_with_panda(run, CAMERAS, repeats(run, CELL_FRAMES));
    int steps = repeats(run, 300);
    cpu_set_t allowed = keep_to_two_cores();
    rig_update(&setup, 0);
    double start = now();
    camera_thread cameras[CAMERAS];
    for (int i = 0; i < CAMERAS; i++) {
        cameras[i] = (camera_thread){.setup = &setup, .camera = i, .steps = steps, .start = start};
        if (pthread_create(&cameras[i].thread, NULL, feed_camera, &cameras[i]) != 0)
            die("cannot start a thread");
    }
    run_control_loop(&setup, start, steps / FRAME_RATE);
    int dropped = 0;
    double busy = 0;
    for (int i = 0; i < CAMERAS; i++) {
        pthread_join(cameras[i].thread, NULL);
        dropped += cameras[i].dropped;
        busy += cameras[i].busy;
    }
    report_value("the cameras' threads use", 100 * busy * FRAME_RATE / steps, "% of one core");
    expect_at_most("dropped", dropped, 0, "frames");
    sched_setaffinity(0, sizeof allowed, &allowed);
    rig_free(&setup);
}

static void run_ticks(const rig *setup, int first, int count)
{
    berth_pair links[MAX_LINKS];
    for (int tick = first; tick < first + count; tick++) {
        if (tick % SOAK_TICKS_PER_FRAME == 0)
            rig_update(setup, tick / SOAK_TICKS_PER_FRAME);
        rig_tick(setup, tick / (SOAK_TICKS_PER_FRAME * FRAME_RATE), links);
    }
}

void bench_soak(const settings *run)
{
    const int warm_up = 4 * SOAK_TICKS_PER_FRAME;
    rig setup = cell_with_panda(run, CAMERAS, repeats(run, 20));
    run_ticks(&setup, 0, warm_up);
    double resident = resident_megabytes();
    double heap = heap_megabytes();
    run_ticks(&setup, warm_up, repeats(run, 1000000));
    heap = heap_megabytes() - heap;
    resident = resident_megabytes() - resident;
    expect_at_most("the heap grows by", heap * 1e3, 0, "kB");
    report_value("resident memory grows by", resident * 1e3, "kB");
    rig_free(&setup);
}
