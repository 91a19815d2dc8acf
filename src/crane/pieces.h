/* A load's shape as a tree of convex pieces. */
#ifndef BERTH_CRANE_PIECES_H
#define BERTH_CRANE_PIECES_H

#include "base/arena.h"
#include "berth/shape.h"
#include "crane/convex.h"

/* In the shape's own frame. One with halves is a box that holds them. */
typedef struct piece {
    convex hull;
    double width;
    const struct piece *halves;
} piece;

typedef struct piece_tree {
    piece root;
    double skin; /* the shape is all within this of its pieces */
} piece_tree;

/* A primitive needs no arena. Check it afterwards. */
piece_tree berth_pieces_of(const berth_shape *shape, berth_arena *arena);

#endif
