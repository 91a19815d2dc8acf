/* Telling fixtures from foreground. */
#ifndef BERTH_SCENE_BACKGROUND_LANES_H
#define BERTH_SCENE_BACKGROUND_LANES_H

#include "base/lanes.h"
#include "scene/background.h"

#define MOST_NOISY_PIXELS 2 /* in a tile */

/* One bit for each reading of a tile that is no fixture. Among thousands of readings a few always
 * stray past the tolerance, so a lone one must stray twice as far. */
LANES_INLINE unsigned foreground_of_tile(const background *fixtures, const float *shadow,
                                         size_t tile)
{
    unsigned strays = 0;
    unsigned far_strays = 0;
    FOR_16_LANES (lane) {
        vfloat depth = v_load(shadow + tile + lane);
        vmask reading = v_less(depth, v_all(INFINITY));
        depth = v_select(reading, depth, v_all(0));
        vfloat beyond = v_max(v_load(fixtures->nearest + tile + lane) - depth,
                              depth - v_load(fixtures->farthest + tile + lane));
        vfloat tolerance = BACKGROUND_TOLERANCE(fixtures->noise, depth);
        strays |= m_bits(m_and(reading, v_less(v_all(0), beyond))) << lane;
        far_strays |= m_bits(m_and(reading, v_less(tolerance, beyond))) << lane;
    }
    unsigned others = strays;
    for (int i = 0; i < MOST_NOISY_PIXELS; i++)
        others &= others - 1;
    return others ? strays : far_strays;
}

#endif
