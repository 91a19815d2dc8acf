/* One web page that shows a running cell, served by this process. In libberth_io. Make all these
 * calls from the thread that steps the cell. No browser can make them wait. */
#ifndef BERTH_VIEWER_H
#define BERTH_VIEWER_H

#include "berth/poses.h"
#include "berth/sim.h"

typedef struct berth_viewer berth_viewer;

typedef struct berth_viewer_options {
    size_t size;
    const char *address;   /* IPv4; default NULL: 127.0.0.1. Any other puts a token into the URL */
    int port;              /* default 8640; 0 takes any free one */
    bool allow_changes;    /* to a live cell; default off */
    const char *title;     /* default NULL */
    const char *cell_path; /* the file to which the page may save poses; default NULL */
} berth_viewer_options;
BERTH_DECLARE_DEFAULTS(berth_viewer_options, berth_viewer_defaults)

/* Starts serving. A port that is in use gives BERTH_ERROR_BUSY. `options` may be NULL. */
BERTH_API berth_status berth_viewer_open(const berth_viewer_options *options, berth_viewer **viewer,
                                         berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_viewer_close(berth_viewer *viewer);

BERTH_API const char *berth_viewer_url(const berth_viewer *viewer);

/* What one step has made. Any pointer may be NULL. Keep all that they point to as it is, until
 * berth_viewer_next() asks for another step. The page may change it in that call. */
typedef struct berth_view {
    size_t size;
    berth_cell *cell;                  /* after its step */
    berth_sim *sim;                    /* in place of the cell */
    const berth_measurement *measured; /* of that step; NULL: the viewer measures */
    berth_field_builder *field;
    berth_field_options *field_options; /* which the page edits, for the next build */
    berth_map *map;                     /* that the caller adds each frame to */
    berth_height_map *height_map;       /* likewise */
    const berth_placement *placements;  /* poses to give the cell's cameras, in the first view */
    size_t placement_count;             /* with any, a recording starts paused */
    bool placements_are_saved;
    size_t frame;        /* the one that was stepped */
    size_t first, count; /* the frames to play; default 0 and 1 */
    bool loops;          /* start again after the last */
    bool hurries;        /* do not wait for real time, until the page sets a speed */
    double seconds;      /* that the field, the map or else the measurement took; default NaN */
} berth_view;
BERTH_DECLARE_DEFAULTS(berth_view, berth_view_defaults)

/* Call it after each step. It copies only what some page is waiting for. */
BERTH_API berth_status berth_viewer_show(berth_viewer *viewer, const berth_view *view,
                                         berth_error *error);

/* Does what the pages ask, until a step is due or `wait` seconds have passed. Returns true with the
 * frame to step, at once for a live cell. With a simulator or a map, that is always the next frame
 * or the first: start your own afresh for the first. */
BERTH_API bool berth_viewer_next(berth_viewer *viewer, double wait, size_t *frame);

#endif
