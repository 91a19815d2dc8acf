/* Records as lines of JSON or rows of a table. */
#include "cli.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* cJSON would silently leave out a key that it has no memory for. */
static void *allocate_or_exit(size_t size)
{
    void *memory = malloc(size);
    if (!memory)
        exit(cli_fail("out of memory"));
    return memory;
}

void cli_json_start(void)
{
    cJSON_InitHooks(&(cJSON_Hooks){.malloc_fn = allocate_or_exit, .free_fn = free});
}

cJSON *cli_json_vec3(berth_vec3 vector)
{
    return cJSON_CreateDoubleArray((double[]){vector.x, vector.y, vector.z}, 3);
}

/* JSON must be UTF-8, which names from files need not be. */
static void print_as_utf8(const char *text)
{
    while (*text) {
        size_t size = cli_character_size(text);
        if (size == 0)
            fputs("\\ufffd", stdout);
        else
            fwrite(text, size, 1, stdout);
        text += size ? size : 1;
    }
}

static void make_room_on_terminal(void)
{
    if (cli_is_terminal(stdout))
        cli_progress_erase();
}

int cli_json_print(cJSON *record)
{
    char *line = cJSON_PrintUnformatted(record);
    cJSON_Delete(record);
    if (!line)
        return cli_fail("a result is too large to print as JSON");
    make_room_on_terminal();
    print_as_utf8(line);
    putchar('\n');
    cJSON_free(line);
    return cli_flush();
}

static int character_count(const char *text)
{
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xC0) != 0x80;
    return count;
}

static void print_cell(cli_report *report, size_t column, cli_style style, const char *text)
{
    int width = report->columns[column].width;
    int padding = abs(width) > character_count(text) ? abs(width) - character_count(text) : 0;
    report->blanks += width > 0 ? padding : 0;
    if (*text) {
        printf("%*s", report->blanks, "");
        cli_write(stdout, style, text);
        report->blanks = 0;
    }
    report->blanks += 2 + (width < 0 ? padding : 0);
    if (column + 1 == report->column_count) {
        putchar('\n');
        report->blanks = 0;
    }
}

static void append_number(char *text, size_t size, int width, int decimals, double number)
{
    size_t used = strlen(text);
    if (decimals < 0)
        snprintf(text + used, size - used, "%*g", width, number);
    else
        snprintf(text + used, size - used, "%*.*f", width, decimals, number);
}

static void print_value(cli_report *report, size_t index, const cJSON *value)
{
    const cli_column *column = &report->columns[index];
    char numbers[256] = "";
    const char *text = numbers;
    if (cJSON_IsString(value)) {
        text = value->valuestring;
    } else if (cJSON_IsBool(value)) {
        text = cJSON_IsTrue(value) ? "yes" : "no";
    } else if (cJSON_IsNumber(value) && isfinite(value->valuedouble)) {
        append_number(numbers, sizeof numbers, 0, column->decimals, value->valuedouble);
    } else if (cJSON_IsArray(value)) {
        int count = cJSON_GetArraySize(value);
        for (const cJSON *item = value->child; item; item = item->next) {
            append_number(numbers, sizeof numbers - 1, abs(column->width) / count - 1,
                          column->decimals, item->valuedouble);
            if (item->next)
                memcpy(numbers + strlen(numbers), " ", 2);
        }
    } else if (column->title[0]) {
        print_cell(report, index, CLI_DIM, "-");
        return;
    }
    print_cell(report, index, column->style ? column->style(value) : CLI_PLAIN, text);
}

int cli_report_row(cli_report *report, cJSON *record)
{
    if (report->json)
        return cli_json_print(record);
    make_room_on_terminal();
    for (size_t i = 0; !report->started && i < report->column_count; i++)
        print_cell(report, i, CLI_BOLD, report->columns[i].title);
    report->started = true;
    for (size_t i = 0; i < report->column_count; i++)
        print_value(report, i, cJSON_GetObjectItemCaseSensitive(record, report->columns[i].key));
    cJSON_Delete(record);
    return cli_flush();
}

int cli_print_rows(const berth_rows *rows, bool json)
{
    if (!json) {
        make_room_on_terminal();
        berth_rows_write_csv(stdout, rows);
        return cli_flush();
    }
    const double *value = rows->values;
    for (size_t i = 0; i < rows->count; i++) {
        cJSON *record = cJSON_CreateObject();
        for (size_t column = 0; column < rows->column_count; column++)
            cJSON_AddNumberToObject(record, rows->columns[column], *value++);
        CLI_TRY(cli_json_print(record));
    }
    return CLI_OK;
}

int cli_save_rows(const berth_rows *rows, const char *path)
{
    berth_error error;
    return cli_check(berth_rows_save(path, rows, &error), &error);
}
