/* berth sim: a scenario in closed loop, and how it went. */
#include "paths.h"
#include "simulate.h"

#include <string.h>

static const cli_flag duration_flag = {.name = "--duration",
                                       .type = CLI_POSITIVE,
                                       .value = "SECONDS",
                                       .help = "in place of the scenario's"};
static const cli_flag aggregation_flag = {.name = "--aggregation",
                                          .type = CLI_CHOICE,
                                          .value = "min|mean|hybrid",
                                          .help = "how 'repulsion' sums the pixels near the tool"};
static const cli_flag hand_speed_flag = {.name = "--hand-speed",
                                         .type = CLI_POSITIVE,
                                         .value = "M/S",
                                         .help = "of every person, in place of the scenario's"};
static const cli_flag trace_flag = {
    .name = "--trace", .type = CLI_TEXT, .value = "FILE.csv", .help = "write a row for each tick"};
static const cli_flag export_flag = {.name = "--export",
                                     .type = CLI_TEXT,
                                     .value = "DIR",
                                     .help =
                                         "write a cell that 'berth run' replays, and the truth"};
static const cli_flag print_flag = {.name = "--print",
                                    .help = "print a built-in scenario's file, to copy and change"};

static int list_scenarios(const cli_call *call)
{
    static const cli_column columns[] = {{"name", "scenario", -14, 0, NULL},
                                         {"summary", "what happens", -1, 0, NULL}};
    cli_report report = {
        .columns = columns, .column_count = CLI_COUNT(columns), .json = call->json};
    for (size_t i = 0; berth_scenario_name(i); i++) {
        const char *comment = berth_scenario_text(i) + strlen("# ");
        char summary[200];
        snprintf(summary, sizeof summary, "%.*s", (int)strcspn(comment, "\n"), comment);
        cJSON *record = cJSON_CreateObject();
        cJSON_AddStringToObject(record, "name", berth_scenario_name(i));
        cJSON_AddStringToObject(record, "summary", summary);
        CLI_TRY(cli_report_row(&report, record));
    }
    return CLI_OK;
}

static int print_scenario(const char *name)
{
    for (size_t i = 0; berth_scenario_name(i); i++) {
        if (strcmp(name, berth_scenario_name(i)) == 0) {
            fputs(berth_scenario_text(i), stdout);
            return CLI_OK;
        }
    }
    return cli_fail("there is no built-in scenario '%s'; 'berth sim' lists them", name);
}

/* What the viewer replays afterwards writes no files. */
static int finish(void *job)
{
    cli_simulation *simulation = job;
    const cli_call *call = simulation->call;
    simulation->options.trace = simulation->options.export_folder = NULL;
    if (!cli_sim_is_over(simulation))
        return CLI_OK;
    cJSON *record = cli_sim_record(call, call->operand, simulation->sim);
    cJSON_AddNumberToObject(record, "real_time_factor",
                            berth_sim_describe(simulation->sim)->time /
                                (cli_now() - simulation->start));
    if (call->json)
        return cli_json_print(record);
    cli_sim_print(&record, 1);
    return CLI_OK;
}

static int run(const cli_call *call)
{
    if (!call->operand) {
        for (const cli_flag *const *flag = call->command->flags; *flag; flag++)
            if (cli_text(call, *flag))
                return cli_wrong_call(call->command, "%s needs a SCENARIO, as in: %s",
                                      (*flag)->name, call->command->example);
        return list_scenarios(call);
    }
    if (cli_text(call, &print_flag))
        return print_scenario(call->operand);
    berth_law law;
    berth_method aggregation = (berth_method)cli_choice(call, &aggregation_flag, 0);
    berth_sim_options options = cli_sim_options(call, &law);
    options.aggregation = cli_text(call, &aggregation_flag) ? &aggregation : NULL;
    options.duration = cli_number(call, &duration_flag, 0);
    options.hand_speed = cli_number(call, &hand_speed_flag, 0);
    options.trace = cli_text(call, &trace_flag);
    options.export_folder = cli_text(call, &export_flag);
    if (options.export_folder && *options.export_folder)
        CLI_TRY(cli_make_folders(options.export_folder));
    return cli_sim_play(
        &(cli_simulation){.call = call, .scenario = call->operand, .options = options},
        (cli_player){.take = cli_sim_take, .finish = finish});
}

const cli_command cli_sim_command = {
    .name = "sim",
    .operand = "[SCENARIO]",
    .summary = "run a simulated arm or crane through a scenario, and judge it by the true shapes",
    .details = "SCENARIO is a built-in one's name, or a YAML file. Without one, it lists them.",
    .example = "berth sim chase --controller filter --seed 3",
    .flags = (const cli_flag *const[]){CLI_SIM_FLAGS, &duration_flag, &aggregation_flag,
                                       &hand_speed_flag, &trace_flag, &export_flag, &print_flag,
                                       CLI_VIEW_FLAGS, NULL},
    .run = run,
};
