/* Checks a command line against a command's table of flags. */
#include "cli.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_THREADS 1024

const cli_flag cli_frame_flag = {.name = "--frame",
                                 .type = CLI_INTEGER,
                                 .value = "N",
                                 .help = "that frame only, counted from 0",
                                 .most = LONG_MAX};

static const cli_flag json_flag = {.name = "--json", .help = "one JSON object per line"};
static const cli_flag threads_flag = {.name = "--threads",
                                      .type = CLI_INTEGER,
                                      .value = "N",
                                      .help = "use at most N threads (default: one per processor)",
                                      .least = 1,
                                      .most = MAX_THREADS};
static const cli_flag help_flag = {.name = "--help", .help = "show this help", .alias = "-h"};
static const cli_flag version_flag = {.name = "--version", .help = "show the version"};

static const cli_flag *const common_flags[] = {&json_flag, &threads_flag, &help_flag, &version_flag,
                                               NULL};

static void add_flags(cli_call *call, const cli_flag *const *flags)
{
    for (; flags && *flags && call->flag_count < CLI_MAX_FLAGS; flags++)
        call->flags[call->flag_count++] = *flags;
}

static int find_choice(const char *choices, const char *word)
{
    for (int position = 0; *choices; position++) {
        size_t length = strcspn(choices, "|");
        if (length == strlen(word) && strncmp(choices, word, length) == 0)
            return position;
        choices += length + (choices[length] == '|');
    }
    return -1;
}

static int check_integer(const cli_command *command, const cli_flag *flag, const char *value)
{
    char *end = NULL;
    errno = 0;
    long number = strtol(value, &end, 10);
    if (!*end && errno == 0 && number >= flag->least && number <= flag->most)
        return CLI_OK;
    if (flag->most == LONG_MAX)
        return cli_wrong_call(command, "%s takes a whole number from %ld up, not '%s'", flag->name,
                              flag->least, value);
    return cli_wrong_call(command, "%s takes a whole number from %ld to %ld, not '%s'", flag->name,
                          flag->least, flag->most, value);
}

static int check_value(const cli_command *command, const cli_flag *flag, const char *value)
{
    if (!value || !*value)
        return cli_wrong_call(command, "%s needs a value: %s %s", flag->name, flag->name,
                              flag->value);
    if (flag->type == CLI_INTEGER)
        return check_integer(command, flag, value);
    if (flag->type == CLI_CHOICE && find_choice(flag->value, value) < 0)
        return cli_wrong_call(command, "%s takes %s, not '%s'", flag->name, flag->value, value);
    if (flag->type == CLI_NUMBER || flag->type == CLI_POSITIVE) {
        bool positive = flag->type == CLI_POSITIVE;
        char *end = NULL;
        double number = strtod(value, &end);
        if (*end || !isfinite(number) || (positive && number <= 0))
            return cli_wrong_call(command, "%s takes a number%s, not '%s'", flag->name,
                                  positive ? " above 0" : "", value);
    }
    return CLI_OK;
}

static int find_flag(const cli_call *call, const char *name, size_t *index)
{
    cli_suggestion suggestion = {.typed = name};
    for (*index = 0; *index < call->flag_count; ++*index) {
        const cli_flag *flag = call->flags[*index];
        if (strcmp(name, flag->name) == 0 || (flag->alias && strcmp(name, flag->alias) == 0))
            return CLI_OK;
        cli_consider(&suggestion, flag->name);
    }
    if (strcmp(name, cli_view_flag.name) == 0)
        return cli_wrong_call(
            call->command, "'%s' has nothing to view; demo, sim, run, field, map and calibrate do",
            call->command->name);
    if (suggestion.best)
        return cli_wrong_call(call->command, "unknown flag '%s'; did you mean '%s'?", name,
                              suggestion.best);
    return cli_wrong_call(call->command, "unknown flag '%s'", name);
}

/* Takes "--flag", "--flag=value" or "--flag value", and leaves `*words` at the last word used.
 * A value may start with one dash, as negative numbers do. */
static int take_flag(cli_call *call, char ***words)
{
    const char *word = **words;
    const char *equals = strchr(word, '=');
    char name[80];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    size_t index = 0;
    CLI_TRY(find_flag(call, name, &index));
    const cli_flag *flag = call->flags[index];
    if (flag->type == CLI_SWITCH) {
        call->values[index] = word;
        return equals ? cli_wrong_call(call->command, "%s takes no value", name) : CLI_OK;
    }
    const char *next = (*words)[1];
    const char *value = equals ? equals + 1 : NULL;
    if (!equals && next && strncmp(next, "--", 2) != 0)
        value = *++*words;
    call->values[index] = value;
    return check_value(call->command, flag, value);
}

static int take_operand(cli_call *call, char *word)
{
    const cli_command *command = call->command;
    if (!command->operand)
        return cli_wrong_call(command, "'%s' takes only flags, not '%s'", command->name, word);
    if (call->operand && !strstr(command->operand, "...") && !strchr(command->operand, ' '))
        return cli_wrong_call(command, "'%s' takes one %s, but got '%s' and '%s'", command->name,
                              command->operand, call->operand, word);
    call->operands[call->operand_count++] = word;
    call->operand = call->operands[0];
    return CLI_OK;
}

static int check_complete(const cli_call *call)
{
    const cli_command *command = call->command;
    if (command->operand && (call->operand ? !*call->operand : command->operand[0] != '['))
        return cli_wrong_call(command, "'%s' needs a %s, as in: %s", command->name,
                              command->operand, command->example);
    for (size_t i = 0; i < call->flag_count; i++)
        if (call->flags[i]->required && !call->values[i])
            return cli_wrong_call(command, "'%s' needs %s %s", command->name, call->flags[i]->name,
                                  call->flags[i]->value);
    return CLI_OK;
}

static long processor_count(void)
{
    long count = sysconf(_SC_NPROCESSORS_ONLN);
    if (count > MAX_THREADS)
        return MAX_THREADS;
    return count < 1 ? 1 : count;
}

int cli_parse(const cli_command *command, char **words, cli_call *call)
{
    *call = (cli_call){.command = command, .operands = words};
    add_flags(call, command->flags);
    add_flags(call, common_flags);
    for (bool flags_ended = false; *words; words++) {
        if (flags_ended || (*words)[0] != '-' || (*words)[1] == '\0')
            CLI_TRY(take_operand(call, *words));
        else if (strcmp(*words, "--") == 0)
            flags_ended = true;
        else
            CLI_TRY(take_flag(call, &words));
    }
    call->json = cli_text(call, &json_flag);
    call->help = cli_text(call, &help_flag);
    call->version = cli_text(call, &version_flag);
    call->threads = (int)cli_integer(call, &threads_flag, processor_count());
    return call->help || call->version ? CLI_OK : check_complete(call);
}

const char *cli_text(const cli_call *call, const cli_flag *flag)
{
    for (size_t i = 0; i < call->flag_count; i++)
        if (call->flags[i] == flag)
            return call->values[i];
    return NULL;
}

long cli_integer(const cli_call *call, const cli_flag *flag, long fallback)
{
    const char *value = cli_text(call, flag);
    return value ? strtol(value, NULL, 10) : fallback;
}

double cli_number(const cli_call *call, const cli_flag *flag, double fallback)
{
    const char *value = cli_text(call, flag);
    return value ? strtod(value, NULL) : fallback;
}

int cli_choice(const cli_call *call, const cli_flag *flag, int fallback)
{
    const char *value = cli_text(call, flag);
    return value ? find_choice(flag->value, value) : fallback;
}
