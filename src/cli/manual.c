/* The manual page, made from the same tables as --help. */
#include "cli.h"

static void print_text(const char *text)
{
    for (const char *at = text; *at; at++) {
        bool starts_line = at == text || at[-1] == '\n';
        if (starts_line && (*at == '.' || *at == '\''))
            fputs("\\&", stdout);
        if (*at == '\\')
            fputs("\\e", stdout);
        else if (*at == '-')
            fputs("\\-", stdout);
        else
            putchar(*at);
    }
}

static void print_line(const char *before, const char *text, const char *after)
{
    fputs(before, stdout);
    print_text(text);
    fputs(after, stdout);
}

static void print_flag(const cli_flag *flag)
{
    fputs(".TP\n", stdout);
    if (flag->alias)
        print_line("\\fB", flag->alias, "\\fR, ");
    print_line("\\fB", flag->name, "\\fR");
    if (flag->value)
        print_line(" \\fI", flag->value, "\\fR");
    print_line("\n", flag->help, "\n");
}

static bool is_own(const cli_command *command, const cli_flag *flag)
{
    for (const cli_flag *const *own = command->flags; own && *own; own++)
        if (*own == flag)
            return true;
    return false;
}

/* Either the command's own flags, or those that all commands take. */
static void print_flags(const cli_command *command, bool own)
{
    char *words[] = {"--help", NULL};
    cli_call call;
    if (cli_parse(command, words, &call) != CLI_OK)
        return;
    for (size_t i = 0; i < call.flag_count; i++)
        if (is_own(command, call.flags[i]) == own)
            print_flag(call.flags[i]);
}

static void print_command(const cli_command *command)
{
    print_line(".SS berth ", command->name, " ");
    print_line("", command->operand ? command->operand : "", "\n");
    print_line("", command->summary, "\n");
    if (command->details)
        print_line(".PP\n.nf\n", command->details, "\n.fi\n");
    print_flags(command, true);
    print_line(".PP\n.EX\n", command->example, "\n.EE\n");
}

void cli_print_manual(const cli_command *const *commands)
{
    printf(".TH BERTH 1 \"\" \"berth %s\"\n.nh\n.ad l\n", berth_version());
    puts(".SH NAME\nberth \\- a robot's clearance from depth cameras\n"
         ".SH SYNOPSIS\n.B berth\n.I COMMAND\n.RI [ FLAGS ]\n"
         ".SH DESCRIPTION\nberth measures how far a robot is from all that its depth cameras see, "
         "or cannot see behind. It may report too little clearance, never too much. It is not a "
         "certified safety device.\n"
         ".SH OPTIONS");
    print_flags(commands[0], false);
    puts(".SH COMMANDS");
    for (const cli_command *const *command = commands; *command; command++) {
        if (!(*command)->methods)
            print_command(*command);
        for (const cli_command *const *method = (*command)->methods; method && *method; method++)
            print_command(*method);
    }
    puts(".SH EXIT STATUS\n0 on success, 1 for bad input or a failed job, 2 for a wrong call.\n"
         ".SH SEE ALSO\nThe full manual is installed in\n.IR share/doc/berth .");
}
