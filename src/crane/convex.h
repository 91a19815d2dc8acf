/* The gap between a convex piece of a load and a block of obstacles. */
#ifndef BERTH_CRANE_CONVEX_H
#define BERTH_CRANE_CONVEX_H

#include "base/vec3.h"
#include "scene/frustum.h"

#define GAP_TOLERANCE 1e-6 /* metres */

typedef enum convex_kind {
    CONVEX_BOX,      /* `axes` reach from the centre to three faces */
    CONVEX_CYLINDER, /* they reach to its rim twice, and to a cap */
    CONVEX_TRIANGLE, /* they are the corners */
} convex_kind;

typedef struct convex {
    convex_kind kind;
    berth_vec3 centre, axes[3];
    berth_vec3 sweep; /* the piece is all that it passes through on this way */
} convex;

/* Finite. Unless it widens, it is a box: x from left to right, and y from top to bottom. */
typedef struct block {
    frustum sides;
    bool widens;
} block;

typedef struct convex_gap {
    double least, most; /* the gap is between these */
    berth_vec3 away;    /* from the block's point to the piece's, as long as `most` */
    berth_vec3 on_block;
} convex_gap;

/* Narrows the gap until it is at least `limit`, or surely under it and known to `tolerance`. The
 * search starts along `guess`, which may be zero. */
convex_gap berth_convex_gap(const convex *piece, const block *obstacle, berth_vec3 guess,
                            double limit, double tolerance);

/* The piece's point that is furthest in a direction. */
berth_vec3 berth_convex_furthest(const convex *piece, berth_vec3 direction);

#endif
