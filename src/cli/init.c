/* berth init: a cell file to start from. */
#include "open.h"

#include <stdlib.h>

static const cli_flag output_flag = {.name = "--output",
                                     .alias = "-o",
                                     .type = CLI_TEXT,
                                     .value = "CELL.yaml",
                                     .help = "write it to this file, and not to standard output"};

static int run(const cli_call *call)
{
    cli_overrides overrides;
    berth_cell_options options = berth_cell_defaults();
    CLI_TRY(cli_take_overrides(call, &overrides, &options));
    const char *path = cli_text(call, &output_flag);
    berth_error error;
    char *text = NULL;
    CLI_TRY(cli_check(berth_cell_draft(call->operand, &options, path, &text, &error), &error));
    int code = CLI_OK;
    if (call->json) {
        cJSON *record = cJSON_CreateObject();
        cJSON_AddItemToObject(record, "file", path ? cJSON_CreateString(path) : cJSON_CreateNull());
        cJSON_AddStringToObject(record, "cell", text);
        code = cli_json_print(record);
    } else if (!path) {
        fputs(text, stdout);
    }
    free(text);
    return code;
}

const cli_command cli_init_command = {
    .name = "init",
    .operand = "SOURCE",
    .summary = "write a commented cell file for a recording or any other source",
    .details = "For a recording it holds what 'berth run' would choose: the depth topics, their\n"
               "CameraInfo and poses, the robot and its joints.",
    .example = "berth init recording.mcap -o cell.yaml",
    .flags = (const cli_flag *const[]){&output_flag, CLI_OVERRIDE_FLAGS, NULL},
    .run = run,
};
