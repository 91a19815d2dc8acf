/* The scenarios in closed loop, over many seeds and on all cores. */
#include "bench.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define COMPARED_SEEDS 10 /* the table's; the filter's requirements take all */
#define MOST_THREADS 64
#define BRIEF_SECONDS 0.2

static const char *const names[] = {"chase", "hidden-plane", "elbow",
                                    "pinch", "reach-in",     "dropout"};

/* One run for each seed, from 1. */
typedef struct batch {
    const char *scenario;
    berth_sim_options options;
    bool ends_at_contact;
    int count;
    atomic_int next;
    berth_sim_result *results;
} batch;

static void *play_remaining(void *context)
{
    batch *runs = context;
    for (int i = runs->next++; i < runs->count; i = runs->next++) {
        berth_sim_options options = runs->options;
        options.seed = (uint64_t)i + 1;
        berth_sim *sim = NULL;
        MUST(berth_sim_open(runs->scenario, &options, &sim, &error));
        const berth_sim_result *result = berth_sim_score(sim);
        for (size_t frame = 0; frame < berth_sim_frame_count(sim); frame++) {
            MUST(berth_sim_step(sim, &error));
            if (runs->ends_at_contact && result->contacts > 0)
                break;
        }
        runs->results[i] = *result;
        berth_sim_close(sim);
    }
    return NULL;
}

/* Free the results. */
static berth_sim_result *play(const settings *run, batch *runs, berth_law law,
                              berth_method aggregation)
{
    runs->options = berth_sim_defaults();
    runs->options.law = &law;
    runs->options.aggregation = &aggregation;
    runs->options.duration = run->brief ? BRIEF_SECONDS : 0;
    runs->results = allocate((size_t)runs->count, sizeof *runs->results);
    pthread_t helpers[MOST_THREADS];
    int started = 0;
    while (started + 1 < sysconf(_SC_NPROCESSORS_ONLN) && started < MOST_THREADS &&
           pthread_create(&helpers[started], NULL, play_remaining, runs) == 0)
        started++;
    play_remaining(runs);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
    runs->options = berth_sim_defaults();
    return runs->results;
}

typedef struct totals {
    int touched, touched_approaching, stalls, limit_violations;   /* the first two count runs */
    double clearance, overstatement, path_error, laps_afterwards; /* the worst */
    double least_oscillation, most_oscillation;
    double task_error, time_lost, jerk, oscillation, needless_stops; /* means */
} totals;

static totals sum(const berth_sim_result *results, int count)
{
    totals all = {
        .clearance = INFINITY, .laps_afterwards = INFINITY, .least_oscillation = INFINITY};
    for (const berth_sim_result *one = results; one < results + count; one++) {
        all.touched += one->contacts > 0;
        all.touched_approaching += one->contacts_while_approaching > 0;
        all.stalls += one->stalls;
        all.limit_violations += one->limit_violations;
        all.clearance = fmin(all.clearance, one->min_true_clearance);
        all.overstatement = fmax(all.overstatement, one->max_overstatement);
        all.path_error = fmax(all.path_error, one->max_path_error);
        all.laps_afterwards = fmin(all.laps_afterwards, one->laps_afterwards);
        all.least_oscillation = fmin(all.least_oscillation, one->oscillation);
        all.most_oscillation = fmax(all.most_oscillation, one->oscillation);
        all.task_error += one->task_error_rms / count;
        all.time_lost += one->time_lost / count;
        all.jerk += one->jerk_rms / count;
        all.oscillation += one->oscillation / count;
        all.needless_stops += (double)one->needless_stops / count;
    }
    return all;
}

static totals play_and_sum(const settings *run, batch *runs, berth_law law,
                           berth_method aggregation)
{
    berth_sim_result *results = play(run, runs, law, aggregation);
    totals all = sum(results, runs->count);
    free(results);
    return all;
}

