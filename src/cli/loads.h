/* What berth run prints and saves of a crane. */
#ifndef BERTH_CLI_LOADS_H
#define BERTH_CLI_LOADS_H

#include "cli.h"

void cli_add_loads(cJSON *record, const berth_cell *cell, const berth_measurement *result);

cli_style cli_warning_style(const cJSON *warning);

int cli_save_tip(const berth_cell *cell, const char *path);

#endif
