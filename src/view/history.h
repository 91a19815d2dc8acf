/* What the page plots and cannot have seen itself, because it may be opened late. */
#ifndef BERTH_VIEW_HISTORY_H
#define BERTH_VIEW_HISTORY_H

#include "view/packet.h"

#define PLOT_ROWS 1280 /* for over 30 s */
#define TRAIL_LENGTH 1024

typedef struct plot_row {
    double time;
    float clearance, speed_scale;
} plot_row;

/* Points of a whole run. When it is full it drops every other one, and takes half as many. */
typedef struct view_trail {
    berth_vec3 points[TRAIL_LENGTH];
    size_t count, offered;
    int halvings;
} view_trail;

/* Starts as {0}. */
typedef struct view_history {
    plot_row rows[PLOT_ROWS]; /* each at its number, modulo their count */
    size_t first_row, end_row;
    view_trail triangles; /* x is the frame, and y the count */
    view_trail paths[BERTH_MAX_CAMERAS];
} view_history;

/* Forgets what is from this time on. Close rows merge, keeping their least values. */
void berth_history_plot(view_history *history, plot_row row);

void berth_trail_add(view_trail *trail, berth_vec3 point);
void berth_history_clear_trails(view_history *history);

void berth_history_draft(const view_history *history, size_t camera_count, view_draft *draft);

#endif
