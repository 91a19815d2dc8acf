/* What the commands that run scenarios share. */
#ifndef BERTH_CLI_SIMULATE_H
#define BERTH_CLI_SIMULATE_H

#include "play.h"

extern const cli_flag cli_controller_flag, cli_seed_flag;
#define CLI_SIM_FLAGS &cli_controller_flag, &cli_seed_flag

/* The options may point to `law`. */
berth_sim_options cli_sim_options(const cli_call *call, berth_law *law);

typedef struct cli_simulation {
    const cli_call *call;
    const char *scenario;
    berth_sim_options options;
    bool is_quiet; /* no progress bar */
    berth_sim *sim;
    double start; /* by cli_now() */
    size_t steps; /* of this simulator */
} cli_simulation;

/* Opens the scenario, plays it, and closes it. The callbacks' job is `simulation`. */
int cli_sim_play(cli_simulation *simulation, cli_player player);

/* A cli_player's `take`. The viewer may go back to frame 0, and then the scenario starts afresh. */
int cli_sim_take(void *simulation, size_t frame, bool is_new, berth_view *view);

/* False if Ctrl-C came before the last frame, so that there is no result. */
bool cli_sim_is_over(const cli_simulation *simulation);

/* Of a finished run. */
cJSON *cli_sim_record(const cli_call *call, const char *scenario, berth_sim *sim);

/* Prints records side by side, with the lines that the first has, and deletes them. */
void cli_sim_print(cJSON *const *records, size_t count);

#endif
