/* Several cameras of 640 x 480, on one thread. */
#include "races.h"

#include <stdio.h>

#define CELL_FRAMES 75
#define KITCHEN_SETS 40
#define IN_LINE 1.5 /* the most that 16 cameras may cost, each, in units of what 4 cost, each */

void bench_fusion(const settings *run)
{
    rig setup = cell_with_panda(run, 4, repeats(run, CELL_FRAMES));
    samples seconds = time_updates(&setup, 2 * setup.frame_count);
    summary cell = report_times("the cell, with the self filter", &seconds);
    expect_at_most("  mean", cell.mean * 1e3, 8, "ms");
    rig_free(&setup);

    int steps = repeats(run, KITCHEN_SETS);
    setup = kitchen(run, 4, steps + 1, 1);
    seconds = time_updates(&setup, steps);
    summary room = report_times("kitchen frames, with no workspace", &seconds);
    expect_at_most("  mean", room.mean * 1e3, 15, "ms");
    race_frames(&setup, find_peer(run, "fresh_voxel_map"), repeats(run, 4), 200);
    race_frames(&setup, find_peer(run, "kept_voxel_map"), repeats(run, 4), 200);
    rig_free(&setup);
}

void bench_tick(const settings *run)
{
    rig setup = cell_with_panda(run, 4, repeats(run, CELL_FRAMES));
    samples firsts = {0};
    samples all = time_ticks(&setup, 2 * setup.frame_count, &firsts);
    expect_at_most("  99th percentile", report_times("every tick", &all).p99 * 1e6, 200, "us");
    report_times("the first tick after a frame", &firsts);
    rig_free(&setup);
}

/* The point circles the arm's base, between the arm and the person, at 1 m/s. */
static samples time_moving_point(const rig *setup)
{
    const double radius = 0.65;
    samples seconds = {0};
    for (int step = 0; step < setup->frame_count; step++) {
        rig_update(setup, step);
        for (int tick = 0; tick < TICKS_PER_FRAME; tick++) {
            double angle = (step / FRAME_RATE + tick * 0.001) / radius - 2;
            berth_vec3 point = pose_apply(&setup->world_from_base,
                                          vec3(radius * cos(angle), radius * sin(angle), 0.35));
            add_sample(&seconds, rig_query(setup, &point, 1, INFINITY, NULL));
        }
    }
    return seconds;
}

void bench_point(const settings *run)
{
    int steps = repeats(run, KITCHEN_SETS);
    rig setup = kitchen(run, 1, steps, 1);
    samples seconds = time_queries(&setup, steps, INFINITY);
    double single = report_times("random, one kitchen frame", &seconds).mean;
    rig_free(&setup);
    setup = kitchen(run, 4, steps, 1);
    seconds = time_queries(&setup, steps, INFINITY);
    double fused = report_times("random, four kitchen frames", &seconds).mean;
    expect_at_most("  that is", fused / single, 2, "times one camera");
    rig_free(&setup);

    static const char *const labels[] = {
        [BERTH_UNKNOWN_FREE] = "moving through the cell, unknown: free",
        [BERTH_UNKNOWN_HIDDEN] = "moving through the cell, unknown: hidden",
        [BERTH_UNKNOWN_OBSTACLE] = "moving through the cell, unknown: obstacle"};
    setup = cell_with_panda(run, 4, repeats(run, CELL_FRAMES));
    for (size_t unknown = 0; unknown < COUNT(labels); unknown++) {
        setup.options.unknown = (berth_unknown)unknown;
        rig_restart(&setup);
        seconds = time_moving_point(&setup);
        summary times = report_times(labels[unknown], &seconds);
        if (unknown != BERTH_UNKNOWN_FREE)
            expect_at_most("  mean", times.mean * 1e6, 20, "us");
    }
    rig_free(&setup);
}

typedef struct cost {
    double update, tick, megabytes;
} cost;

static cost cost_of_cell(const settings *run, int camera_count)
{
    rig setup = cell_with_panda(run, camera_count, repeats(run, 20));
    char label[32];
    snprintf(label, sizeof label, "%d: update", camera_count);
    cost result = {.megabytes = rig_restart(&setup)};
    samples seconds = time_updates(&setup, setup.frame_count);
    result.update = report_times(label, &seconds).mean;
    seconds = time_ticks(&setup, setup.frame_count, NULL);
    result.tick = report_times("   all links", &seconds).mean;
    report_value("   memory", result.megabytes, "MB");
    rig_free(&setup);
    return result;
}

/* One camera carves nothing, so growth is judged from four. */
void bench_cameras(const settings *run)
{
    cost costs[BERTH_MAX_CAMERAS + 1] = {{0}};
    for (int count = 1; count <= BERTH_MAX_CAMERAS; count *= 2)
        costs[count] = cost_of_cell(run, count);
    expect_at_most("from 4 to 16, the update grows by", costs[16].update / costs[4].update,
                   4 * IN_LINE, "times");
    expect_at_most("  all links by", costs[16].tick / costs[4].tick, 4 * IN_LINE, "times");
    expect_at_most("  memory by", costs[16].megabytes / costs[4].megabytes, 4 * IN_LINE, "times");
}
