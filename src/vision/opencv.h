/* All that berth asks of OpenCV. opencv.cpp becomes a module of its own, which is opened on first
 * use. Pictures have their stride set. A call that gives false has filled `error`, never NULL. */
#ifndef BERTH_VISION_OPENCV_H
#define BERTH_VISION_OPENCV_H

#include "berth/picture.h"

/* The one name that the module exports. Its number changes with this file. */
#define BERTH_OPENCV_CALLS berth_opencv_calls_1

#define DISPARITY_STEPS 16 /* to a pixel; also what the number of disparities is a multiple of */
#define MAX_CODES 4096

/* The bits inside each marker's black border, by rows from bit 0. White is 1. */
typedef struct marker_dictionary {
    int side, count;
    int correctable; /* wrong bits that leave a code unmistakable */
    uint64_t codes[MAX_CODES];
} marker_dictionary;

typedef struct marker_outline {
    int id;
    double corners[4][2]; /* pixels, clockwise from the marker's own top left */
} marker_outline;

typedef struct opencv_calls {
    void (*set_threads)(int count);
    /* Frees a matcher or a follower. NULL is allowed. */
    void (*release)(void *object);

    /* `number` is OpenCV's own for one of its dictionaries. */
    bool (*dictionary)(int number, marker_dictionary *dictionary, berth_error *error);
    /* `count` comes in as the room in `found`. */
    bool (*find_markers)(const berth_picture *grey, const marker_dictionary *dictionary,
                         marker_outline *found, size_t *count, berth_error *error);

    /* Semi-global matching from 0 to `count` pixels, which leaves out that many columns at the
     * left. No match is negative. `matcher` starts as NULL, and keeps the memory between calls. */
    bool (*match)(void **matcher, const berth_picture grey[2], int count, int16_t *disparities,
                  berth_error *error);

    /* CSRT. Boxes are x, y, width and height. */
    bool (*start_following)(void **follower, const berth_picture *picture, const int box[4],
                            berth_error *error);
    /* False if it has lost the target. */
    bool (*follow)(void *follower, const berth_picture *picture, int box[4]);
} opencv_calls;

/* `job` is for the message, as in "stereo". */
berth_status berth_opencv_open(const char *job, const opencv_calls **calls, berth_error *error);

#endif
