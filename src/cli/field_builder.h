/* A field's builder that grows with its input, so that only a budget makes voxels merge. */
#ifndef BERTH_CLI_FIELD_BUILDER_H
#define BERTH_CLI_FIELD_BUILDER_H

#include "cli.h"

typedef struct cli_field_builder {
    berth_field_options options; /* `max_centres` is the present builder's */
    size_t budget;               /* SIZE_MAX for none */
    bool more_to_come;           /* leave room for larger frames */
    berth_field_builder *builder;
    double seconds; /* that the last field took, without growing */
} cli_field_builder;

/* Checks the options, with the smallest builder. End with berth_field_builder_destroy(). */
berth_status cli_field_builder_start(cli_field_builder *growing, berth_error *error);

/* Release the last field first. */
berth_status cli_field_builder_build(cli_field_builder *growing, const berth_field_input *input,
                                     berth_error *error);

#endif
