#include "base/lanes.h"
#include "depth/filters.h"

#define STEEPEST_SURFACE 8.0f /* depth over width of a pixel: 83 degrees from facing the camera */
#define LEVEL_SURFACE 1.0f
#define FEWEST_ON_A_SURFACE 6 /* like neighbours of 24; the corner of a surface has 8 */
#define FEWEST_ON_A_LINE 2    /* the end of a line one pixel wide has 2 */

#define MOST_LAG 3          /* standard deviations */
#define RESTING_CUTOFF 1.0f /* Hz */
#define CUTOFF_PER_SPEED 10.0f
#define SPEED_CUTOFF 1.0f

/* How far a neighbouring reading can be from `depth` on the same surface. */
LANES_INLINE vfloat same_surface(const filter_grid *grid, float slope, vfloat depth)
{
    return depth * (slope / grid->focal_length + depth * (3 * grid->noise));
}

LANES_INLINE vmask is_reading(vfloat metres)
{
    return m_and(v_less(v_all(0), metres), v_less(metres, v_all(INFINITY)));
}

LANES_INLINE vmask is_within(vfloat value, vfloat low, vfloat high)
{
    return m_and(v_at_most(low, value), v_at_most(value, high));
}

/* A flying pixel just short of the far surface would still stand out from a background, so only
 * neighbours that are hardly further away, the `level` ones, vouch for it. */
LANES_INLINE vfloat without_strays(const filter_grid *grid, bool flying_pixels, bool outliers,
                                   const float *pixel)
{
    ptrdiff_t stride = (ptrdiff_t)grid->stride;
    vfloat depth = v_load(pixel);
    vfloat tolerance = same_surface(grid, STEEPEST_SURFACE, depth);
    vfloat low = v_max(depth - tolerance, depth / 2);
    vfloat high = depth + tolerance;
    vmask inner = m_and(
        m_and(is_within(v_load(pixel - 1), low, high), is_within(v_load(pixel + 1), low, high)),
        m_and(is_within(v_load(pixel - stride), low, high),
              is_within(v_load(pixel + stride), low, high)));
    vmask at_edge = m_and(is_reading(depth), m_not(inner));
    if (!m_bits(at_edge))
        return depth;

    vfloat slack = same_surface(grid, LEVEL_SURFACE, depth);
    vfloat alike = v_all(-1); /* the pixel counts itself */
    vfloat level = v_all(-1);
    vfloat nearest = depth;

    for (ptrdiff_t row = -FILTER_REACH; row <= FILTER_REACH; row++)
        for (ptrdiff_t column = -FILTER_REACH; column <= FILTER_REACH; column++) {
            vfloat other = v_load(pixel + row * stride + column);
            alike = v_select(is_within(other, low, high), alike + 1, alike);
            level = v_select(is_within(other, low, depth + slack), level + 1, level);
            nearest = v_select(v_equal(other, v_all(0)), nearest, v_min(nearest, other));
        }
    vmask flying =
        m_and(v_less(nearest, low), v_less(level, v_all(flying_pixels ? FEWEST_ON_A_SURFACE : -1)));
    vmask lonely = v_less(alike, v_all(outliers ? FEWEST_ON_A_LINE : -1));
    return v_select(m_and(at_edge, m_or(flying, lonely)), v_all(0), depth);
}

void THIS_LEVEL(berth_drop_strays)(const filter_grid *grid, bool flying_pixels, bool outliers,
                                   const float *from, float *to)
{
    for (size_t v = 0; v < (size_t)grid->height; v++)
        for (size_t u = 0; u < (size_t)grid->width; u += LANES) {
            size_t i = v * grid->stride + u;
            v_store(to + i, without_strays(grid, flying_pixels, outliers, from + i));
        }
}

/* The weight of a new value in a first-order low-pass filter. */
LANES_INLINE vfloat weight_of_new(vfloat cutoff, float seconds)
{
    vfloat turned = cutoff * (6.2831853f * seconds);
    return turned / (turned + 1);
}

void THIS_LEVEL(berth_smooth_in_time)(const filter_grid *grid, float seconds, const float *metres,
                                      float *smooth, float *speed)
{
    vfloat speed_weight = weight_of_new(v_all(SPEED_CUTOFF), seconds);
    for (size_t v = 0; v < (size_t)grid->height; v++)
        for (size_t u = 0; u < (size_t)grid->width; u += LANES) {
            size_t i = v * grid->stride + u;
            vfloat depth = v_load(metres + i);
            vfloat before = v_load(smooth + i);
            vfloat change = depth - before;
            /* Smoothing across a jump would invent a surface in between. */
            vmask follows =
                m_and(m_and(is_reading(depth), is_reading(before)),
                      v_at_most(v_abs(change), 2 * same_surface(grid, STEEPEST_SURFACE, depth)));
            change = v_select(follows, change, v_all(0));
            vfloat rate = v_load(speed + i);
            rate += speed_weight * (change * (1 / seconds) - rate);
            /* Noise alone looks like a speed of up to one deviation in a frame. */
            vfloat motion = v_max(v_abs(rate) - depth * depth * (grid->noise / seconds), v_all(0));
            vfloat weight = weight_of_new(RESTING_CUTOFF + CUTOFF_PER_SPEED * motion, seconds);
            vmask recedes = v_less(v_all(0), change);
            /* More lag than the noise would leave a receding robot's readings outside its padding.
             */
            vfloat least = depth - depth * depth * (MOST_LAG * grid->noise);
            v_store(smooth + i, v_select(recedes, v_max(before + weight * change, least), depth));
            v_store(speed + i, v_select(follows, rate, v_all(0)));
        }
}
