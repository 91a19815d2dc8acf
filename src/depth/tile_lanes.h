/* Work on tiles that several kernels share. */
#ifndef BERTH_DEPTH_TILE_LANES_H
#define BERTH_DEPTH_TILE_LANES_H

#include "base/lanes.h"
#include "depth/tiling.h"

/* Four floats, at every level: one row of a tile. */
typedef float quad __attribute__((vector_size(16)));

LANES_INLINE quad quad_extreme(quad a, quad b, bool least)
{
#if LANES > 1 && defined(__x86_64__)
    return least ? _mm_min_ps(a, b) : _mm_max_ps(a, b);
#elif LANES == 4
    return least ? v_min(a, b) : v_max(a, b);
#else
    for (int i = 0; i < 4; i++)
        a[i] = (a[i] < b[i]) == least ? a[i] : b[i];
    return a;
#endif
}

/* The extremes of four tiles in a row. */
LANES_INLINE quad reduce_four(const float *tiles, bool least)
{
    quad folded[4];
    for (size_t i = 0; i < 4; i++) {
        const quad *rows = (const quad *)(tiles + 16 * i);
        folded[i] = quad_extreme(quad_extreme(rows[0], rows[1], least),
                                 quad_extreme(rows[2], rows[3], least), least);
    }
    for (size_t count = 2; count > 0; count /= 2)
        for (size_t i = 0; i < count; i++) {
            quad a = folded[2 * i];
            quad b = folded[2 * i + 1];
            folded[i] =
                quad_extreme((quad){a[0], a[2], b[0], b[2]}, (quad){a[1], a[3], b[1], b[3]}, least);
        }
    return folded[0];
}

#endif
