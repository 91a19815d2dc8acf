/* Ending shadows where other cameras see through them. */
#ifndef BERTH_SCENE_CARVE_H
#define BERTH_SCENE_CARVE_H

#include "base/cpu.h"
#include "depth/evidence.h"

/* A reach table tells how far a frame is free at most, in any square of up to REACH_WINDOWS blocks
 * of 16 x 16 pixels. It holds one image for each size of square, then the whole frame's greatest.
 */
#define REACH_WINDOWS 8

static inline int reach_columns(const pinhole *view)
{
    return view->levels[0].columns / 4;
}

static inline int reach_rows(const pinhole *view)
{
    return view->levels[0].rows / 4;
}

static inline size_t berth_reach_size(const pinhole *view)
{
    return REACH_WINDOWS * (size_t)reach_columns(view) * (size_t)reach_rows(view) + 1;
}

DECLARE_KERNEL(void, berth_reach_build, const evidence *frame, float *reach);

/* Another camera, as the one whose shadows it ends sees it. The point at depth z on the ray
 * (a, b, 1) has w * (u + 0.5, v + 0.5, 1) = offset + z * (across * a + down * b + ahead) in it. */
typedef struct carver {
    float offset[3], across[3], down[3], ahead[3];
    float focal_length;
    float last_depth; /* it sees nothing free beyond this z */
    float width, height;
    int row_size; /* of its planes, in pixels */
    const pinhole *view;
    const float *free, *reach;
} carver;

typedef struct carvers {
    carver each[BERTH_MAX_CAMERAS];
    int count;
    float margin;
    float last_depth; /* the greatest of theirs */
} carvers;

/* A block of 4 x 4 tiles, by rows, while its intervals are being made. */
typedef struct open_block {
    _Alignas(64) float from[16][16]; /* where a gap may begin; INFINITY for no interval */
    float end[16][16];
    float left, top;    /* a and b of its first pixel's ray */
    float across, down; /* their steps from one pixel to the next */
} open_block;

/* Lowers each end to the first gap that is found on the pixel's centre ray. */
DECLARE_KERNEL(void, berth_carve_block, const carvers *others, open_block *block);

#endif
