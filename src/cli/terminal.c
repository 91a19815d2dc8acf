/* Colour, messages and the progress bar. */
#include "cli.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define PROGRESS_DELAY 1.0  /* seconds before the bar first shows */
#define PROGRESS_PERIOD 0.1 /* seconds between redraws */
#define PROGRESS_WIDTH 30
#define MESSAGE_SIZE 2048

static struct {
    double start, drawn_at;
    bool visible;
} progress;

bool cli_is_terminal(FILE *stream)
{
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) && !(terminal && strcmp(terminal, "dumb") == 0);
}

static bool has_colour(FILE *stream)
{
    const char *no_colour = getenv("NO_COLOR");
    return !(no_colour && *no_colour) && cli_is_terminal(stream);
}

static bool is_control(const char *character)
{
    const unsigned char *bytes = (const unsigned char *)character;
    return bytes[0] < 0x20 || bytes[0] == 0x7F || (bytes[0] == 0xC2 && bytes[1] < 0xA0);
}

void cli_write(FILE *stream, cli_style style, const char *text)
{
    static const char *const codes[] = {[CLI_BOLD] = "1",
                                        [CLI_DIM] = "2",
                                        [CLI_GOOD] = "32",
                                        [CLI_CAUTION] = "33",
                                        [CLI_BAD] = "1;31"};
    bool styled = style != CLI_PLAIN && has_colour(stream);
    if (styled)
        fprintf(stream, "\033[%sm", codes[style]);
    while (*text) {
        size_t size = cli_character_size(text);
        if (size == 0 || is_control(text))
            fprintf(stream, "\\x%02x", (unsigned char)*text++);
        else
            text += fwrite(text, size, 1, stream) ? size : strlen(text);
    }
    if (styled)
        fputs("\033[0m", stream);
}

/* The library may warn from several threads, so the stream is locked for the whole line. */
static void print_message(cli_style style, const char *kind, const char *ending, const char *format,
                          va_list arguments)
{
    char message[MESSAGE_SIZE];
    vsnprintf(message, sizeof message, format, arguments);
    flockfile(stderr);
    cli_progress_erase();
    fputs("berth: ", stderr);
    cli_write(stderr, style, kind);
    cli_write(stderr, CLI_PLAIN, message);
    fprintf(stderr, "%s\n", ending);
    funlockfile(stderr);
}

int cli_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(CLI_BAD, "error: ", "", format, arguments);
    va_end(arguments);
    return CLI_FAILED;
}

int cli_wrong_call(const cli_command *command, const char *format, ...)
{
    char ending[80];
    snprintf(ending, sizeof ending, " (see 'berth %s%s--help')", command ? command->name : "",
             command ? " " : "");
    va_list arguments;
    va_start(arguments, format);
    print_message(CLI_BAD, "error: ", ending, format, arguments);
    va_end(arguments);
    return CLI_WRONG_CALL;
}

void cli_warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(CLI_CAUTION, "warning: ", "", format, arguments);
    va_end(arguments);
}

int cli_check(berth_status status, const berth_error *error)
{
    return status == BERTH_OK ? CLI_OK : cli_fail("%s", error->message);
}

static void forward_warning(void *context, const char *message)
{
    (void)context;
    cli_warn("%s", message);
}

berth_warnings cli_warnings(void)
{
    return (berth_warnings){.function = forward_warning};
}

CLI_PRINTF(1) static void note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_message(CLI_DIM, "note: ", "", format, arguments);
    va_end(arguments);
}

static void forward_note(void *context, const char *message)
{
    (void)context;
    note("%s", message);
}

berth_warnings cli_notes(void)
{
    return (berth_warnings){.function = forward_note};
}

int cli_flush(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return CLI_OK;
    if (errno == EPIPE) /* the reader has all it wants, as with `| head` */
        return CLI_FAILED;
    return cli_fail("cannot write to standard output: %s", strerror(errno));
}

double cli_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void cli_progress_start(void)
{
    progress.start = cli_now();
}

void cli_progress(const char *label, size_t done, size_t total)
{
    double now = cli_now();
    bool fresh = progress.visible && now - progress.drawn_at < PROGRESS_PERIOD;
    if (now - progress.start < PROGRESS_DELAY || fresh || total == 0 || !cli_is_terminal(stderr))
        return;
    char bar[PROGRESS_WIDTH + 1] = "";
    for (size_t i = 0; i < PROGRESS_WIDTH; i++)
        bar[i] = i * total < done * PROGRESS_WIDTH ? '#' : '.';
    fprintf(stderr, "\r%s [%s] %zu/%zu\033[K", label, bar, done, total);
    fflush(stderr);
    progress.drawn_at = now;
    progress.visible = true;
}

void cli_progress_erase(void)
{
    if (!progress.visible)
        return;
    fputs("\r\033[K", stderr);
    fflush(stderr);
    progress.visible = false;
}
