/* What one frame says about the space in front of its camera. */
#ifndef BERTH_DEPTH_EVIDENCE_H
#define BERTH_DEPTH_EVIDENCE_H

#include "depth/tiling.h"

/* Readings beyond this many metres count as "too far", so that no square overflows a float. */
#define FARTHEST_READING 1e6f

/* Planes of depths, aligned to 64 bytes:
 *
 *                                shadow     free
 *   a reading                    z          z, or 0 if it was merged with a hole
 *   too near                     0          0
 *   a hole, or the tiles' rim    INFINITY   0
 *   too far                      INFINITY   max_range, or 0 without one
 *   the robot's                  INFINITY   up to the padded robot, never more than before */
typedef struct evidence {
    const pinhole *view;
    berth_pose world_from_camera;
    float *shadow;   /* where the pixel's shadow starts */
    float *free;     /* how far it is known to be free */
    uint16_t *robot; /* a plane of bits: the robot's pixels */
} evidence;

#endif
