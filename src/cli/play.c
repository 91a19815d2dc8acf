#include "play.h"

#include "base/error.h"

#include <string.h>

#define NAP 0.1 /* seconds between looks at Ctrl-C */

const cli_flag cli_view_flag = {.name = "--view",
                                .help = "show it in a browser, and go on serving until Ctrl-C"};
const cli_flag cli_port_flag = {.name = "--port",
                                .type = CLI_INTEGER,
                                .value = "P",
                                .help = "of the viewer (default 8640; 0 takes a free one)",
                                .most = UINT16_MAX};
const cli_flag cli_listen_flag = {.name = "--listen",
                                  .type = CLI_TEXT,
                                  .value = "ADDRESS",
                                  .help = "serve it there, with a token, and not on 127.0.0.1"};
const cli_flag cli_allow_changes_flag = {.name = "--allow-changes",
                                         .help = "let the viewer change a live cell"};

/* What --cell or else the operand names, if that is a cell file. */
static const char *cell_file_of(const cli_call *call)
{
    const char *path = call->operand;
    for (size_t i = 0; i < call->flag_count; i++)
        if (strcmp(call->flags[i]->name, "--cell") == 0)
            path = call->values[i];
    berth_file_kind kind = BERTH_FILE_DEPTH;
    bool is_known = path && berth_file_identify(path, &kind, NULL) == BERTH_OK;
    return is_known && kind == BERTH_FILE_CELL ? path : NULL;
}

int cli_open_viewer(cli_call *call)
{
    static const cli_flag *const flags[] = {CLI_VIEW_FLAGS};
    if (!cli_text(call, &cli_view_flag)) {
        for (size_t i = 0; i < CLI_COUNT(flags); i++)
            if (cli_text(call, flags[i]))
                return cli_wrong_call(call->command, "%s needs --view", flags[i]->name);
        return CLI_OK;
    }
    berth_error title;
    snprintf(title.message, sizeof title.message, "%s%s%s", call->command->name,
             call->operand ? " " : "", call->operand ? call->operand : "");
    berth_viewer_options options = berth_viewer_defaults();
    options.address = cli_text(call, &cli_listen_flag);
    options.port = (int)cli_integer(call, &cli_port_flag, options.port);
    options.allow_changes = cli_text(call, &cli_allow_changes_flag);
    options.title = title.message;
    options.cell_path = cell_file_of(call);
    berth_error error;
    berth_status status = berth_viewer_open(&options, &call->viewer, &error);
    if (status == BERTH_ERROR_BUSY)
        return cli_fail("%s; choose another with --port, or a free one with --port 0",
                        error.message);
    return cli_check(status, &error);
}

static int finish(cli_player player)
{
    CLI_TRY(player.finish ? player.finish(player.job) : CLI_OK);
    return cli_flush();
}

static int take_and_show(const cli_call *call, cli_range frames, cli_player player, size_t frame,
                         bool is_new)
{
    berth_error error;
    berth_view view = berth_view_defaults();
    view.frame = frame;
    view.first = frames.first;
    view.count = frames.count;
    CLI_TRY(player.take(player.job, frame, is_new, &view));
    return call->viewer ? cli_check(berth_viewer_show(call->viewer, &view, &error), &error)
                        : CLI_OK;
}

/* False after Ctrl-C. */
static bool wait_for_frame(const cli_call *call, size_t *frame)
{
    while (!cli_is_interrupted())
        if (berth_viewer_next(call->viewer, NAP, frame))
            return true;
    return false;
}

static void tell_address(const cli_call *call)
{
    berth_warnings notes = cli_notes();
    berth_warn(&notes, "the viewer is at %s", berth_viewer_url(call->viewer));
    cli_catch_interrupts();
}

static int serve_on(const cli_call *call, cli_range frames, cli_player player)
{
    berth_warnings notes = cli_notes();
    berth_warn(&notes, "still serving %s; Ctrl-C ends it", berth_viewer_url(call->viewer));
    for (size_t frame = 0; wait_for_frame(call, &frame);)
        CLI_TRY(take_and_show(call, frames, player, frame, false));
    return CLI_OK;
}

int cli_play(const cli_call *call, cli_range frames, cli_player player)
{
    if (call->viewer)
        tell_address(call);
    for (size_t done = 0; cli_goes_on(&frames, done);) {
        size_t frame = frames.first + done;
        if (call->viewer && done > 0 && !wait_for_frame(call, &frame))
            break;
        bool is_new = frame >= frames.first + done;
        CLI_TRY(take_and_show(call, frames, player, frame, is_new));
        done = is_new ? frame - frames.first + 1 : done;
    }
    cli_progress_erase();
    CLI_TRY(finish(player));
    return call->viewer && !frames.is_live && !cli_is_interrupted() ? serve_on(call, frames, player)
                                                                    : CLI_OK;
}

static int describe_still(void *job, size_t frame, bool is_new, berth_view *view)
{
    (void)frame, (void)is_new;
    *view = *(const berth_view *)job;
    return CLI_OK;
}

int cli_show_still(const cli_call *call, berth_view view)
{
    return cli_play(call, cli_range_of(1), (cli_player){&view, describe_still, NULL});
}
