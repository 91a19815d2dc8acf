/* A crane's whole chain, replayed from the pictures that its scenario exports. */
#include "bench.h"

#define THREADS 2
#define FOLDER BUILD_FOLDER "/bench/crane-poles"

/* `folder` may be NULL. */
static berth_sim_result play(const settings *run, const char *scenario, const char *folder)
{
    berth_sim_options options = berth_sim_defaults();
    options.export_folder = folder;
    options.duration = run->brief ? 0.1 : 0;
    options.threads = THREADS;
    berth_sim *sim = NULL;
    MUST(berth_sim_open(scenario, &options, &sim, &error));
    for (size_t frame = 0; frame < berth_sim_frame_count(sim); frame++)
        MUST(berth_sim_step(sim, &error));
    berth_sim_result result = *berth_sim_score(sim);
    berth_sim_close(sim);
    return result;
}

void bench_chain(const settings *run)
{
    expect_at_most("crane-poles, above the truth by",
                   1e3 * play(run, "crane-poles", FOLDER).max_above_truth, 0, "mm");
    berth_sim_result wall = play(run, "crane-wall", NULL);
    expect_at_least("crane-wall, in the wall for", wall.overlap_frames, 1, "frames");
    expect_at_most("  most clearance then", 1e3 * wall.max_overlap_clearance, 0, "mm");
    berth_cell_options options = berth_cell_defaults();
    options.threads = THREADS;
    berth_cell *cell = NULL;
    MUST(berth_cell_open(FOLDER "/cell.yaml", &options, &cell, &error));
    samples seconds = {0};
    samples updates = {0};
    for (size_t frame = 0; frame < berth_cell_frame_count(cell); frame++) {
        const berth_measurement *measured = NULL;
        double start = now();
        MUST(berth_cell_step(cell, frame, &error));
        MUST(berth_cell_measure(cell, &measured, &error));
        add_sample(&seconds, now() - start);
        add_sample(&updates, berth_cell_update_duration(cell));
    }
    berth_cell_close(cell);
    expect_at_least("  rate", 1 / report_times("two PNG files to the warning", &seconds).mean, 15,
                    "Hz");
    report_times("of that, the scene and the crane's removal", &updates);
}
