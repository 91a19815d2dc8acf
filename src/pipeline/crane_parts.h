/* What a cell knows of its crane. */
#ifndef BERTH_PIPELINE_CRANE_PARTS_H
#define BERTH_PIPELINE_CRANE_PARTS_H

#include "berth/crane.h"
#include "berth/tracker.h"

typedef struct berth_course berth_course;

/* Where a load, or the tip, is. */
typedef struct berth_whereabouts {
    berth_pose pose;
    berth_course *course; /* in place of that, unless it is NULL */
    double rope;          /* of a load that hangs; NaN: the tip's course has it, or the frames */
} berth_whereabouts;

typedef struct berth_tip_parts {
    berth_whereabouts given;
    int camera; /* in whose pictures it is tracked; -1 if it is given, or there is none */
    bool is_given, has_box, learns;
    berth_rectangle box; /* in the first frame */
    const char *appearance;
    char **pictures; /* one for each frame, if the camera has none of its own */
} berth_tip_parts;

typedef struct berth_crane_parts {
    size_t load_count; /* 0: there is no crane */
    berth_load loads[BERTH_MAX_LOADS];
    berth_whereabouts places[BERTH_MAX_LOADS];
    berth_crane_options options;
    berth_tip_parts tip;
} berth_crane_parts;

#endif
