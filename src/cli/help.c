/* The texts of --help, made from the tables of commands and flags. */
#include "cli.h"

#include <string.h>

static void print_heading(const char *heading)
{
    putchar('\n');
    cli_write(stdout, CLI_BOLD, heading);
    putchar('\n');
}

void cli_print_overview(const cli_command *const *commands)
{
    puts("berth measures how far a robot is from all that its depth cameras see, or cannot see "
         "behind.");
    print_heading("Usage:");
    puts("  berth COMMAND [FLAGS]\n  berth COMMAND --help\n  berth --version");
    print_heading("Commands:");
    for (const cli_command *const *command = commands; *command; command++)
        printf("  %-10s %s\n", (*command)->name, (*command)->summary);
    print_heading("Examples:");
    for (const cli_command *const *command = commands; *command; command++)
        printf("  %s\n", (*command)->example);
}

void cli_print_methods(const cli_command *command)
{
    printf("berth %s: %s\n", command->name, command->summary);
    print_heading("Usage:");
    printf("  berth %s METHOD [FLAGS]\n  berth %s METHOD --help\n", command->name, command->name);
    print_heading("Methods:");
    for (const cli_command *const *method = command->methods; *method; method++)
        printf("  %-10s %s\n", strchr((*method)->name, ' ') + 1, (*method)->summary);
    print_heading("Examples:");
    for (const cli_command *const *method = command->methods; *method; method++)
        printf("  %s\n", (*method)->example);
}

static void print_usage(const cli_call *call)
{
    printf("  berth %s", call->command->name);
    if (call->command->operand)
        printf(" %s", call->command->operand);
    for (size_t i = 0; i < call->flag_count; i++)
        if (call->flags[i]->required)
            printf(" %s %s", call->flags[i]->name, call->flags[i]->value);
    puts(" [FLAGS]");
}

static void print_flag(const cli_flag *flag)
{
    char form[80];
    snprintf(form, sizeof form, "%s%s%s %s", flag->alias ? flag->alias : "",
             flag->alias ? ", " : "", flag->name, flag->value ? flag->value : "");
    printf("  %-30s %s\n", form, flag->help);
}

void cli_print_help(const cli_call *call)
{
    const cli_command *command = call->command;
    printf("berth %s: %s\n", command->name, command->summary);
    print_heading("Usage:");
    print_usage(call);
    if (command->details)
        printf("\n%s\n", command->details);
    print_heading("Flags:");
    for (size_t i = 0; i < call->flag_count; i++)
        print_flag(call->flags[i]);
    print_heading("Example:");
    printf("  %s\n", command->example);
}
