/* Finding and printing ArUco markers and ChArUco boards. In libberth_io, and needs its OpenCV
 * module. berth_calibrate_markers() turns what is found into poses. */
#ifndef BERTH_MARKERS_H
#define BERTH_MARKERS_H

#include "berth/calibration.h"
#include "berth/picture.h"

/* The id of a whole ChArUco board. Its frame is at the bottom left corner of its squares; a
 * marker's is at its centre. */
#define BERTH_BOARD (-1)

typedef struct berth_pattern {
    size_t size;
    /* "4x4_50" to "7x7_1000", "aruco_original", "apriltag_16h5", "_25h9", "_36h10" or "_36h11"; or
     * the path of a dictionary that OpenCV saved. Default "6x6_250". */
    const char *dictionary;
    double marker_size; /* the side of a marker's black square; required */
    int columns, rows;  /* of a ChArUco board's squares; default 0: loose markers */
    double square_size; /* required for a board */
} berth_pattern;
BERTH_DECLARE_DEFAULTS(berth_pattern, berth_pattern_defaults)

/* Gives the markers by rising id, with their corners clockwise from the top left, and then the
 * board. One that is there twice is left out. Finding none, or no board, is BERTH_ERROR_DATA, and
 * names the dictionary or layout that would fit. Free the result with berth_markers_free(). */
BERTH_API berth_status berth_markers_find(const berth_picture *picture,
                                          const berth_pattern *pattern, berth_marker **markers,
                                          size_t *count, berth_error *error);
BERTH_API void berth_markers_free(berth_marker *markers);

/* Writes a sheet at true size, as PDF or SVG by the path's extension: the marker `id`, or the board
 * if that is BERTH_BOARD. The paper's sides are in metres. */
BERTH_API berth_status berth_pattern_save(const char *path, const berth_pattern *pattern, int id,
                                          double paper_width, double paper_height,
                                          berth_error *error);

#endif
