#include "scene/behind.h"

#include <math.h>

/* What was this far in front of the padded robot cannot have gone into the padding in one frame.
 * The camera now looks through its place, so it has left. */
#define LEFT_THE_PIXEL 0.1f

void berth_fill_in_background(const background *fixtures, evidence *frame)
{
    for (size_t tile = 0; tile < tile_count(frame->view); tile++)
        for (unsigned bits = frame->robot[tile]; bits; bits &= bits - 1) {
            size_t i = 16 * tile + (size_t)__builtin_ctz(bits);
            if (fixtures->depth[i] >= frame->free[i])
                frame->shadow[i] = fixtures->depth[i];
        }
}

void berth_remember(const evidence *last, double interval, double duration, float *seconds_left,
                    evidence *frame)
{
    for (size_t tile = 0; tile < tile_count(frame->view); tile++)
        for (unsigned bits = frame->robot[tile]; bits; bits &= bits - 1) {
            size_t i = 16 * tile + (size_t)__builtin_ctz(bits);
            seconds_left[i] = !last                    ? 0
                              : bit_at(last->robot, i) ? seconds_left[i] - (float)interval
                                                       : (float)duration;
            if (last && seconds_left[i] > 0 && last->shadow[i] > frame->free[i] - LEFT_THE_PIXEL &&
                last->shadow[i] < frame->shadow[i])
                frame->shadow[i] = last->shadow[i];
        }
}
