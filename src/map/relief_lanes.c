#include "base/lanes.h"
#include "base/vec3.h"
#include "map/relief.h"

/* The rule, from the camera. */
typedef struct sorter {
    const evidence *frame;
    float rotation[3][3];
    float low[3], high[3];
    float lowest, error, range;
    vfloat least[2], most[2];
} sorter;

LANES_INLINE void sort_tile(sorter *work, int column, int row, relief *made)
{
    const evidence *frame = work->frame;
    const pinhole *view = frame->view;
    size_t first = tile_index(view->levels, column, row);
    unsigned robot = frame->robot ? frame->robot[first / 16] : 0;
    unsigned ground = 0;
    unsigned standing = 0;
    float places[3][16];
    vfloat never = v_all(INFINITY);
    vfloat clear = never;
    FOR_16_LANES (lane) {
        vfloat shadow = v_load(frame->shadow + first + lane);
        vmask is_read = m_and(v_less(v_all(0), shadow), v_less(shadow, never));
        vfloat depth = v_select(is_read, shadow, v_all(0));
        vfloat free_up_to = frame->free ? v_load(frame->free + first + lane) : depth;
        is_read = m_and(is_read, m_not(m_from_bits(robot >> lane)));
        vfloat right = view->left + view->across * (v_tile_column(lane) + (4.0F * column + 0.5F));
        vfloat down = view->top + view->down * (v_tile_row(lane) + (4.0F * row + 0.5F));
        vfloat place[3];
        vmask in_range = m_and(is_read, v_at_most(depth, v_all(work->range)));
        vmask counts = in_range;
        UNROLLED
        for (int i = 0; i < 3; i++) {
            const float *axis = work->rotation[i];
            place[i] = depth * (axis[0] * right + axis[1] * down + axis[2]);
            counts = m_and(counts, m_and(v_at_most(v_all(work->low[i]), place[i]),
                                         v_at_most(place[i], v_all(work->high[i]))));
            v_store(places[i] + lane, place[i]);
        }
        vfloat doubt = work->error * depth * v_abs(place[2]);
        vmask is_low = m_and(in_range, v_less(place[2], work->lowest + doubt));
        counts = m_and(counts, m_not(is_low));
        ground |= m_bits(is_low) << lane;
        standing |= m_bits(counts) << lane;
        /* All that a ray passes on its way to the ground is free. */
        clear =
            v_min(clear, v_select(m_and(is_low, v_less(v_all(0), free_up_to)), never, free_up_to));
        UNROLLED
        for (int i = 0; i < 2; i++) {
            work->least[i] = v_min(work->least[i], v_select(m_or(is_low, counts), place[i], never));
            work->most[i] = v_max(work->most[i], v_select(m_or(is_low, counts), place[i], -never));
        }
    }
    made->ground[first / 16] = (uint16_t)ground;
    made->clear[first / 16] = v_least(clear);
    size_t count = made->count;
    for (; standing; standing &= standing - 1, count++) {
        int at = __builtin_ctz(standing);
        made->points[count] = (cloud_point){places[0][at], places[1][at], places[2][at]};
        made->pixels[count] = (uint32_t)first + (uint32_t)at;
    }
    made->count = count;
}

void THIS_LEVEL(berth_relief_take)(const evidence *frame, const relief_rule *rule, relief *made)
{
    berth_vec3 eye = frame->world_from_camera.translation;
    berth_vec3 low = vec3_sub(rule->low, eye);
    berth_vec3 high = vec3_sub(rule->high, eye);
    sorter work = {.frame = frame,
                   .low = {(float)low.x, (float)low.y, (float)low.z},
                   .high = {(float)high.x, (float)high.y, (float)high.z},
                   .lowest = (float)(rule->ground + rule->min_height - eye.z),
                   .error = (float)rule->error,
                   .range = (float)rule->range,
                   .least = {v_all(INFINITY), v_all(INFINITY)},
                   .most = {v_all(-INFINITY), v_all(-INFINITY)}};
    for (int i = 0; i < 9; i++)
        work.rotation[i / 3][i % 3] = (float)frame->world_from_camera.rotation[i / 3][i % 3];
    made->count = 0;
    for (int row = 0; row < frame->view->levels[0].rows; row++)
        for (int column = 0; column < frame->view->levels[0].columns; column++)
            sort_tile(&work, column, row, made);
    for (int i = 0; i < 2; i++) {
        made->low[i] = v_least(work.least[i]);
        made->high[i] = v_greatest(work.most[i]);
    }
}
