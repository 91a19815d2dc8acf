/* A controller's whole tick: kinematics, clearance, the law and the limiter. */
#include "rig.h"

#include <stdio.h>

#define STEP 0.001

/* Open loop, so that every law meets the same frames: the arm keeps to its recorded trajectory, and
 * wants its tool to circle. */
static samples time_control(const rig *setup, berth_law law, int steps, samples *dampers)
{
    berth_control_options options = berth_control_defaults();
    options.law = law;
    berth_controller *controller = NULL;
    berth_field_builder *builder = NULL;
    MUST(berth_controller_create(setup->guard, &options, &controller, &error));
    MUST(berth_field_builder_create(NULL, &builder, &error));
    samples seconds = {0};
    for (int step = 0; step < steps; step++) {
        rig_update(setup, step);
        berth_field_input input = berth_field_input_defaults();
        berth_tick tick = berth_tick_defaults();
        tick.snapshot = input.snapshot = berth_scene_acquire(setup->scene);
        if (law == BERTH_LAW_FIELD)
            MUST(berth_field_build(builder, &input, &error));
        tick.field = berth_field_acquire(builder);
        for (int i = 0; i < TICKS_PER_FRAME; i++) {
            double joints[PANDA_JOINTS];
            double command[PANDA_JOINTS];
            tick.now = step / FRAME_RATE + i * STEP;
            rig_joints(setup, tick.now, joints);
            berth_twist twist = {.linear = {0.4 * cos(3 * tick.now), 0.4 * sin(3 * tick.now), 0}};
            tick.step = STEP;
            tick.joints = joints;
            tick.joint_count = PANDA_JOINTS;
            tick.wanted_twist = &twist;
            berth_tick_report report = berth_tick_report_defaults();
            double start = now();
            MUST(berth_controller_step(controller, &tick, command, &report, &error));
            add_sample(&seconds, now() - start);
            add_sample(dampers, (double)berth_controller_damper_count(controller));
            if (report.action == BERTH_ACTION_UNHEALTHY)
                die("the scene is not healthy, so the controller only brakes");
        }
        berth_field_release(tick.field);
        berth_snapshot_release(tick.snapshot);
    }
    berth_field_builder_destroy(builder);
    berth_controller_destroy(controller);
    return seconds;
}

static void compare_laws(const settings *run, const char *place, rig *setup)
{
    printf("  %s\n", place);
    for (berth_law law = BERTH_LAW_FILTER; law < BERTH_LAW_NONE; law++) {
        samples dampers = {0};
        int steps = repeats(run, law == BERTH_LAW_FILTER ? 480 : 60);
        rig_restart(setup);
        samples seconds = time_control(setup, law, steps, &dampers);
        summary times = report_times(berth_law_name(law), &seconds);
        double damper_count = summarise(&dampers).mean;
        if (law != BERTH_LAW_FILTER)
            continue;
        report_value("  dampers, mean", damper_count, "");
        expect_at_most("  mean", times.mean * 1e6, 100, "us");
        expect_at_most("  99th percentile", times.p99 * 1e6, 250, "us");
    }
    rig_free(setup);
}

void bench_control(const settings *run)
{
    int frames = run->brief ? 2 : 60;
    rig setup = cell_with_panda(run, 1, frames);
    compare_laws(run, "in the simulated cell, as a person reaches in", &setup);
    setup = kitchen_with_panda(run, frames);
    compare_laws(run, "in a kitchen frame", &setup);
}
