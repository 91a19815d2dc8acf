/* The closed loop: frames are exposed, arrive late, and the controller ticks in between. */
#include "base/sized.h"
#include "scenario/export.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

void berth_sim_options_init(berth_sim_options *value, size_t size)
{
    berth_sim_options defaults = {.seed = 1, .threads = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

size_t berth_sim_tick_room(const berth_sim *sim)
{
    const berth_scenario *scenario = &sim->scenario;
    double seconds = berth_scenario_frame_time(scenario->frame_count);
    return scenario->script.robot ? (size_t)(seconds * scenario->control_rate) + 1 : 0;
}

static berth_status start_control(berth_sim *sim, const berth_sim_options *options,
                                  berth_error *error)
{
    berth_control_options *control = &sim->scenario.control;
    control->law = sim->result.law = options->law ? *options->law : control->law;
    control->aggregation = options->aggregation ? *options->aggregation : control->aggregation;
    BERTH_TRY(
        berth_controller_create(berth_cell_guard(sim->cell), control, &sim->controller, error));
    sim->scenario.task.tool = berth_controller_tool(sim->controller);
    sim->scenario.task.tool_point = control->tool_point;
    for (size_t i = 0; i < sim->scenario.script.visit_count; i++)
        if (sim->scenario.script.visits[i].link == SCENARIO_TOOL)
            sim->scenario.script.visits[i].link = sim->scenario.task.tool;
    if (control->law != BERTH_LAW_FIELD)
        return BERTH_OK;
    return berth_field_builder_create(berth_cell_field_options(sim->cell), &sim->builder, error);
}

static berth_status start_world(berth_sim *sim, berth_error *error)
{
    berth_scenario *scenario = &sim->scenario;
    sim->play = berth_sim_play_of(&scenario->script, &sim->arena);
    for (size_t i = 0; i < SIM_EXPOSURES; i++)
        sim->exposures[i] = berth_sim_instant_of(&scenario->script, &sim->arena);
    berth_sim_score_start(sim);
    if (sim->arena.failed)
        return berth_fail_memory(error);
    memcpy(sim->play.now.joints, scenario->joints, sizeof scenario->joints);
    berth_sim_play_until(&sim->play, 0, sim->command);
    if (!sim->controller)
        return BERTH_OK;
    const berth_yaml_node *root = berth_yaml_root(scenario->reader.yaml);
    if (!berth_sim_task_start(&scenario->task, &sim->play))
        return berth_yaml_fail(berth_yaml_find(root, "task"), error,
                               "the tool cannot reach the path's first point; move it, or start "
                               "from other 'joints'");
    double clearance = berth_sim_instant_clearance(&scenario->script, &sim->play.now);
    if (clearance == 0)
        return berth_yaml_fail(berth_yaml_find(root, "robot"), error,
                               "it starts in contact; move what touches it, or list the link that "
                               "stands on the table under 'ignore'");
    sim->state = (berth_sim_state){.joints = sim->play.now.joints,
                                   .tool = berth_sim_task_tool(&scenario->task, &sim->play.now),
                                   .true_clearance = clearance,
                                   .report = &sim->report};
    return BERTH_OK;
}

static berth_status start(berth_sim *sim, const char *name, const berth_sim_options *options,
                          berth_error *error)
{
    berth_scenario *scenario = &sim->scenario;
    BERTH_TRY(berth_scenario_read(name, options, scenario, error));
    scenario->reader.parts.threads = options->threads;
    sim->report = berth_tick_report_defaults();
    sim->report.action = BERTH_ACTION_UNHEALTHY; /* until the first frame has come */
    berth_status status = berth_sim_assemble(sim, options->seed, error);
    if (status == BERTH_OK && scenario->script.robot)
        status = start_control(sim, options, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "%s", name);
    berth_sim_script_vary(&scenario->script, scenario->shift, scenario->delay, options->seed);
    sim->trace_path = berth_arena_string(&sim->arena, options->trace);
    sim->export.folder = berth_arena_string(&sim->arena, options->export_folder);
    BERTH_TRY(start_world(sim, error));
    BERTH_TRY(berth_sim_trace_start(sim, error));
    return berth_sim_export_start(sim, error);
}

berth_status berth_sim_open(const char *scenario, const berth_sim_options *options, berth_sim **sim,
                            berth_error *error)
{
    BERTH_NEED(sim, error);
    *sim = NULL;
    BERTH_NEED(scenario, error);
    berth_sim_options own = berth_sim_defaults();
    BERTH_TRY(berth_sized_read(&own, options, 0, "berth_sim_options", error));
    if (own.cameras < 0 || own.cameras > BERTH_MAX_CAMERAS)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there can be 1 to %d cameras, not %d",
                          BERTH_MAX_CAMERAS, own.cameras);
    if (!(own.duration >= 0 && own.duration <= SCENARIO_MAX_SECONDS))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a run can last up to %d s, not %g",
                          SCENARIO_MAX_SECONDS, own.duration);
    if (own.hand_speed != 0 &&
        !(own.hand_speed >= SCENARIO_MIN_SPEED && own.hand_speed <= SCENARIO_MAX_SPEED))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a hand can move at %g to %d m/s, not %g",
                          SCENARIO_MIN_SPEED, SCENARIO_MAX_SPEED, own.hand_speed);
    berth_sim *made = calloc(1, sizeof *made);
    if (!made)
        return berth_fail_memory(error);
    berth_status status = start(made, scenario, &own, error);
    if (status == BERTH_OK)
        *sim = made;
    else
        berth_sim_close(made);
    return status;
}

