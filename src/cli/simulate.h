/* What the commands that run scenarios share. */
#ifndef BERTH_CLI_SIMULATE_H
#define BERTH_CLI_SIMULATE_H

#include "cli.h"

extern const cli_flag cli_controller_flag, cli_seed_flag;
#define CLI_SIM_FLAGS &cli_controller_flag, &cli_seed_flag

/* The options may point to `law`. */
berth_sim_options cli_sim_options(const cli_call *call, berth_law *law);

/* Runs it to its end, with a progress bar. */
int cli_sim_play(berth_sim *sim);

/* Of a finished run. */
cJSON *cli_sim_record(const cli_call *call, const char *scenario, berth_sim *sim);

/* Prints records side by side, with the lines that the first has, and deletes them. */
void cli_sim_print(cJSON *const *records, size_t count);

#endif
