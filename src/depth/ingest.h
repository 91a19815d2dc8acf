/* From a camera's pixels to planes and pyramids. */
#ifndef BERTH_DEPTH_INGEST_H
#define BERTH_DEPTH_INGEST_H

#include "base/cpu.h"
#include "berth/camera.h"
#include "depth/evidence.h"

/* In all of these an image's `unit` and `stride` are filled in. */

/* Fills `shadow` and `free` from an image of the view's size; their rim stays as it is. If `free`
 * is NULL, `shadow` is a pyramid, and gets its coarser levels too. */
DECLARE_KERNEL(void, berth_ingest, const berth_image *image, float max_range, evidence *frame);

/* Writes an image as metres by rows, `stride` floats apart: 0 for a hole, -INFINITY for too near
 * and INFINITY for too far. The stride is at least the width rounded up to 16. */
DECLARE_KERNEL(void, berth_to_metres, const berth_image *image, float *metres, size_t stride);

/* Fills a pyramid's levels from `first_level` up, each with the least or the greatest value of the
 * tiles below. Values that stand for no tile stay as they are. */
DECLARE_KERNEL(void, berth_pyramid_least, const pinhole *view, int first_level, float *pyramid);
DECLARE_KERNEL(void, berth_pyramid_greatest, const pinhole *view, int first_level, float *pyramid);

#endif
