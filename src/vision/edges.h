/* Straight edges in a grey picture, to a fraction of a pixel. Points have z = 0. */
#ifndef BERTH_VISION_EDGES_H
#define BERTH_VISION_EDGES_H

#include "base/vec3.h"
#include "berth/picture.h"

/* The line through `point` along the unit `way`. */
typedef struct edge {
    berth_vec3 point, way;
} edge;

/* Gathers places on one edge. Starts as {.guess = ...}. */
typedef struct edge_fit {
    edge guess;
    double weight, along, across, along_along, along_across, across_across;
    int tried, found;
} edge_fit;

/* Looks up to `reach` pixels to each side of the guess, from `first` to `last` along it. Seen that
 * way in the picture, the dark side is on the right if `dark_side` is 1, and on the left if -1. */
void berth_edge_trace(edge_fit *fit, const berth_picture *grey, double first, double last,
                      double reach, int dark_side);

/* Where two edges cross. False if either is faint, broken or bent. */
bool berth_edges_cross(const edge_fit fits[2], berth_vec3 *corner);

#endif
