#include "base/lanes.h"
#include "scene/behind.h"

/* What was this far in front of the padded robot cannot have gone into the padding in one frame.
 * The camera now looks through its place, so it has left. */
#define LEFT_THE_PIXEL 0.1f

void THIS_LEVEL(berth_fill_in_background)(const background *fixtures, evidence *frame)
{
    for (size_t tile = 0; tile < tile_count(frame->view); tile++) {
        if (!frame->robot[tile])
            continue;
        FOR_16_LANES (lane) {
            size_t i = 16 * tile + (size_t)lane;
            vfloat depth = v_load(fixtures->depth + i);
            vmask behind = m_and(m_from_bits(frame->robot[tile] >> lane),
                                 v_at_most(v_load(frame->free + i), depth));
            v_store(frame->shadow + i, v_select(behind, depth, v_load(frame->shadow + i)));
        }
    }
}

void THIS_LEVEL(berth_remember)(const evidence *last, double interval, double duration,
                                float *seconds_left, evidence *frame)
{
    for (size_t tile = 0; tile < tile_count(frame->view); tile++) {
        if (!frame->robot[tile])
            continue;
        FOR_16_LANES (lane) {
            size_t i = 16 * tile + (size_t)lane;
            if (!last) {
                v_store(seconds_left + i, v_all(0));
                continue;
            }
            vfloat left =
                v_select(m_from_bits(last->robot[tile] >> lane),
                         v_load(seconds_left + i) - (float)interval, v_all((float)duration));
            vfloat before = v_load(last->shadow + i);
            vfloat shadow = v_load(frame->shadow + i);
            vmask kept =
                m_and(m_and(m_from_bits(frame->robot[tile] >> lane), v_less(v_all(0), left)),
                      v_less(v_load(frame->free + i) - LEFT_THE_PIXEL, before));
            v_store(seconds_left + i, left);
            v_store(frame->shadow + i, v_select(kept, v_min(before, shadow), shadow));
        }
    }
}
