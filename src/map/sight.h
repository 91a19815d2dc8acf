/* One frame as the map sees it: binned until a cell is a few pixels wide, smoothed, and compared
 * with what the mesh predicts. Depths are in cells. */
#ifndef BERTH_MAP_SIGHT_H
#define BERTH_MAP_SIGHT_H

#include "base/arena.h"
#include "base/cpu.h"
#include "berth/map.h"
#include "depth/evidence.h"
#include "depth/grid_rays.h"
#include "depth/quads.h"

#define SIGHT_BLOCK 16  /* pixels */
#define SIGHT_BORDER 16 /* pixels of zeros round each image by rows */

/* What a reading may be off by. */
typedef struct error_model {
    float noise; /* along the ray, over the square of the depth */
    float drift; /* in any direction, over the depth */
} error_model;

#define DEVIATIONS 2.0f /* of one raw reading; binning and smoothing leave less */

/* How far from a surface, at right angles, a reading of it may lie. `slant` turns a difference in
 * depth into such a distance: it is about 1 face on, and falls to 0 at a grazing view. */
#define TOLERANCE(model, depth, slant)                                                             \
    (v_max(v_all(1), (model).drift * (depth)) +                                                    \
     DEVIATIONS * (model).noise * (depth) * (depth) * (slant))

/* A reading speaks for the points that are no more than this past its tolerance. */
#define BAND_PAST_TOLERANCE 1.2f

typedef struct sight {
    berth_arena arena;
    int source_width, source_height, bin;
    pinhole view;
    size_t stride; /* of the images by rows */

    error_model errors;
    float cells_per_metre;
    float range; /* beyond it, readings are too noisy to add to the mesh */
    berth_pose cells_from_camera;
    grid_rays rays; /* from the first point of the camera's chunk, for depths in cells */
    int32_t own_chunk[3];

    float *source;      /* a plane of the full frame: a reading, or else minus how far it is free */
    float *clear_tiles; /* of the full frame, for marking.h */
    float *drawn;       /* a plane of 1 / depth; 0 for nothing */
    /* Images by rows: */
    float *rough, *smooth, *expected; /* 1 / depth; 0 for none */
    float *reach;                     /* how far the pixel is free */
    float *depth;                     /* 0 for none */
    float *slant;                     /* negative where the scene has changed */
    float *normal[2]; /* x and y of the unit normal that points away from the camera */
    float *clear;     /* all that is nearer is plainly free */
    float *vacant;    /* and all that is nearer than this, even with the pose off */
    float *verdicts;  /* `depth`, `slant`, `clear` and `vacant` of each pixel together */
    uint8_t *classes; /* berth_map_class */
    float *line;      /* one more row, for filters */
    float *farthest;  /* for each block: no point behind this is concerned */
    float farthest_of_all;
    int32_t *novel_chunks;
    float misfit; /* the mean distance of readings from the mesh, over their depth; -1 if unknown */
    size_t counts[4]; /* by class */
} sight;

/* Takes in a camera's frame, as far as `farthest`. `seen` starts as {0}; free its arena at the end.
 */
berth_status berth_sight_take(sight *seen, double resolution, float drift,
                              const berth_snapshot *snapshot, int camera, berth_error *error);

/* For the points of the chunk `at`. */
projection berth_sight_projection(const sight *seen, const int32_t at[3]);

/* False if the frame says nothing of a cube: number `at` of those that are `side` cells wide. */
bool berth_sight_reaches(const sight *seen, const int32_t at[3], int side);

/* Fills `rough` and `reach`. */
DECLARE_KERNEL(void, berth_sight_bin, sight *seen, const evidence *frame, float max_range);

/* Then `smooth`, `depth`, `slant`, `normal`, `clear` and `farthest`. */
DECLARE_KERNEL(void, berth_sight_measure, sight *seen);

/* Once the mesh is `drawn`: `expected`, `classes`, `counts` and `misfit`. */
DECLARE_KERNEL(void, berth_sight_classify, sight *seen);

/* Then `vacant`, `verdicts` and the sign of `slant`: where the frame and the mesh differ by more
 * than a pose that is off by `drift` could explain. */
DECLARE_KERNEL(void, berth_sight_find_changes, sight *seen, float drift);

/* Lists the chunks that the novel pixels of one row reach into, and gives their count. Each of
 * `novel_chunks` is 10 bits for each axis, counted from CHUNK_BIAS before the camera's own. */
#define CHUNK_BIAS 512
#define CHUNKS_PER_PIXEL 3
DECLARE_KERNEL(int, berth_sight_novel_chunks, const sight *seen, int row);

#endif
