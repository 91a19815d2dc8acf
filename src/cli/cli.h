/* What the commands share. Each is one cli_command, in its own file and in the table of main.c. */
#ifndef BERTH_CLI_CLI_H
#define BERTH_CLI_CLI_H

#include "berth/io.h"

#include <cJSON.h>
#include <math.h>
#include <stdio.h>

#define CLI_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define CLI_COUNT(array) (sizeof(array) / sizeof *(array))

/* Exit codes. Every function here that returns an int gives one, and has printed the error. */
enum {
    CLI_OK = 0,
    CLI_FAILED = 1,
    CLI_WRONG_CALL = 2
};

/* Returns from the calling function unless `call` gives CLI_OK. */
#define CLI_TRY(call)                                                                              \
    do {                                                                                           \
        int code_ = (call);                                                                        \
        if (code_ != CLI_OK)                                                                       \
            return code_;                                                                          \
    } while (0)

static inline bool cli_is_finite(berth_vec3 point)
{
    return isfinite(point.x) && isfinite(point.y) && isfinite(point.z);
}

/* Commands and flags (arguments.c, help.c) */

typedef enum cli_flag_type {
    CLI_SWITCH,
    CLI_TEXT,
    CLI_INTEGER,  /* from `least` to `most` */
    CLI_NUMBER,   /* any finite one */
    CLI_POSITIVE, /* a finite number above 0 */
    CLI_CHOICE,   /* one of the words in `value`, which is written as "min|mean|hybrid" */
} cli_flag_type;

typedef struct cli_flag {
    const char *name; /* with its dashes */
    cli_flag_type type;
    const char *value; /* its placeholder in the help */
    const char *help;
    const char *alias;
    long least, most;
    bool required;
} cli_flag;

/* Every command takes --json, --threads, --help and --version. Those that work on frames list this
 * one too. */
extern const cli_flag cli_frame_flag;

/* For a command that has something to show (play.c). */
extern const cli_flag cli_view_flag, cli_port_flag, cli_listen_flag, cli_allow_changes_flag;
#define CLI_VIEW_FLAGS &cli_view_flag, &cli_port_flag, &cli_listen_flag, &cli_allow_changes_flag

typedef struct cli_call cli_call;

typedef struct cli_command {
    const char *name;
    const char *operand; /* such as "CELL", or "[CELL]" if it is optional; NULL if it takes none */
    /* An operand that ends in "..." may be given many times. A command with several counts them
     * itself. */
    const char *summary;
    const char *details; /* lines for its --help; may be NULL */
    const char *example;
    const cli_flag *const *flags; /* ends with NULL; may be NULL */
    int (*run)(const cli_call *call);
    /* In place of `run`: commands named by this name and one more word. Ends with NULL. */
    const struct cli_command *const *methods;
} cli_command;

#define CLI_MAX_FLAGS 32

/* A command line whose values have all been checked. */
struct cli_call {
    const cli_command *command;
    const char *operand;
    char **operands; /* all of them, from that first one */
    size_t operand_count;
    bool json, help, version;
    int threads;          /* --threads, else the number of processors */
    berth_viewer *viewer; /* NULL without --view */
    size_t flag_count;
    const cli_flag *flags[CLI_MAX_FLAGS]; /* all that the command takes */
    const char *values[CLI_MAX_FLAGS];    /* NULL for a flag that was not given */
};

/* `words` follow the command's name and end with NULL. The operands are moved to their front. */
int cli_parse(const cli_command *command, char **words, cli_call *call);

/* NULL if the flag was not given. */
const char *cli_text(const cli_call *call, const cli_flag *flag);
long cli_integer(const cli_call *call, const cli_flag *flag, long fallback);
double cli_number(const cli_call *call, const cli_flag *flag, double fallback);
/* The position of the word among the flag's choices. */
int cli_choice(const cli_call *call, const cli_flag *flag, int fallback);

void cli_print_overview(const cli_command *const *commands);
void cli_print_methods(const cli_command *command);
void cli_print_help(const cli_call *call);
/* The manual page, as roff (manual.c). */
void cli_print_manual(const cli_command *const *commands);

/* Messages on standard error, one line each (terminal.c) */

CLI_PRINTF(1) int cli_fail(const char *format, ...);
/* `command` may be NULL. */
CLI_PRINTF(2) int cli_wrong_call(const cli_command *command, const char *format, ...);
CLI_PRINTF(1) void cli_warn(const char *format, ...);
/* Prints the error unless the status is BERTH_OK. */
int cli_check(berth_status status, const berth_error *error);
/* Sends the library's warnings to cli_warn(). */
berth_warnings cli_warnings(void);
/* Prints what the library chose by itself. */
berth_warnings cli_notes(void);

/* Shows a bar, if standard error is a terminal and a second has passed since cli_progress_start(),
 * which main() calls. Messages and rows erase it. */
void cli_progress_start(void);
void cli_progress(const char *label, size_t done, size_t total);
void cli_progress_erase(void);

/* Seconds on a clock that never jumps. */
double cli_now(void);

typedef enum cli_style {
    CLI_PLAIN,
    CLI_BOLD,
    CLI_DIM,
    CLI_GOOD,
    CLI_CAUTION,
    CLI_BAD
} cli_style;

bool cli_is_terminal(FILE *stream);

/* Writes text with its control characters and invalid UTF-8 escaped, in colour if the stream is a
 * terminal and NO_COLOR is not set. */
void cli_write(FILE *stream, cli_style style, const char *text);

/* Fails if anything written to standard output so far was lost. */
int cli_flush(void);

/* Results on standard output (report.c). cJSON ends the program if it runs out of memory. */

void cli_json_start(void);
cJSON *cli_json_vec3(berth_vec3 vector);

/* Prints a record as one line, with null for numbers that are not finite, and deletes it. */
int cli_json_print(cJSON *record);

/* Shows one key of a record. Text is set left, numbers and arrays of them right, null as "-".
 * A column with an empty title is a remark, and shows nothing for null. */
typedef struct cli_column {
    const char *key;
    const char *title;
    int width;                              /* negative for text */
    int decimals;                           /* negative for the shortest form */
    cli_style (*style)(const cJSON *value); /* may be NULL */
} cli_column;

typedef struct cli_report {
    const cli_column *columns;
    size_t column_count;
    bool json;
    bool started;
    int blanks; /* held back, so that no line ends in any */
} cli_report;

/* Prints a record as a line of JSON or a row of the table, and deletes it. */
int cli_report_row(cli_report *report, cJSON *record);

/* As CSV, or as one line of JSON each. */
int cli_print_rows(const berth_rows *rows, bool json);
int cli_save_rows(const berth_rows *rows, const char *path);

/* Text (text.c) */

/* The bytes in the UTF-8 character at `text`, or 0 if it is not valid. */
size_t cli_character_size(const char *text);

/* True if `text` is exactly `count` finite numbers with commas between them. */
bool cli_parse_numbers(const char *text, double *values, size_t count);

/* Finds the known word that a typo most likely stands for. Start with {.typed = word}. */
typedef struct cli_suggestion {
    const char *typed;
    const char *best; /* NULL while nothing is near */
    size_t edits;
} cli_suggestion;
void cli_consider(cli_suggestion *suggestion, const char *known);

#endif
