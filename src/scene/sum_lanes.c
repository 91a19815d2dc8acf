/* The sums behind the mean distance and the mean direction. */
#include "base/vec3.h"
#include "scene/frustum_lanes.h"
#include "scene/search.h"

#define SHARE_HALVINGS 20

typedef struct summing {
    layer shadows;
    berth_vec3 a, b;
    bool is_point;
    float radius, reach; /* reach is from the axis */
    vpoint middle;
    float middle_reach;
    pixel_sums *sums;
} summing;

typedef struct lane_sums {
    vfloat count, distance, x, y, z;
} lane_sums;

LANES_INLINE vpoint point_along(const summing *s, vfloat share)
{
    return vpoint_of((float)s->a.x + (float)(s->b.x - s->a.x) * share,
                     (float)s->a.y + (float)(s->b.y - s->a.y) * share,
                     (float)s->a.z + (float)(s->b.z - s->a.z) * share);
}

/* One Newton step from the first guess, since directions need the depth itself to be right. */
LANES_INLINE feet polished_feet(const frusta *pixels, const vpoint *point)
{
    feet at = feet_of(pixels, point);
    vfloat curvature = 1 + v_select(v_equal(at.dx, v_all(0)), v_all(0), at.a * at.a) +
                       v_select(v_equal(at.dy, v_all(0)), v_all(0), at.b * at.b);
    vfloat z = at.z - at.slope * v_inverse(curvature);
    return feet_at(pixels, point, v_max(v_min(z, pixels->end), pixels->start));
}

/* As berth_frustum_nearest_share(). */
LANES_INLINE vpoint nearest_on_axis(const summing *s, const frusta *pixels)
{
    berth_vec3 along = vec3_sub(s->b, s->a);
    vfloat share = v_all(0.5f);
    for (int i = 2; i <= SHARE_HALVINGS; i++) {
        vpoint point = point_along(s, share);
        feet at = polished_feet(pixels, &point);
        vfloat slope = at.dx * (float)along.x + at.dy * (float)along.y + at.dz * (float)along.z;
        float step = 1.0f / (float)(1 << i);
        share = v_select(v_less(v_all(0), slope), share - step, share + step);
    }
    return point_along(s, share);
}

static void add_exactly(const summing *s, int u, int v)
{
    frustum pixel = berth_frustum_at(&s->shadows, 0, u, v);
    berth_vec3 point = vec3_lerp(s->a, s->b, berth_frustum_nearest_share(&pixel, s->a, s->b));
    berth_vec3 away = vec3_sub(point, berth_frustum_nearest(&pixel, point));
    if (vec3_length(away) > s->reach)
        return;
    s->sums->count++;
    s->sums->distance += greater(vec3_length(away) - s->radius, 0);
    s->sums->direction = vec3_add(s->sums->direction, vec3_unit_or(away, vec3(0, 0, 0)));
}

LANES_INLINE void add_tile(const summing *s, int column, int row, lane_sums *sums)
{
    FOR_16_LANES (lane) {
        frusta pixels = frusta_of(&s->shadows, 0, column, row, lane);
        vpoint point = s->is_point ? s->middle : nearest_on_axis(s, &pixels);
        feet at = polished_feet(&pixels, &point);
        vfloat least = least_squared(&pixels, &at);
        vmask near = v_at_most(least, v_all(s->reach * s->reach));
        vmask loose = m_and(near, is_loose(least, at.squared));
        for (unsigned rest = m_bits(loose) << lane; rest; rest &= rest - 1)
            add_exactly(s, 4 * column + (__builtin_ctz(rest) & 3),
                        4 * row + (__builtin_ctz(rest) >> 2));
        near = m_and(near, m_not(loose));
        vfloat distance = v_sqrt(at.squared);
        vfloat inverse = 1 / v_max(distance, v_all(1e-9f));
        sums->count = v_select(near, sums->count + 1, sums->count);
        sums->distance =
            v_select(near, sums->distance + v_max(distance - s->radius, v_all(0)), sums->distance);
        sums->x = v_select(near, sums->x + at.dx * inverse, sums->x);
        sums->y = v_select(near, sums->y + at.dy * inverse, sums->y);
        sums->z = v_select(near, sums->z + at.dz * inverse, sums->z);
    }
}

static void visit(const summing *s, int level, int column, int row)
{
    unsigned near = 0;
    FOR_16_LANES (lane) {
        frusta children = frusta_of(&s->shadows, level, column, row, lane);
        feet at = feet_of(&children, &s->middle);
        near |= m_bits(v_at_most(least_squared(&children, &at),
                                 v_all(s->middle_reach * s->middle_reach)))
                << lane;
    }
    lane_sums block = {0};
    for (; near; near &= near - 1) {
        int x = 4 * column + (__builtin_ctz(near) & 3);
        int y = 4 * row + (__builtin_ctz(near) >> 2);
        if (level > 1)
            visit(s, level - 1, x, y);
        else
            add_tile(s, x, y, &block);
    }
    s->sums->count += v_sum(block.count);
    s->sums->distance += v_sum(block.distance);
    s->sums->direction =
        vec3_add(s->sums->direction, vec3(v_sum(block.x), v_sum(block.y), v_sum(block.z)));
}

void THIS_LEVEL(berth_sum_pixels)(const layer *shadows, berth_vec3 a, berth_vec3 b, double radius,
                                  double reach, pixel_sums *sums)
{
    double length = vec3_distance(a, b);
    summing s = {.shadows = *shadows,
                 .a = a,
                 .b = b,
                 .is_point = length == 0,
                 .radius = (float)radius,
                 .reach = (float)lesser(radius + reach, 1e18),
                 .middle_reach = (float)lesser(radius + reach + length / 2, 1e18),
                 .sums = sums};
    s.middle = point_along(&s, v_all(0.5f));
    visit(&s, shadows->view->level_count - 1, 0, 0);
}
