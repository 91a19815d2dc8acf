/* What `berth field` writes about one frame. */
#ifndef BERTH_CLI_FIELD_OUTPUTS_H
#define BERTH_CLI_FIELD_OUTPUTS_H

#include "cli.h"

extern const cli_flag cli_field_points_flag, cli_field_output_flag, cli_field_centres_flag;
extern const cli_flag cli_field_mesh_flag, cli_field_level_flag, cli_field_cell_flag;

#define CLI_FIELD_OUTPUT_FLAGS                                                                     \
    &cli_field_points_flag, &cli_field_output_flag, &cli_field_centres_flag, &cli_field_mesh_flag, \
        &cli_field_level_flag, &cli_field_cell_flag

bool cli_field_has_outputs(const cli_call *call);

/* Refuses flags that make no sense together, or with this offset. */
int cli_field_check_outputs(const cli_call *call, double offset);

/* Writes what the flags ask for, and prints the frame's record unless CSV takes its place. */
int cli_field_write(const cli_call *call, const berth_field *field, cli_report *report,
                    cJSON *record);

#endif
