/* Turning a distorted or oversized image into a pinhole's. Each new pixel takes the nearest of all
 * readings that it overlaps, so nothing thin is lost, and is free only if none of them is a hole.
 */
#ifndef BERTH_DEPTH_RESAMPLE_H
#define BERTH_DEPTH_RESAMPLE_H

#include "base/arena.h"
#include "base/cpu.h"
#include "berth/camera.h"
#include "depth/evidence.h"

#define SPAN_BITS 14
#define SPAN_MASK ((1 << SPAN_BITS) - 1)
#define SPAN_PARTLY_OUTSIDE (1 << (2 * SPAN_BITS))

/* Two planes that give each new pixel's rectangle of old ones. */
typedef struct resampling {
    size_t stride;   /* of the old image, in floats */
    int32_t *corner; /* index of the top left one, or -1 for none */
    int32_t *span;   /* width - 1, height - 1 above it, and SPAN_PARTLY_OUTSIDE */
} resampling;

/* The pinhole that shows all that the lens does, with pixels `decimate` times as wide. */
berth_status berth_resampled_view(const berth_intrinsics *intrinsics, int decimate, pinhole *view,
                                  berth_error *error);

/* The arena says if it failed. */
resampling berth_resampling(const berth_intrinsics *intrinsics, const pinhole *view, size_t stride,
                            berth_arena *arena);

/* `metres` is as berth_to_metres() writes it. */
DECLARE_KERNEL(void, berth_resample, const resampling *table, const float *metres, float max_range,
               evidence *frame);

/* Sets to 255 each old pixel that went into a new one whose bit is set. */
void berth_resampling_mask(const resampling *table, const pinhole *view, const uint16_t *bits,
                           uint8_t *mask, int width);

#endif
