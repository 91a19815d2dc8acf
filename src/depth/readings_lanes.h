/* What a frame's pixels read, less the robot and whatever was filled in behind it. */
#ifndef BERTH_DEPTH_READINGS_LANES_H
#define BERTH_DEPTH_READINGS_LANES_H

#include "base/lanes.h"
#include "depth/evidence.h"

typedef struct readings {
    vfloat depth; /* INFINITY for none */
    vfloat free;  /* 0 for no evidence */
} readings;

/* Those from `lane` on in the tile that starts at index `tile`. A lone camera's shadows are cut in
 * place, so a reading is taken from the free plane where that holds it. */
LANES_INLINE readings readings_at(const evidence *frame, float max_range, size_t tile, int lane)
{
    vfloat none = v_all(INFINITY);
    vfloat shadow = v_load(frame->shadow + tile + lane);
    vfloat depth = v_select(v_less(v_all(0), shadow), shadow, none);
    if (!frame->free)
        return (readings){depth, v_select(v_less(depth, none), depth, v_all(0))};
    vfloat free = v_load(frame->free + tile + lane);
    depth = v_select(m_and(v_less(v_all(0), free), v_less(free, v_all(max_range))), free, depth);
    vmask robot = m_from_bits((unsigned)frame->robot[tile / 16] >> lane);
    return (readings){v_select(robot, none, depth), v_select(robot, v_all(0), free)};
}

#endif
