/* The berth command: finds the subcommand and runs it. */
#include "play.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

extern const cli_command cli_demo_command, cli_bench_command, cli_field_command, cli_sim_command;
extern const cli_command cli_run_command, cli_distance_command, cli_info_command, cli_learn_command;
extern const cli_command cli_init_command, cli_map_command, cli_publish_command;
extern const cli_command cli_calibrate_command, cli_stereo_command, cli_track_command;

static const cli_command *const commands[] = {
    &cli_demo_command,     &cli_sim_command,       &cli_run_command,
    &cli_distance_command, &cli_field_command,     &cli_map_command,
    &cli_stereo_command,   &cli_track_command,     &cli_info_command,
    &cli_init_command,     &cli_calibrate_command, &cli_learn_command,
    &cli_publish_command,  &cli_bench_command,     NULL,
};

static int print_version(void)
{
    printf("berth %s\n", berth_version());
    return CLI_OK;
}

static int run_command(const cli_command *command, char **words)
{
    cli_call call;
    CLI_TRY(cli_parse(command, words, &call));
    if (call.version)
        return print_version();
    if (call.help) {
        cli_print_help(&call);
        return CLI_OK;
    }
    CLI_TRY(cli_open_viewer(&call));
    int code = command->run(&call);
    berth_viewer_close(call.viewer);
    return code;
}

static int run_method(const cli_command *command, char **words)
{
    if (!*words)
        return cli_wrong_call(command, "'%s' needs a method, as in: %s", command->name,
                              command->example);
    cli_suggestion suggestion = {.typed = *words};
    for (const cli_command *const *method = command->methods; *method; method++) {
        const char *name = strchr((*method)->name, ' ') + 1;
        if (strcmp(*words, name) == 0)
            return run_command(*method, words + 1);
        cli_consider(&suggestion, name);
    }
    if (strcmp(*words, "--version") == 0)
        return print_version();
    if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0) {
        cli_print_methods(command);
        return CLI_OK;
    }
    if (suggestion.best)
        return cli_wrong_call(command, "unknown method '%s'; did you mean '%s'?", *words,
                              suggestion.best);
    return cli_wrong_call(command, "'%s' is no method; one comes first, as in: %s", *words,
                          command->example);
}

static int dispatch(const char *name, char **words)
{
    cli_suggestion suggestion = {.typed = name};
    for (const cli_command *const *command = commands; *command; command++) {
        if (strcmp(name, (*command)->name) == 0)
            return ((*command)->methods ? run_method : run_command)(*command, words);
        cli_consider(&suggestion, (*command)->name);
    }
    if (strcmp(name, "--version") == 0)
        return print_version();
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        cli_print_overview(commands);
        return CLI_OK;
    }
    if (strcmp(name, "--manual") == 0) {
        cli_print_manual(commands);
        return CLI_OK;
    }
    cli_consider(&suggestion, "--help");
    cli_consider(&suggestion, "--version");
    if (suggestion.best)
        return cli_wrong_call(NULL, "unknown command '%s'; did you mean '%s'?", name,
                              suggestion.best);
    if (name[0] == '-')
        return cli_wrong_call(NULL, "the command comes first, then flags such as '%s'", name);
    return cli_wrong_call(NULL, "unknown command '%s'", name);
}

int main(int argc, char **argv)
{
    if (argc < 2)
        return cli_wrong_call(NULL, "no command given; 'berth demo' shows what berth does");
    /* A closed pipe or a limit on file size then fails a write, which is cleaned up after. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
    cli_json_start();
    cli_progress_start();
    char *help[] = {"--help", NULL};
    bool help_on_command = argc > 2 && strcmp(argv[1], "help") == 0;
    int code = help_on_command ? dispatch(argv[2], help) : dispatch(argv[1], argv + 2);
    cli_progress_erase();
    return code == CLI_OK ? cli_flush() : code;
}
