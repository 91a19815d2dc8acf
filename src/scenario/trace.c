/* The trace: a CSV file with a row for each tick. */
#include "berth/files.h"
#include "io/number.h"
#include "io/output.h"
#include "io/path.h"
#include "scenario/simulation.h"

#define DECIMALS 6

/* The joints follow these. Action and status are kept as numbers, and written as words. */
static const char *const columns[] = {"action",    "status",         "time",       "true_clearance",
                                      "clearance", "obstacle_speed", "tool_x",     "tool_y",
                                      "tool_z",    "task_error",     "path_error", "laps"};

#define COLUMN_COUNT (sizeof columns / sizeof *columns)

static size_t row_size(const berth_sim *sim)
{
    return COLUMN_COUNT + berth_robot_variable_count(sim->scenario.script.robot);
}

berth_status berth_sim_trace_start(berth_sim *sim, berth_error *error)
{
    const char *path = sim->trace_path;
    if (!path)
        return BERTH_OK;
    if (!sim->controller)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: the scenario has no robot, so there are no ticks to trace", path);
    if (!berth_path_has_extension(path, ".csv") && !span_starts_with(span_of(path), "/dev/"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: a trace is CSV; end its name in .csv",
                          path);
    sim->trace = arena_array(&sim->arena, double, berth_sim_tick_room(sim) * row_size(sim));
    return sim->trace ? BERTH_OK : berth_fail_memory(error);
}

void berth_sim_trace_tick(berth_sim *sim, const berth_sim_wish *wish)
{
    if (!sim->trace)
        return;
    const berth_tick_report *report = &sim->report;
    berth_vec3 tool = sim->state.tool;
    double values[COLUMN_COUNT] = {report->action,
                                   report->health,
                                   sim->play.now.time,
                                   sim->state.true_clearance,
                                   report->clearance,
                                   report->obstacle_speed,
                                   tool.x,
                                   tool.y,
                                   tool.z,
                                   wish->task_error,
                                   wish->path_error,
                                   sim->result.laps};
    double *row = sim->trace + (sim->result.ticks - 1) * row_size(sim);
    memcpy(row, values, sizeof values);
    memcpy(row + COLUMN_COUNT, sim->play.now.joints, (row_size(sim) - COLUMN_COUNT) * sizeof *row);
}

static berth_status write_trace(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const berth_sim *sim = content;
    const char *names[COLUMN_COUNT + BERTH_MAX_JOINTS];
    size_t size = row_size(sim);
    memcpy(names, columns, sizeof columns);
    berth_sim_joint_names(sim, names + COLUMN_COUNT);
    berth_rows_write_csv(stream, &(berth_rows){names, .column_count = size});
    for (size_t tick = 0; tick < sim->result.ticks && !ferror(stream); tick++) {
        const double *row = sim->trace + tick * size;
        fprintf(stream, "%s,%s", berth_action_name((berth_action)row[0]),
                berth_health_name((berth_health)row[1]));
        for (size_t column = 2; column < size; column++)
            fprintf(stream, ",%s", berth_number_fixed(row[column], DECIMALS).text);
        fputc('\n', stream);
    }
    return BERTH_OK;
}

berth_status berth_sim_trace_finish(const berth_sim *sim, berth_error *error)
{
    return sim->trace ? berth_output_write(sim->trace_path, write_trace, sim, error) : BERTH_OK;
}

void berth_sim_joint_names(const berth_sim *sim, const char **names)
{
    const berth_robot *robot = sim->scenario.script.robot;
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++)
        names[i] = berth_robot_variable(robot, i)->name;
}
