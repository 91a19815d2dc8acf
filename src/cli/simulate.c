#include "simulate.h"

/* In the order of berth_law. */
const cli_flag cli_controller_flag = {.name = "--controller",
                                      .type = CLI_CHOICE,
                                      .value = "filter|repulsion|field|none",
                                      .help = "in place of the scenario's (default filter)"};
const cli_flag cli_seed_flag = {.name = "--seed",
                                .type = CLI_INTEGER,
                                .value = "N",
                                .help = "of the noise and the actors' paths (default 1)",
                                .most = INT32_MAX};

berth_sim_options cli_sim_options(const cli_call *call, berth_law *law)
{
    berth_sim_options options = berth_sim_defaults();
    *law = (berth_law)cli_choice(call, &cli_controller_flag, BERTH_LAW_FILTER);
    options.law = cli_text(call, &cli_controller_flag) ? law : NULL;
    options.seed = (uint64_t)cli_integer(call, &cli_seed_flag, (long)options.seed);
    options.threads = call->threads;
    options.warnings = cli_warnings();
    return options;
}

static int open_afresh(cli_simulation *simulation)
{
    berth_error error;
    berth_sim_close(simulation->sim);
    simulation->steps = 0;
    berth_status status =
        berth_sim_open(simulation->scenario, &simulation->options, &simulation->sim, &error);
    simulation->start = cli_now();
    return cli_check(status, &error);
}

int cli_sim_play(cli_simulation *simulation, cli_player player)
{
    CLI_TRY(open_afresh(simulation));
    player.job = simulation;
    cli_range frames = cli_range_of(berth_sim_frame_count(simulation->sim));
    frames.is_quiet = simulation->is_quiet;
    int code = cli_play(simulation->call, frames, player);
    berth_sim_close(simulation->sim);
    return code;
}

int cli_sim_take(void *simulation, size_t frame, bool is_new, berth_view *view)
{
    (void)is_new;
    cli_simulation *own = simulation;
    berth_error error;
    if (frame < own->steps)
        CLI_TRY(open_afresh(own));
    own->steps++;
    view->sim = own->sim;
    return cli_check(berth_sim_step(own->sim, &error), &error);
}

bool cli_sim_is_over(const cli_simulation *simulation)
{
    return simulation->steps == berth_sim_frame_count(simulation->sim);
}

static void add_result(cJSON *record, const berth_sim_result *result)
{
    cJSON_AddStringToObject(record, "controller", berth_law_name(result->law));
    cJSON_AddNumberToObject(record, "min_true_clearance", result->min_true_clearance);
    cJSON_AddNumberToObject(record, "max_overstatement", result->max_overstatement);
    cJSON_AddNumberToObject(record, "needless_stops", result->needless_stops);
    cJSON_AddNumberToObject(record, "contacts", result->contacts);
    cJSON_AddNumberToObject(record, "contacts_while_approaching",
                            result->contacts_while_approaching);
    cJSON_AddNumberToObject(record, "task_error_rms", result->task_error_rms);
    cJSON_AddNumberToObject(record, "max_path_error", result->max_path_error);
    cJSON_AddNumberToObject(record, "laps", result->laps);
    cJSON_AddNumberToObject(record, "laps_afterwards", result->laps_afterwards);
    cJSON_AddNumberToObject(record, "time_lost", result->time_lost);
    cJSON_AddNumberToObject(record, "stalls", result->stalls);
    cJSON_AddNumberToObject(record, "jerk_rms", result->jerk_rms);
    cJSON_AddNumberToObject(record, "oscillation", result->oscillation);
    cJSON_AddNumberToObject(record, "limit_violations", result->limit_violations);
    cJSON_AddNumberToObject(record, "ticks", (double)result->ticks);
    cJSON *actions = cJSON_AddObjectToObject(record, "actions");
    for (berth_action action = 0; action < BERTH_ACTION_REFUSED; action++)
        cJSON_AddNumberToObject(actions, berth_action_name(action),
                                (double)result->action_ticks[action] /
                                    fmax((double)result->ticks, 1));
    cJSON_AddNumberToObject(record, "tick_us_median", round(1e9 * result->tick_median) / 1e3);
    cJSON_AddNumberToObject(record, "tick_us_p99", round(1e9 * result->tick_p99) / 1e3);
}

