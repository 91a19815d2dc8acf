/* Finds a shape in a cloud with no first guess, by point pair features (Drost et al., 2010). */
#ifndef BERTH_CLOUD_PAIRS_H
#define BERTH_CLOUD_PAIRS_H

#include "cloud/scan.h"

/* Every ordered pair of a shape's pieces, listed by its length and three angles. */
typedef struct pair_table {
    surfels shape;
    double spacing;
    uint32_t *starts;  /* of each feature's entries */
    uint32_t *entries; /* the first piece's index times 256, plus the pair's bearing from it */
    uint16_t *votes;
} pair_table;

/* Borrows the pieces, which are about `spacing` apart. The arena says if it failed. */
pair_table berth_pairs_make(surfels shape, double spacing, berth_arena *arena);

/* Supposes that `anchor` is on the shape, and lets the cloud vote for where. Writes the `count`
 * likeliest poses. */
void berth_pairs_vote(pair_table *table, surfels cloud, const surfel *anchor,
                      berth_pose *shape_from_cloud, int count);

#endif
