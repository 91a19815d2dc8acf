/* The exact distance from a load to a height map's columns, or to a camera's shadows. */
#ifndef BERTH_CRANE_SEARCH_H
#define BERTH_CRANE_SEARCH_H

#include "berth/height_map.h"
#include "crane/pieces.h"
#include "scene/layer.h"

typedef struct placed_load {
    const piece_tree *pieces;
    berth_pose world_from_shape;
    berth_vec3 sweep; /* the load is all that it passes through on this way */
} placed_load;

/* A search looks for a gap under `gap`. If it finds one it fills this in and returns true. The gap
 * is never too high, and good to a few micrometres. */
typedef struct load_gap {
    double gap;
    berth_vec3 load_point, obstacle_point;
} load_gap;

/* The static ones, each from its top down without end. */
bool berth_search_columns(const placed_load *load, const berth_height_map *map, load_gap *best);

/* Each shadow starts nearer by the `error` of a reading at 1 m, which grows with z squared. */
bool berth_search_shadows(const placed_load *load, const layer *shadows,
                          const berth_pose *world_from_camera, double error, load_gap *best);

/* That a place which is uncertain by `spread` is off by more than the gap. */
static inline double chance_of_gap(double gap, double spread)
{
    return gap > 0 ? exp(-gap * gap / (2 * spread * spread)) : 1;
}

/* The greatest, over all cells, of that chance times the cell's probability as a share of the most
 * that it can be; or `known`, if that is more. `margin` comes off each gap. */
double berth_columns_risk(const placed_load *load, const berth_height_map *map, double margin,
                          double spread, double known);

/* The corners of the box round a load, in the world's axes. */
void berth_load_bounds(const placed_load *load, berth_vec3 *low, berth_vec3 *high);

#endif
