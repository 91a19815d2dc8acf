/* Looks for a target's views in a picture. */
#ifndef BERTH_VISION_SEARCH_H
#define BERTH_VISION_SEARCH_H

#include "base/arena.h"
#include "vision/appearance.h"

#define SMALLEST_BOX 4 /* pixels a side */
#define SEARCH_PEAKS 6

typedef struct target_search {
    summed_picture summed;
    uint8_t *grey;
    float *cells, *scratch, *planes, *scores; /* of a search everywhere */
    float *sums[EDGE_KINDS], *squares;        /* of one row of places */
} target_search;

typedef struct sighting {
    berth_rectangle box;
    double likeness; /* to the target's views */
    double decoy;    /* and to those of other things */
} sighting;

void berth_search_init(target_search *search, int width, int height, berth_arena *arena);

/* The picture has its stride set. */
void berth_search_load(target_search *search, const berth_picture *picture);

/* The best fit near a box, in place and size. */
sighting berth_search_near(const target_search *search, const appearance *known,
                           berth_rectangle box);

/* Gives the number of places, apart from each other, where the view fits best at `scale` times its
 * size. They are rough. */
int berth_search_everywhere(target_search *search, const appearance *known, const target_view *view,
                            double scale, berth_rectangle peaks[SEARCH_PEAKS]);

#endif