void berth_sim_close(berth_sim *sim)
{
    if (!sim)
        return;
    berth_sim_export_release(&sim->export);
    berth_field_builder_destroy(sim->builder);
    berth_controller_destroy(sim->controller);
    berth_cell_close(sim->cell);
    for (size_t i = 0; i < BERTH_MAX_CAMERAS; i++)
        berth_stereo_destroy(sim->feeds[i].stereo);
    berth_cell_reader_release(&sim->scenario.reader);
    berth_arena_free(sim->arena);
    free(sim);
}

static double clock_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static berth_status control(berth_sim *sim, const berth_sim_wish *wish, berth_error *error)
{
    berth_tick tick = berth_tick_defaults();
    tick.snapshot = berth_scene_acquire(berth_cell_scene(sim->cell));
    tick.field = sim->builder ? berth_field_acquire(sim->builder) : NULL;
    tick.now = sim->play.now.time;
    tick.step = 1 / sim->scenario.control_rate;
    tick.joints = sim->play.now.joints;
    tick.joint_count = berth_robot_variable_count(sim->scenario.script.robot);
    tick.wanted_twist = &wish->twist;
    tick.wanted_velocities = wish->velocities;
    berth_status status =
        berth_controller_step(sim->controller, &tick, sim->command, &sim->report, error);
    if (tick.field)
        berth_field_release(tick.field);
    berth_snapshot_release(tick.snapshot);
    return status;
}

static berth_status tick(berth_sim *sim, berth_error *error)
{
    berth_sim_wish wish =
        berth_sim_task_step(&sim->scenario.task, &sim->play, 1 / sim->scenario.control_rate);
    double start = clock_time();
    BERTH_TRY(control(sim, &wish, error));
    berth_sim_score_tick(sim, &wish, clock_time() - start);
    berth_sim_trace_tick(sim, &wish);
    return BERTH_OK;
}

/* Lets time pass, and keeps the world as it is whenever the cameras expose a frame. */
static void play_until(berth_sim *sim, double time)
{
    for (; berth_scenario_frame_time(sim->exposed) <= time; sim->exposed++) {
        berth_sim_play_until(&sim->play, berth_scenario_frame_time(sim->exposed), sim->command);
        berth_sim_instant_copy(&sim->scenario.script, &sim->play.now,
                               &sim->exposures[sim->exposed % SIM_EXPOSURES]);
    }
    berth_sim_play_until(&sim->play, time, sim->command);
}

/* The first tick follows the first frame's arrival. */
static berth_status run_until(berth_sim *sim, double time, berth_error *error)
{
    while (sim->controller) {
        double next =
            sim->scenario.latency + (double)sim->result.ticks / sim->scenario.control_rate;
        if (next >= time)
            break;
        play_until(sim, next);
        BERTH_TRY(tick(sim, error));
    }
    play_until(sim, time);
    sim->state.time = time;
    return BERTH_OK;
}

static berth_status build_field(berth_sim *sim, berth_error *error)
{
    berth_field_input input = berth_field_input_defaults();
    input.snapshot = berth_scene_acquire(berth_cell_scene(sim->cell));
    input.focus = &sim->state.tool;
    input.focus_count = 1;
    berth_status status = berth_field_build(sim->builder, &input, error);
    berth_snapshot_release(input.snapshot);
    return status;
}

static berth_status take_frame(berth_sim *sim, size_t step, berth_error *error)
{
    if (step == 0)
        BERTH_TRY(berth_sim_mark_tip(sim, error));
    BERTH_TRY(berth_cell_step(sim->cell, step, error));
    if (sim->scenario.script.crane)
        BERTH_TRY(berth_sim_score_crane(sim, error));
    if (sim->builder)
        BERTH_TRY(build_field(sim, error));
    if (sim->controller)
        BERTH_TRY(berth_sim_score_frame(sim, error));
    return berth_sim_export_frame(sim, error);
}

berth_status berth_sim_step(berth_sim *sim, berth_error *error)
{
    BERTH_NEED(sim, error);
    if (sim->arrived == sim->scenario.frame_count)
        return berth_fail(error, BERTH_END, "the scenario is over");
    size_t step = 0;
    BERTH_TRY(
        run_until(sim, berth_scenario_frame_time(sim->arrived) + sim->scenario.latency, error));
    if (berth_sim_cell_step_of(sim, sim->arrived, &step))
        BERTH_TRY(take_frame(sim, step, error));
    if (++sim->arrived < sim->scenario.frame_count)
        return BERTH_OK;
    berth_sim_score_finish(sim);
    BERTH_TRY(berth_sim_trace_finish(sim, error));
    return berth_sim_export_finish(sim, error);
}

size_t berth_sim_frame_count(const berth_sim *sim)
{
    return sim->scenario.frame_count;
}

berth_cell *berth_sim_cell(berth_sim *sim)
{
    return sim->cell;
}

const berth_sim_state *berth_sim_describe(const berth_sim *sim)
{
    return &sim->state;
}

const berth_sim_result *berth_sim_score(const berth_sim *sim)
{
    return &sim->result;
}
