/* What a frame does to the points of one chunk. */
#ifndef BERTH_MAP_REFINE_H
#define BERTH_MAP_REFINE_H

#include "map/lattice.h"
#include "map/sight.h"

/* Averages in the readings that agree, overrules the points where the scene has changed, and clears
 * those that were seen through too often. Only a chunk that grows gains points. Sets bit x of a row
 * of `moved` for each point that is near a surface and got a new distance. */
DECLARE_KERNEL(void, berth_refine_chunk, chunk *own, const sight *seen, const projection *camera,
               int32_t frame, uint8_t moved[CHUNK_ROWS]);

#endif
