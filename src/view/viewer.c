/* The viewer's side of each step: noting it, making the packets that are wanted, and pacing. */
#include "view/viewer.h"

#include "base/sized.h"
#include "base/vec3.h"
#include "live/clock.h"
#include "scenario/simulation.h"

#include <stdlib.h>

#define DEFAULT_PORT 8640
#define DEFAULT_WARNING 0.1 /* metres */
#define DEFAULT_LEVEL 0.8
#define FRAME_PERIOD (1.0 / BERTH_SIM_FRAME_RATE)
#define LONGEST_NAP 0.05 /* seconds between two signs of life */
#define FEED_SHARE 0.1   /* of a run's time, that one feed may take */
#define MOST_FRAMES 32.0 /* a second, to the pages */
#define HURRYING_SPEED 1e6

void berth_viewer_options_init(berth_viewer_options *value, size_t size)
{
    berth_viewer_options defaults = {.port = DEFAULT_PORT};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_view_init(berth_view *value, size_t size)
{
    berth_view defaults = {.count = 1, .seconds = NAN};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

berth_status berth_viewer_open(const berth_viewer_options *options, berth_viewer **viewer,
                               berth_error *error)
{
    BERTH_NEED(viewer, error);
    *viewer = NULL;
    berth_viewer_options own = berth_viewer_defaults();
    BERTH_TRY(berth_sized_read(&own, options, 0, "berth_viewer_options", error));
    berth_viewer *made = calloc(1, sizeof *made);
    if (!made)
        return berth_fail_memory(error);
    berth_board_init(&made->board);
    made->options = own;
    made->options.title = berth_arena_string(&made->arena, own.title);
    made->options.cell_path = berth_arena_string(&made->arena, own.cell_path);
    made->step_began = made->draft_seconds = NAN;
    made->warning = DEFAULT_WARNING;
    made->level = DEFAULT_LEVEL;
    berth_status status = made->arena.failed ? berth_fail_memory(error)
                                             : berth_server_start(&made->server, &made->board,
                                                                  own.address, own.port, error);
    if (status == BERTH_OK)
        *viewer = made;
    else
        berth_viewer_close(made);
    return status;
}

void berth_viewer_close(berth_viewer *viewer)
{
    if (!viewer)
        return;
    berth_board_close(&viewer->board);
    berth_server_stop(&viewer->server);
    berth_board_destroy(&viewer->board);
    free(viewer->draft.arrays.data);
    free(viewer->scratch.data);
    berth_bookmark_free(&viewer->start);
    berth_arena_free(viewer->arena);
    free(viewer);
}

const char *berth_viewer_url(const berth_viewer *viewer)
{
    return viewer->server.url;
}

static berth_status draft_history(berth_viewer *viewer, berth_error *error)
{
    (void)error;
    const berth_cell *cell = viewer->view.cell;
    berth_history_draft(&viewer->history, cell ? berth_cell_camera_count(cell) : 0, &viewer->draft);
    return BERTH_OK;
}

/* A feed that fails sends the reason in place of its content. */
static void post_feed(berth_viewer *viewer, view_feed feed)
{
    static berth_status (*const drafters[FEED_COUNT])(berth_viewer *, berth_error *) = {
        [FEED_FRAME] = berth_draft_frame,
        [FEED_SETUP] = berth_draft_setup,
        [FEED_HISTORY] = draft_history,
        [FEED_CENTRES] = berth_draft_centres,
        [FEED_LEVELS] = berth_draft_levels,
        [FEED_MAP] = berth_draft_map,
        [FEED_MAP_IMAGES] = berth_draft_map_images,
        [FEED_HEIGHTS] = berth_draft_heights,
        [FEED_PICTURE] = berth_draft_picture,
    };
    berth_error error;
    double start = berth_steady_time();
    berth_draft_start(&viewer->draft);
    if (drafters[feed](viewer, &error) != BERTH_OK)
        berth_draft_text(viewer->draft.root, "failure", error.message);
    berth_board_post(&viewer->board, feed,
                     berth_draft_finish(&viewer->draft, viewer->board.revision));
    double seconds = berth_steady_time() - start;
    if (feed == FEED_FRAME)
        viewer->draft_seconds = seconds;
    /* Frames may come early by one period, so that jitter loses none. */
    double *allowed_at = &viewer->allowed_at[feed];
    *allowed_at = feed == FEED_FRAME
                      ? clamp(*allowed_at + 1 / MOST_FRAMES, start, start + 1 / MOST_FRAMES)
                      : start + seconds / FEED_SHARE;
}

/* Makes the packets that are wanted and allowed. Returns the feeds that are allowed, as bits. */
static unsigned serve(berth_viewer *viewer)
{
    const view_player *player = &viewer->player;
    bool is_running = player->is_playing || player->is_seeking;
    unsigned due = berth_board_vouch(&viewer->board);
    unsigned allowed = 0;
    double now = berth_steady_time();
    for (view_feed feed = 0; feed < FEED_COUNT; feed++) {
        if (is_running && now < viewer->allowed_at[feed])
            continue;
        allowed |= 1U << feed;
        if (due >> feed & 1)
            post_feed(viewer, feed);
    }
    return allowed;
}

static bool is_recorded(const berth_view *view)
{
    return view->cell && !view->sim && !view_is_live(view);
}

static double interval_after(const berth_view *view)
{
    if (!is_recorded(view))
        return FRAME_PERIOD;
    const berth_timeline *clock = &view->cell->cameras[view->cell->clock].timeline;
    double interval = view->frame + 1 < clock->count
                          ? clock->times[view->frame + 1] - clock->times[view->frame]
                          : 0;
    return interval > 0 ? interval : FRAME_PERIOD;
}

/* A run that loops gets as much longer as a led hand has kept its person. */
static size_t last_frame(const berth_view *view)
{
    size_t last = view_is_live(view) ? SIZE_MAX : view->first + view->count - 1;
    if (!view->sim || view->sim->scenario.script.visit_count == 0)
        return last;
    double frames = (double)last + ceil(view->sim->play.hands->lag / FRAME_PERIOD);
    return (size_t)lesser(frames, (double)berth_sim_frame_count(view->sim) - 1);
}

static void start_showing(berth_viewer *viewer)
{
    const berth_view *view = &viewer->view;
    viewer->player =
        (view_player){.is_playing = true,
                      .is_sequential = view->sim || view_map(view) || view_height_map(view) ||
                                       (view->cell && view->cell->crane),
                      .speed = view->hurries ? HURRYING_SPEED : 1,
                      .due = berth_steady_time()};
    viewer->board.takes_commands = !view_is_live(view) || viewer->options.allow_changes;
    int count = view->cell ? (int)berth_cell_camera_count(view->cell) : 0;
    for (int camera = 0; camera < count; camera++)
        for (size_t i = 0; i < view->placement_count; i++)
            if (strcmp(view->placements[i].name, berth_cell_camera_name(view->cell, camera)) == 0)
                berth_view_move(viewer, camera, &view->placements[i].mount_from_camera);
    if (view->placements_are_saved)
        viewer->unsaved = 0;
    if (view->placement_count > 0 && !view_is_live(view))
        berth_player_pause(&viewer->player);
}

static void restore_changes(berth_viewer *viewer)
{
    for (int camera = 0; camera < BERTH_MAX_CAMERAS; camera++)
        if (viewer->moved >> camera & 1)
            berth_view_move(viewer, camera, &viewer->mounts[camera]);
    for (size_t i = 0; i < viewer->setting_count; i++)
        berth_view_set(viewer, &viewer->settings[i], NULL);
}

static void add_to_history(berth_viewer *viewer, bool goes_back)
{
    const berth_view *view = &viewer->view;
    const berth_map *map = view_map(view);
    if (goes_back)
        berth_history_clear_trails(&viewer->history);
    if (map)
        berth_trail_add(&viewer->history.triangles,
                        vec3((double)view->frame, (double)berth_map_describe(map)->triangles, 0));
    if (!view->cell)
        return;
    berth_view_follow_cameras(viewer);
    bool is_known = view->measured->health != BERTH_HEALTH_STALE;
    berth_history_plot(&viewer->history,
                       (plot_row){berth_cell_now(view->cell),
                                  is_known ? (float)view->measured->nearest.clearance : NAN,
                                  (float)view->measured->speed_scale});
}

berth_status berth_viewer_show(berth_viewer *viewer, const berth_view *view, berth_error *error)
{
    BERTH_NEED(viewer, error);
    BERTH_NEED(view, error);
    berth_view own = berth_view_defaults();
    BERTH_TRY(berth_sized_read(&own, view, 0, "berth_view", error));
    own.cell = own.sim ? berth_sim_cell(own.sim) : own.cell;
    if (own.count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a view needs a count of 1 or more");
    if (own.cell && !own.measured)
        BERTH_TRY(berth_cell_measure(own.cell, &own.measured, error));
    bool goes_back = viewer->has_view && own.frame < viewer->view.frame;
    viewer->view = own;
    if (!viewer->has_view && is_recorded(&own))
        BERTH_TRY(berth_cell_bookmark(own.cell, &viewer->start, error));
    if (!viewer->has_view)
        start_showing(viewer);
    else if (own.sim && own.frame == own.first)
        restore_changes(viewer);
    viewer->has_view = true;
    viewer->is_stepping = false;
    viewer->shown_at = berth_steady_time();
    viewer->step_seconds = viewer->shown_at - viewer->step_began;
    viewer->steps++;

    view_player *player = &viewer->player;
    player->first = own.first;
    player->last = last_frame(&own);
    player->loops = own.loops;
    berth_player_arrive(player, own.frame, interval_after(&own), viewer->shown_at);
    add_to_history(viewer, goes_back);
    berth_board_revise(&viewer->board);
    serve(viewer);
    return BERTH_OK;
}

/* Shows a change to a run that stands still. A simulator or a map must not get the frame twice, so
 * then only the cell does. */
static void refresh(berth_viewer *viewer)
{
    berth_view *view = &viewer->view;
    viewer->is_outdated = false;
    if (viewer->player.is_playing || viewer->player.is_seeking)
        return;
    if (!viewer->player.is_sequential) {
        berth_player_seek(&viewer->player, (double)view->frame);
    } else if (view->cell) {
        berth_error error;
        berth_cell_rewind(view->cell);
        berth_status status = berth_cell_step(view->cell, view->cell->step, &error);
        if (status == BERTH_OK)
            status = berth_cell_measure(view->cell, &view->measured, &error);
        if (status != BERTH_OK)
            berth_view_notify(viewer, status, &error);
        berth_board_revise(&viewer->board);
    }
}

static void begin_step(berth_viewer *viewer, size_t frame)
{
    const berth_view *view = &viewer->view;
    berth_error error;
    if (is_recorded(view) && viewer->player.is_sequential && frame == view->first) {
        berth_status status = berth_cell_return(view->cell, &viewer->start, &error);
        if (status != BERTH_OK)
            berth_view_notify(viewer, status, &error);
    }
    /* A change may have rewound the cell. */
    if (is_recorded(view) && (frame != view->frame + 1 || isnan(berth_cell_time(view->cell)))) {
        if (viewer->player.is_sequential)
            berth_cell_rewind(view->cell);
        else
            berth_cell_wind_to(view->cell, frame);
    }
    viewer->is_stepping = true;
    viewer->step_began = berth_steady_time();
}

bool berth_viewer_next(berth_viewer *viewer, double wait, size_t *frame)
{
    if (!viewer->has_view || viewer->is_stepping) {
        *frame = viewer->has_view ? viewer->asked_frame : 0;
        return true;
    }
    for (double limit = berth_steady_time() + wait;;) {
        for (view_command command; berth_board_next_command(&viewer->board, &command);)
            berth_view_obey(viewer, &command);
        if (viewer->is_outdated)
            refresh(viewer);
        double due = berth_player_next(&viewer->player, frame);
        if (view_is_live(&viewer->view) || berth_steady_time() >= due) {
            begin_step(viewer, viewer->asked_frame = *frame);
            return true;
        }
        unsigned allowed = serve(viewer);
        double now = berth_steady_time();
        if (now >= limit)
            return false;
        berth_board_wait(&viewer->board, allowed, lesser(lesser(due, limit), now + LONGEST_NAP));
    }
}