static void add_crane_result(cJSON *record, const berth_sim_result *result)
{
    cJSON_AddNumberToObject(record, "min_true_clearance", result->min_true_clearance);
    cJSON_AddNumberToObject(record, "max_overstatement", result->max_overstatement);
    cJSON_AddNumberToObject(record, "needless_stops", result->needless_stops);
    cJSON_AddNumberToObject(record, "contacts", result->contacts);
    cJSON_AddNumberToObject(record, "max_above_truth", result->max_above_truth);
    cJSON_AddNumberToObject(record, "mean_below_truth", result->mean_below_truth);
    cJSON_AddNumberToObject(record, "unhealthy_frames", result->unhealthy_frames);
    cJSON_AddNumberToObject(record, "warning_frames", result->warning_frames);
    cJSON_AddNumberToObject(record, "missed_warnings", result->missed_warnings);
    cJSON_AddNumberToObject(record, "overlap_frames", result->overlap_frames);
    cJSON_AddNumberToObject(record, "max_overlap_clearance", result->max_overlap_clearance);
    cJSON_AddNumberToObject(record, "max_tip_error", result->max_tip_error);
}

cJSON *cli_sim_record(const cli_call *call, const char *scenario, berth_sim *sim)
{
    cJSON *record = cJSON_CreateObject();
    cJSON_AddStringToObject(record, "scenario", scenario);
    cJSON_AddNumberToObject(record, "seed", (double)cli_integer(call, &cli_seed_flag, 1));
    cJSON_AddNumberToObject(record, "frames", (double)berth_sim_frame_count(sim));
    if (berth_cell_robot(berth_sim_cell(sim)))
        add_result(record, berth_sim_score(sim));
    if (berth_cell_crane(berth_sim_cell(sim)))
        add_crane_result(record, berth_sim_score(sim));
    return record;
}

/* A key that a record lacks is looked for among its actions. */
static const struct {
    const char *key, *title;
    double scale;
    int decimals;
    bool is_fault; /* unless it is 0 */
} lines[] = {
    {"controller", "controller", 0, 0, false},
    {"frames", "frames", 1, 0, false},
    {"contacts", "contacts", 1, 0, true},
    {"contacts_while_approaching", "  while approaching", 1, 0, true},
    {"min_true_clearance", "least true clearance (mm)", 1e3, 0, false},
    {"max_overstatement", "overstated by at most (mm)", 1e3, 1, false},
    {"needless_stops", "needless stops (frames)", 1, 0, false},
    {"max_above_truth", "most above the truth (mm)", 1e3, 0, true},
    {"mean_below_truth", "mean below the truth (mm)", 1e3, 0, false},
    {"unhealthy_frames", "frames not ok", 1, 0, false},
    {"warning_frames", "frames with a warning", 1, 0, false},
    {"missed_warnings", "missed warnings (frames)", 1, 0, true},
    {"overlap_frames", "frames in contact", 1, 0, false},
    {"max_overlap_clearance", "  most clearance then (mm)", 1e3, 0, true},
    {"max_tip_error", "largest tip error (mm)", 1e3, 0, false},
    {"laps", "laps", 1, 2, false},
    {"laps_afterwards", "  after the actors left", 1, 2, false},
    {"time_lost", "time lost (s)", 1, 2, false},
    {"stalls", "stalls", 1, 0, false},
    {"task_error_rms", "task error, RMS (mm)", 1e3, 1, false},
    {"max_path_error", "largest path error (mm)", 1e3, 1, false},
    {"jerk_rms", "tool's jerk, RMS (m/s^3)", 1, 0, false},
    {"oscillation", "oscillation (1/s)", 1, 2, false},
    {"limit_violations", "ticks beyond a limit", 1, 0, true},
    {"following", "following (% of ticks)", 100, 1, false},
    {"avoiding", "avoiding", 100, 1, false},
    {"unhealthy", "braking: unhealthy", 100, 1, false},
    {"infeasible", "braking: infeasible", 100, 1, false},
    {"singular", "braking: singular", 100, 1, false},
    {"tick_us_p99", "tick, 99 % (us)", 1, 0, false},
    {"real_time_factor", "times real time", 1, 1, false},
};

static const cJSON *find(const cJSON *record, const char *key)
{
    const cJSON *value = cJSON_GetObjectItem(record, key);
    return value ? value : cJSON_GetObjectItem(cJSON_GetObjectItem(record, "actions"), key);
}

void cli_sim_print(cJSON *const *records, size_t count)
{
    for (size_t line = 0; line < CLI_COUNT(lines); line++) {
        if (!find(records[0], lines[line].key))
            continue;
        printf("%-27s", lines[line].title);
        for (size_t i = 0; i < count; i++) {
            const cJSON *value = find(records[i], lines[line].key);
            if (!value)
                continue;
            char text[64];
            cli_style style = lines[line].is_fault && value->valuedouble > 0 ? CLI_BAD : CLI_PLAIN;
            if (cJSON_IsString(value))
                snprintf(text, sizeof text, "%10s", value->valuestring);
            else
                snprintf(text, sizeof text, "%10.*f", lines[line].decimals,
                         lines[line].scale * value->valuedouble);
            cli_write(stdout, cJSON_IsString(value) ? CLI_BOLD : style, text);
        }
        putchar('\n');
    }
    for (size_t i = 0; i < count; i++)
        cJSON_Delete(records[i]);
}
