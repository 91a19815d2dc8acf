/* A body's cover, grouped for searching. */
#ifndef BERTH_ROBOT_HULL_H
#define BERTH_ROBOT_HULL_H

#include "robot/body.h"
#include "scene/search.h"

typedef struct hull {
    body body;
    /* In the link's frame. Each divides the whole cover: into as few groups as a search takes, and
     * into stretches that are short enough for one pair to speak for each side. */
    probes *batches, *stretches;
    int batch_count, stretch_count;
    double zero_gap, full_gap; /* between these gaps, clearance rises from 0 to the gap itself */
} hull;

berth_status berth_hull_make(hull *made, int link, const berth_shape *shapes, size_t shape_count,
                             double padding, berth_arena *arena, berth_error *error);

double berth_hull_clearance(const hull *shell, double gap);

#endif
