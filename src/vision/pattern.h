/* Dictionaries of markers, and the layout of a ChArUco board. */
#ifndef BERTH_VISION_PATTERN_H
#define BERTH_VISION_PATTERN_H

#include "berth/markers.h"
#include "vision/opencv.h"

typedef struct loaded_pattern {
    berth_pattern given;
    const opencv_calls *opencv;
    marker_dictionary dictionary;
} loaded_pattern;

/* Checks the caller's, and loads its dictionary. */
berth_status berth_pattern_open(const berth_pattern *given, loaded_pattern *opened,
                                berth_error *error);

/* Reads one that OpenCV saved. */
berth_status berth_dictionary_load(const char *path, marker_dictionary *dictionary,
                                   berth_error *error);

/* Names the predefined dictionaries that find the most markers in a picture, and gives how many. */
size_t berth_best_dictionary(const opencv_calls *opencv, const berth_picture *grey, char best[80]);

typedef struct board_layout {
    int columns, rows;
    bool starts_white; /* at the top left, as OpenCV before 4.6 drew an even number of rows */
} board_layout;

/* The id in a square, counted from the top left; -1 for a black one. */
static inline int board_marker_at(board_layout layout, int column, int row)
{
    int shift = layout.starts_white;
    if ((column + row + shift) % 2 == 0)
        return -1;
    return (row * layout.columns + column) / 2;
}

/* Finds a board's inner corners beside the markers that were found. `corners` has room for all.
 * (board.c) */
berth_status berth_board_find(const berth_pattern *board, const berth_picture *grey,
                              const marker_outline *outlines, size_t outline_count,
                              berth_corner *corners, size_t *count, berth_error *error);

#endif
