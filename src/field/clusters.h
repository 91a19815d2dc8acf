/* Centres in compact clusters of 16, under a tree of boxes with 16 children to a node. */
#ifndef BERTH_FIELD_CLUSTERS_H
#define BERTH_FIELD_CLUSTERS_H

#include "base/arena.h"

#define MAX_BOX_LEVELS 7

/* Fills the last cluster, and the boxes of no cluster. Far from every centre, with a square that
 * a float holds. */
#define NOWHERE 1e18f

typedef struct centre {
    float at[3];  /* from the field's origin */
    float unused; /* makes it 16 bytes, for moving and gathering */
} centre;

typedef struct cluster {
    _Alignas(64) float at[3][16];
} cluster;

typedef struct box_node {
    _Alignas(64) float low[3][16];
    float high[3][16];
} box_node;

/* Centre i is lane i % 16 of cluster i / 16. Box n of level 0 holds cluster n, and box n of a
 * higher level holds node n of the level below. The top level is one node. */
typedef struct cluster_tree {
    cluster *clusters;
    int centre_count, cluster_count;
    box_node *levels[MAX_BOX_LEVELS];
    int level_count;
} cluster_tree;

/* The arena says if it failed. */
cluster_tree berth_clusters_take(size_t most_centres, berth_arena *arena);

/* Reorders the centres, and fills the tree with them. */
void berth_clusters_build(cluster_tree *tree, centre *centres, int count);

#endif
