/* berth calibrate board: a sheet to print. */
#include "calibrate.h"

#include <stdlib.h>
#include <string.h>

const cli_flag cli_dictionary_flag = {.name = "--dictionary",
                                      .type = CLI_TEXT,
                                      .value = "NAME|FILE",
                                      .help = "such as 4x4_50 or apriltag_36h11 (default 6x6_250)"};
const cli_flag cli_marker_size_flag = {.name = "--marker-size",
                                       .type = CLI_POSITIVE,
                                       .value = "METRES",
                                       .help = "the side of a marker's black square"};
const cli_flag cli_charuco_flag = {.name = "--charuco",
                                   .type = CLI_TEXT,
                                   .value = "COLUMNSxROWS",
                                   .help = "a ChArUco board of that many squares, such as 5x7"};
const cli_flag cli_square_size_flag = {.name = "--square-size",
                                       .type = CLI_POSITIVE,
                                       .value = "METRES",
                                       .help = "the side of a board's square"};
static const cli_flag output_flag = {.name = "--output",
                                     .alias = "-o",
                                     .type = CLI_TEXT,
                                     .value = "FILE",
                                     .help = "a .pdf or .svg (default board.pdf)"};
static const cli_flag marker_flag = {.name = "--marker",
                                     .type = CLI_INTEGER,
                                     .value = "ID",
                                     .help = "one marker, in place of a board",
                                     .most = 1000000};
static const cli_flag paper_flag = {.name = "--paper",
                                    .type = CLI_CHOICE,
                                    .value = "a4|letter|a3|a2|a1|a0",
                                    .help = "upright (default a4)"};

static const double papers[][2] = {{0.210, 0.297}, {0.2159, 0.2794}, {0.297, 0.420},
                                   {0.420, 0.594}, {0.594, 0.841},   {0.841, 1.189}};

int cli_take_pattern(const cli_call *call, berth_pattern *pattern)
{
    const char *dictionary = cli_text(call, &cli_dictionary_flag);
    pattern->dictionary = dictionary ? dictionary : pattern->dictionary;
    pattern->marker_size = cli_number(call, &cli_marker_size_flag, pattern->marker_size);
    pattern->square_size = cli_number(call, &cli_square_size_flag, pattern->square_size);
    const char *squares = cli_text(call, &cli_charuco_flag);
    if (!squares)
        return CLI_OK;
    char *end = NULL;
    long columns = strtol(squares, &end, 10);
    long rows = *end && strchr("xX,", *end) ? strtol(end + 1, &end, 10) : 0;
    if (*end || columns < 1 || columns > 1000 || rows < 1 || rows > 1000)
        return cli_wrong_call(call->command,
                              "--charuco takes columns and rows, such as 5x7, not '%s'", squares);
    pattern->columns = (int)columns;
    pattern->rows = (int)rows;
    return CLI_OK;
}

/* The default board fits both A4 and Letter. */
static int choose_pattern(const cli_call *call, bool is_board, berth_pattern *pattern)
{
    if (!is_board && (cli_text(call, &cli_charuco_flag) || cli_text(call, &cli_square_size_flag)))
        return cli_wrong_call(
            call->command, "--marker prints no board, so it takes no --charuco or --square-size");
    pattern->marker_size = 0.16;
    if (is_board) {
        pattern->columns = 5;
        pattern->rows = 7;
        pattern->square_size = cli_number(call, &cli_marker_size_flag, 0.0255) / 0.75;
        pattern->marker_size = 0.75 * cli_number(call, &cli_square_size_flag, pattern->square_size);
    }
    return cli_take_pattern(call, pattern);
}

static int run(const cli_call *call)
{
    int id = (int)cli_integer(call, &marker_flag, BERTH_BOARD);
    berth_pattern pattern = berth_pattern_defaults();
    CLI_TRY(choose_pattern(call, id == BERTH_BOARD, &pattern));
    const char *path = cli_text(call, &output_flag) ? cli_text(call, &output_flag) : "board.pdf";
    const double *paper = papers[cli_choice(call, &paper_flag, 0)];
    berth_error error;
    CLI_TRY(cli_check(berth_pattern_save(path, &pattern, id, paper[0], paper[1], &error), &error));
    if (!call->json) {
        cli_write(stdout, CLI_BOLD, path);
        puts(": print it at 100 %, check its line with a ruler, and glue it to something flat");
        return cli_flush();
    }
    cJSON *record = cJSON_CreateObject();
    cJSON_AddStringToObject(record, "path", path);
    cJSON_AddStringToObject(record, "dictionary", pattern.dictionary);
    cJSON_AddNumberToObject(record, "marker_size", pattern.marker_size);
    if (id == BERTH_BOARD) {
        cJSON_AddNumberToObject(record, "square_size", pattern.square_size);
        cJSON_AddNumberToObject(record, "columns", pattern.columns);
        cJSON_AddNumberToObject(record, "rows", pattern.rows);
    }
    return cli_json_print(record);
}

const cli_command cli_calibrate_board_command = {
    .name = "calibrate board",
    .summary = "write a ChArUco board or a marker, to print at true size",
    .details =
        "The default is a board of 5 x 7 squares of 34 mm. The sheet's foot gives the flags\n"
        "that 'berth calibrate markers' needs for it.",
    .example = "berth calibrate board -o board.pdf",
    .flags =
        (const cli_flag *const[]){&output_flag, CLI_PATTERN_FLAGS, &marker_flag, &paper_flag, NULL},
    .run = run,
};
