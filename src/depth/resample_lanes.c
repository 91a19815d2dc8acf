#include "base/lanes.h"
#include "depth/resample.h"

void THIS_LEVEL(berth_resample)(const resampling *table, const float *metres, float max_range,
                                evidence *frame)
{
    bool limited = max_range <= FARTHEST_READING;
    vfloat limit = v_all(limited ? max_range : FARTHEST_READING);
    vfloat highest_evidence = limited ? v_all(INFINITY) : limit;
    int32_t stride = (int32_t)table->stride;
    for (size_t i = 0; i < frame->view->plane_size; i += LANES) {
        vint corner = i_load(table->corner + i);
        vint span = i_load(table->span + i);
        vmask outside = i_less(corner, i_all(0));
        vint last_column = span & SPAN_MASK;
        vint last_row = (span >> SPAN_BITS) & SPAN_MASK;
        int columns = (int)v_greatest(v_from_int(last_column)) + 1;
        int rows = (int)v_greatest(v_from_int(last_row)) + 1;

        vfloat nearest = v_all(INFINITY);
        vmask unproven = m_or(outside, m_not(i_less(span, i_all(SPAN_PARTLY_OUTSIDE))));
        for (int row = 0; row < rows; row++) {
            vint first = i_max(corner, i_all(0)) + i_min(last_row, i_all(row)) * stride;
            for (int column = 0; column < columns; column++) {
                vfloat depth = v_gather(metres, first + i_min(last_column, i_all(column)));
                vmask hole = m_or(outside, v_equal(depth, v_all(0)));
                unproven = m_or(unproven, m_or(hole, v_less(highest_evidence, depth)));
                nearest = v_select(hole, nearest, v_min(nearest, depth));
            }
        }
        nearest = v_max(nearest, v_all(0));
        v_store(frame->shadow + i, v_select(v_at_most(nearest, limit), nearest, v_all(INFINITY)));
        v_store(frame->free + i, v_select(unproven, v_all(0), v_min(nearest, limit)));
    }
}
