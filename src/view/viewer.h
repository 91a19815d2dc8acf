/* What a berth_viewer holds. All but the board and the server belong to the stepping thread. */
#ifndef BERTH_VIEW_VIEWER_H
#define BERTH_VIEW_VIEWER_H

#include "base/arena.h"
#include "base/error.h"
#include "berth/viewer.h"
#include "pipeline/adjust.h"
#include "pipeline/running.h"
#include "view/history.h"
#include "view/player.h"
#include "view/server.h"

#define MAX_PARAMETERS 24

/* A number that the page may change. */
typedef struct view_parameter {
    const char *group, *key, *unit;
    double least, most, step;
    double *place;
} view_parameter;

struct berth_viewer {
    berth_arena arena;
    berth_viewer_options options; /* its strings are in the arena */
    view_board board;
    view_server server;

    berth_view view; /* the last one; its `cell` is also set for a simulator */
    bool has_view;
    bool is_stepping; /* the caller is, so the view may be half made */
    size_t asked_frame;
    bool is_outdated; /* something has changed since the view's step */
    view_player player;
    view_history history;
    berth_bookmark start; /* of a recorded cell */
    view_draft draft;
    berth_buffer scratch;
    double allowed_at[FEED_COUNT]; /* before then, a feed would take too much of the run's time */

    double step_began, step_seconds, draft_seconds;
    double shown_at;
    uint64_t steps;
    double warning; /* the clearance under which a robot's bar is red */
    double level;   /* of the outer level set, as a share of the field's offset */

    /* What the page has changed, which a simulator that starts afresh gets again. */
    berth_pose mounts[BERTH_MAX_CAMERAS];
    uint32_t moved, unsaved; /* a bit for each camera */
    view_command settings[MAX_PARAMETERS];
    size_t setting_count;

    berth_error notice; /* how the last command went */
    uint64_t notices;
    bool notice_is_failure;
};

static inline bool view_is_live(const berth_view *view)
{
    return view->cell && view->cell->parts.live;
}

/* The caller's map, or else the cell's. NULL for none. */
static inline berth_map *view_map(const berth_view *view)
{
    return view->map || !view->cell ? view->map : berth_cell_map(view->cell);
}

static inline berth_height_map *view_height_map(const berth_view *view)
{
    return view->height_map || !view->cell ? view->height_map : berth_cell_height_map(view->cell);
}

/* Each fills the viewer's draft with one feed (setup.c, frame.c, field.c, maps.c, crane.c). */
berth_status berth_draft_setup(berth_viewer *viewer, berth_error *error);
berth_status berth_draft_frame(berth_viewer *viewer, berth_error *error);
berth_status berth_draft_centres(berth_viewer *viewer, berth_error *error);
berth_status berth_draft_levels(berth_viewer *viewer, berth_error *error);
berth_status berth_draft_map(berth_viewer *viewer, berth_error *error);
berth_status berth_draft_map_images(berth_viewer *viewer, berth_error *error);
berth_status berth_draft_heights(berth_viewer *viewer, berth_error *error);
berth_status berth_draft_picture(berth_viewer *viewer, berth_error *error);

/* A crane's parts of the setup and of a frame (crane.c). */
void berth_draft_crane_setup(view_draft *draft, berth_cell *cell);
void berth_draft_crane(view_draft *draft, const berth_view *view);

/* Adds `vertices` and `triangles` (maps.c). */
void berth_draft_surface(view_draft *draft, cJSON *parent, const berth_surface *surface);

/* Cameras (cameras.c) */

void berth_draft_cameras(berth_viewer *viewer);

/* Adds to the path of each camera that moves. */
void berth_view_follow_cameras(berth_viewer *viewer);

/* Commands (obey.c) */

void berth_view_obey(berth_viewer *viewer, const view_command *command);

/* Tells the pages how something went. */
void berth_view_notify(berth_viewer *viewer, berth_status status, const berth_error *notice);

/* Parameters (parameters.c) */

size_t berth_view_parameters(berth_viewer *viewer, view_parameter parameters[MAX_PARAMETERS]);
berth_status berth_view_set(berth_viewer *viewer, const view_command *command, berth_error *error);

/* Poses (poses.c). Each leaves a message in `notice`, also on success. */

bool berth_view_may_place(const berth_cell *cell, int camera);
bool berth_view_may_align(const berth_cell *cell);
void berth_view_move(berth_viewer *viewer, int camera, const berth_pose *mount_from_camera);
berth_status berth_view_align(berth_viewer *viewer, berth_error *notice);
berth_status berth_view_save(berth_viewer *viewer, berth_error *notice);

#endif
