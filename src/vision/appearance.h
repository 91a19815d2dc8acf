/* What a tracked target looks like: small grey views of it, and of what could be taken for it. */
#ifndef BERTH_VISION_APPEARANCE_H
#define BERTH_VISION_APPEARANCE_H

#include "berth/tracker.h"

#define MAX_CELLS 640 /* of a view */
#define EDGE_KINDS 4  /* brighter to the right, to the left, below and above */
#define MAX_VIEWS 32  /* of each kind */
#define SURROUND 1.25 /* a view's size over its box's: a plain target has only its outline */

/* The mean of any rectangle of a picture, at once. */
typedef struct summed_picture {
    int width, height;
    double *sums; /* of all above and left of each corner of a pixel */
} summed_picture;

/* Views are compared by their edges, which change less than grey levels do with the light and with
 * what is behind the target. */
typedef struct target_view {
    double width, height;   /* of the box, in pixels */
    float grey[MAX_CELLS];  /* by rows */
    float edges[MAX_CELLS]; /* each plane less its mean, and all scaled to length 1 */
    float strength;         /* their root mean square before that */
} target_view;

typedef struct view_list {
    int count;
    int newest;
    target_view views[MAX_VIEWS];
} view_list;

typedef struct appearance {
    int columns, rows; /* of each view; both even */
    view_list target;  /* the first is the one that was marked, and stays */
    view_list decoys;
} appearance;

void berth_summed_fill(summed_picture *summed, const uint8_t *grey);

/* The mean of each cell of a grid over `area`. Beyond the picture, its edge repeats. A grid has at
 * most BERTH_MAX_IMAGE_SIDE columns. */
void berth_summed_sample(const summed_picture *summed, berth_rectangle area, int columns, int rows,
                         float *means);

/* The same middle, and `factor` times the size. */
berth_rectangle berth_rectangle_scaled(berth_rectangle box, double factor);

/* Chooses the views' grid for a target of this shape. */
void berth_appearance_shape(appearance *known, berth_rectangle box);

/* How much edge of each kind lies round each 2 x 2 cells: EDGE_KINDS planes of half the width and
 * height, which are even. `scratch` holds as many numbers as `grey`, twice. */
void berth_edges_pool(const float *grey, int width, int height, float *scratch, float *planes);

/* Completes a view that has its grey levels. */
void berth_view_find_edges(const appearance *known, target_view *view);

void berth_view_take(const appearance *known, const summed_picture *summed, berth_rectangle box,
                     target_view *view);

/* The best correlation with the list's first `count` views, from 0 to 1. Far weaker or stronger
 * edges lower it. */
double berth_view_likeness(const appearance *known, const view_list *list, int count,
                           const target_view *view);

/* A full list gives up its oldest but the first. */
void berth_view_list_add(view_list *list, const target_view *view);

berth_status berth_appearance_load(const char *path, appearance *known, berth_error *error);
berth_status berth_appearance_save(const char *path, const appearance *known, berth_error *error);

#endif
