/* The nearest of a set of points, by a tree of boxes with 16 children to a node. */
#ifndef BERTH_CLOUD_TREE_H
#define BERTH_CLOUD_TREE_H

#include "base/cpu.h"
#include "cloud/scan.h"

#define TREE_LEVELS 7

typedef struct tree_leaf {
    float at[3][16];
} tree_leaf;

typedef struct tree_node {
    float low[3][16], high[3][16];
} tree_node;

/* Node n of a level holds the boxes of nodes 16 n to 16 n + 15 below it. Level 0 is above the
 * leaves, and the top level has one node. */
typedef struct point_tree {
    surfels pieces;
    tree_leaf *leaves;
    tree_node *levels[TREE_LEVELS];
    int top;
} point_tree;

/* Reorders the pieces and borrows them. The arena says if it failed. */
point_tree berth_tree_make(surfels pieces, berth_arena *arena);

/* The index of the nearest piece if its squared distance is under `limit`, else -1. */
DECLARE_KERNEL(int, berth_tree_nearest, const point_tree *tree, const float *point, float limit);

/* The same for a tight limit, with the `lead` by which all others are further, but for exact ties.
 * -1 if none is within the limit, or too many are. */
DECLARE_KERNEL(int, berth_tree_lead, const point_tree *tree, const float *point, float limit,
               float *lead);

#endif
