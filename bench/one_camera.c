/* One camera of 640 x 480, on one thread. */
#include "races.h"

#define KITCHEN_FRAMES 100
#define ARM_FRAMES 120     /* once along the trajectory */
#define COVER_SLACK 0.02   /* by which berth's clearance may be low */
#define TWICE_PADDING 0.06 /* within which it may be lower still */

void bench_frame(const settings *run)
{
    int steps = repeats(run, KITCHEN_FRAMES - 1);
    rig setup = kitchen(run, 1, steps + 1, 1);
    samples seconds = time_updates(&setup, steps);
    report_times("berth, the update alone", &seconds);
    seconds = time_frames(&setup, steps);
    report_times("berth", &seconds);
    race_frames(&setup, find_peer(run, "kd_tree_for_frames"), steps, 150);
    race_frames(&setup, find_peer(run, "fresh_voxel_map"), repeats(run, 10), 3000);
    race_frames(&setup, find_peer(run, "kept_voxel_map"), repeats(run, 10), 3000);
    rig_free(&setup);
}

void bench_query(const settings *run)
{
    int steps = repeats(run, KITCHEN_FRAMES);
    rig setup = kitchen(run, 1, steps, 1);
    samples seconds = time_queries(&setup, steps, INFINITY);
    report_times("berth", &seconds);
    seconds = time_queries(&setup, steps, WINDOW_RADIUS);
    report_times("berth, within 0.4 m", &seconds);
    race_queries(&setup, find_peer(run, "kd_tree_for_queries"), steps, 4);
    race_queries(&setup, find_peer(run, "window_scan"), steps, 15);
    rig_free(&setup);
}

/* Only what exceeds berth's clearance by more than its slack is certain to be overstated. */
static void add_peer_tick(const rig *setup, const arm_peer *peer, const void *state, int step,
                          samples *seconds, samples *excess)
{
    double joints[PANDA_JOINTS];
    berth_pair own[MAX_LINKS];
    berth_pose base_from_links[MAX_LINKS];
    rig_update(setup, step);
    rig_tick(setup, step / FRAME_RATE, own);
    rig_joints(setup, step / FRAME_RATE, joints);
    double start = now();
    MUST(berth_robot_link_poses(setup->robot, joints, PANDA_JOINTS, base_from_links, &error));
    for (int link = 0; link < (int)berth_robot_link_count(setup->robot); link++) {
        if (!berth_guard_measures_link(setup->guard, link))
            continue;
        berth_pose pose = berth_pose_compose(&setup->world_from_base, &base_from_links[link]);
        double theirs = peer->clearance(state, link, &pose);
        add_sample(excess, theirs - greater(own[link].clearance, TWICE_PADDING) - COVER_SLACK);
    }
    add_sample(seconds, now() - start);
}

void bench_arm(const settings *run)
{
    int steps = repeats(run, ARM_FRAMES);
    rig setup = kitchen_with_panda(run, steps);
    samples seconds = time_ticks(&setup, steps, NULL);
    summary own = report_times("berth", &seconds);
    expect_at_most("  mean", own.mean * 1e6, 50, "us");
    expect_at_most("  99th percentile", own.p99 * 1e6, 150, "us");

    const arm_peer *peer = find_peer(run, "fcl_checker");
    if (peer) {
        samples excess = {0};
        void *state = peer->create(setup.robot, &setup.backgrounds[0]);
        for (int step = 0; step < steps; step += 3)
            add_peer_tick(&setup, peer, state, step, &seconds, &excess);
        peer->destroy(state);
        double theirs = report_times(peer->name, &seconds).mean;
        report_excess(&excess);
        expect_at_least("  berth is faster by", theirs / own.mean, 100, "times");
    }
    rig_free(&setup);
}

void bench_filter(const settings *run)
{
    rig setup = kitchen_with_panda(run, repeats(run, ARM_FRAMES));
    samples seconds = time_updates(&setup, 4 * setup.frame_count);
    expect_at_most("  mean", report_times("berth", &seconds).mean * 1e3, 1, "ms");
    rig_free(&setup);
}

void bench_memory(const settings *run)
{
    rig setup = kitchen_with_panda(run, 2);
    double before = heap_megabytes();
    berth_robot *robot = load_panda(run);
    double model = heap_megabytes() - before;
    berth_robot_destroy(robot);
    double start = now();
    expect_at_most("robot, scene and guard", model + rig_restart(&setup), 30, "MB");
    report_value("time to make the scene and guard", (now() - start) * 1e3, "ms");
    rig_free(&setup);
}

void bench_pixels(const settings *run)
{
    int steps = repeats(run, 20);
    double updates[2];
    double queries[2];
    for (int large = 0; large < 2; large++) {
        rig setup = kitchen(run, 1, steps, large ? sqrt(10) : 1);
        samples seconds = time_updates(&setup, 10 * steps);
        updates[large] =
            report_times(large ? "update, 2023 x 1517" : "update, 640 x 480", &seconds).mean;
        seconds = time_queries(&setup, steps, INFINITY);
        queries[large] =
            report_times(large ? "query, 2023 x 1517" : "query, 640 x 480", &seconds).mean;
        rig_free(&setup);
    }
    expect_at_most("the update grows by", updates[1] / updates[0], 10, "times");
    expect_at_most("the query grows by", queries[1] / queries[0], 3, "times");
}
