/* berth map --kind height. */
#ifndef BERTH_CLI_MAP_HEIGHTS_H
#define BERTH_CLI_MAP_HEIGHTS_H

#include "cli.h"

/* What was not given is NULL or NaN. */
typedef struct cli_height_request {
    const char *output, *save, *load;
    double resolution, period, ground;
} cli_height_request;

/* Without a cell, it only writes the map that is loaded. */
int cli_map_heights(const cli_call *call, berth_cell *cell, const cli_height_request *request);

#endif
