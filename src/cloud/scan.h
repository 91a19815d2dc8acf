/* A depth image as a coarser grid of points with normals, in the camera's frame. */
#ifndef BERTH_CLOUD_SCAN_H
#define BERTH_CLOUD_SCAN_H

#include "base/arena.h"
#include "base/vec3.h"
#include "berth/camera.h"

/* A small piece of surface. */
typedef struct surfel {
    float point[3];
    float normal[3]; /* unit, towards the viewer; 0 if it has none */
    float noise;     /* its error, relative to a typical one's */
} surfel;

typedef struct surfels {
    surfel *items;
    int count;
} surfels;

static inline berth_vec3 surfel_point(const surfel *piece)
{
    return vec3_from_floats(piece->point);
}

static inline berth_vec3 surfel_normal(const surfel *piece)
{
    return vec3_from_floats(piece->normal);
}

static inline bool surfel_has_normal(const surfel *piece)
{
    return piece->normal[0] != 0 || piece->normal[1] != 0 || piece->normal[2] != 0;
}

static inline surfel surfel_of(berth_vec3 point, berth_vec3 normal, double noise)
{
    return (surfel){{(float)point.x, (float)point.y, (float)point.z},
                    {(float)normal.x, (float)normal.y, (float)normal.z},
                    (float)noise};
}

static inline surfel surfel_moved(const berth_pose *a_from_b, const surfel *in_b)
{
    return surfel_of(pose_apply(a_from_b, surfel_point(in_b)),
                     pose_rotate(a_from_b, surfel_normal(in_b)), in_b->noise);
}

typedef struct scan {
    berth_intrinsics lens; /* the grid's own pinhole */
    int block;             /* the image's pixels along a cell's side */
    surfel *cells;         /* by rows; z is 0 where there is no reading */
} scan;

static inline int scan_size(const scan *grid)
{
    return grid->lens.width * grid->lens.height;
}

/* The cell in which a point appears, or -1. */
static inline int scan_cell_of(const scan *grid, berth_vec3 point)
{
    const berth_intrinsics *k = &grid->lens;
    double u = k->cx + k->fx * point.x / point.z + 0.5;
    double v = k->cy + k->fy * point.y / point.z + 0.5;
    if (!(point.z > 0 && u >= 0 && u < k->width && v >= 0 && v < k->height))
        return -1;
    return (int)v * k->width + (int)u;
}

/* An empty grid whose cells are about a quarter of a degree wide. The arena says if it failed. */
scan berth_scan_take(const berth_intrinsics *camera, berth_arena *arena);

/* The depth at a pixel of the camera without its distortion, or 0. The image must be complete
 * (see berth_image_complete). */
float berth_pinhole_depth(const berth_intrinsics *camera, const berth_image *image, int u, int v);

/* Each cell becomes the centroid of its readings on the surface that most of them show. */
void berth_scan_fill(scan *grid, const berth_intrinsics *camera, const berth_image *image);

/* Fits a plane to the cells within `reach` of each. Cells at a step, or seen edge-on, get none. */
void berth_scan_add_normals(scan *grid, int reach);

/* 0 if it is empty. */
double berth_scan_median_depth(const scan *grid);

/* The median of some values, which it reorders. */
float berth_median(float *values, int count);

/* At most `most` of the pieces, spread evenly through their order. */
surfels berth_surfels_sample(surfels all, int most, berth_arena *arena);

/* One piece for each cube of that side and each of six ways to face. */
surfels berth_surfels_thin(surfels all, double side, berth_arena *arena);

#endif