static void print_row(const char *scenario, berth_law law, totals all)
{
    printf("  %-13s%-10s %7d %9.0f %10.0f %9.1f %6d %6.0f %11.2f %8.1f\n", scenario,
           berth_law_name(law), all.touched, 1e3 * all.clearance, 1e3 * all.task_error,
           all.time_lost, all.stalls, all.jerk, all.oscillation, all.needless_stops);
}

/* Prints a scenario's rows, and returns the filter's totals over all seeds. */
static totals compare(const settings *run, const char *scenario, int compared)
{
    berth_sim_result *filtered = play(run, &(batch){.scenario = scenario, .count = run->seeds},
                                      BERTH_LAW_FILTER, BERTH_METHOD_HYBRID);
    print_row(scenario, BERTH_LAW_FILTER, sum(filtered, compared));
    totals all = sum(filtered, run->seeds);
    for (int i = 0; i < run->seeds; i++)
        if (filtered[i].contacts > 0)
            printf("    the filter is touched with --seed %d\n", i + 1);
    free(filtered);
    for (berth_law law = BERTH_LAW_REPULSION; law <= BERTH_LAW_NONE; law++)
        print_row("", law,
                  play_and_sum(run, &(batch){.scenario = scenario, .count = compared}, law,
                               BERTH_METHOD_HYBRID));
    return all;
}

static void judge_aggregations(const settings *run, int seeds)
{
    totals nearest = play_and_sum(run, &(batch){.scenario = "pinch", .count = seeds},
                                  BERTH_LAW_REPULSION, BERTH_METHOD_MIN);
    totals hybrid = play_and_sum(run, &(batch){.scenario = "pinch", .count = seeds},
                                 BERTH_LAW_REPULSION, BERTH_METHOD_HYBRID);
    printf("  pinch, repulsion, %d seeds\n", seeds);
    expect_at_least("  least oscillation with min", nearest.least_oscillation, 2, "/s");
    expect_at_most("  most oscillation with hybrid", hybrid.most_oscillation, 0.5, "/s");
}

static void judge(const settings *run, const char *scenario, totals filter)
{
    printf("  %s, filter, %d seeds\n", scenario, run->seeds);
    report_value("  least true clearance", 1e3 * filter.clearance, "mm");
    if (strcmp(scenario, "chase") == 0)
        expect_at_most("  touched at all, by a hand at 0.5 m/s", filter.touched, 0, "runs");
    else
        report_value("  touched at all", filter.touched, "runs");
    expect_at_most("  touched while approaching", filter.touched_approaching, 0, "runs");
    expect_at_most("  overstated by", 1e3 * filter.overstatement, 10, "mm");
    expect_at_least("  done after the actors left", filter.laps_afterwards, 1, "laps");
    expect_at_most("  beyond a limit", filter.limit_violations, 0, "ticks");
    if (strcmp(scenario, "elbow") == 0)
        expect_at_most("  tool off its path by", 1e3 * filter.path_error, 5, "mm");
    if (strcmp(scenario, "dropout") == 0)
        return;
    batch unguarded = {.scenario = scenario, .count = run->seeds, .ends_at_contact = true};
    expect_at_least("  touched without avoidance",
                    play_and_sum(run, &unguarded, BERTH_LAW_NONE, BERTH_METHOD_HYBRID).touched,
                    run->seeds, "runs");
}

void bench_scenarios(const settings *run)
{
    int compared = run->seeds < COMPARED_SEEDS ? run->seeds : COMPARED_SEEDS;
    printf("  Over %d seeds. The clearance is the least, stalls are summed, the rest are means.\n"
           "                          touched clearance task error time lost stalls   jerk "
           "oscillation needless\n"
           "                             runs        mm     mm RMS         s         m/s^3 "
           "        1/s   frames\n",
           compared);
    totals filter[COUNT(names)];
    for (size_t i = 0; i < COUNT(names); i++)
        filter[i] = compare(run, names[i], compared);
    for (size_t i = 0; i < COUNT(names); i++)
        judge(run, names[i], filter[i]);
    judge_aggregations(run, compared);
}
