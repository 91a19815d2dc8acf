/* What slips behind a robot that stands still is never on the robot's pixels. It shows only as a
 * surface that vanishes beside them, and is nowhere near afterwards. */
#include "base/vec3.h"
#include "scene/behind.h"

#define ONE_STEP 0.1    /* metres that something can move between two frames */
#define SAME_DEPTH 0.03 /* of neighbours on one surface */
#define FEWEST_ALIKE 4  /* of 3 x 3 pixels: more than a line of flying ones has */

static const int sides[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

/* INFINITY for the robot's pixels, and outside the image. */
static float reading_at(const evidence *frame, int u, int v)
{
    if (u < 0 || v < 0 || u >= frame->view->width || v >= frame->view->height)
        return INFINITY;
    size_t index = pixel_index(frame->view, u, v);
    return bit_at(frame->robot, index) ? INFINITY : frame->shadow[index];
}

static bool was_surface(const evidence *last, int u, int v, float depth)
{
    int alike = 0;
    for (int i = 0; i < 9; i++)
        alike += fabsf(reading_at(last, u + i % 3 - 1, v + i / 3 - 1) - depth) < SAME_DEPTH;
    return alike >= FEWEST_ALIKE;
}

/* The nearest reading like `depth` within a step along the row and the column, or INFINITY. */
static double nearest_around(const evidence *frame, int u, int v, float depth)
{
    int reach = (int)lesser(ONE_STEP * frame->view->fx / depth, frame->view->width / 8.0) + 1;
    double nearest = INFINITY;
    for (int side = 0; side < 4; side++)
        for (int i = 0; i <= reach; i++) {
            float other = reading_at(frame, u + i * sides[side][0], v + i * sides[side][1]);
            nearest = fabsf(other - depth) < ONE_STEP ? lesser(other, nearest) : nearest;
        }
    return nearest;
}

static void hand_over(const evidence *last, int u, int v, float duration, float *seconds_left,
                      evidence *frame)
{
    float depth = reading_at(last, u, v);
    if (!was_surface(last, u, v, depth) || isfinite(nearest_around(frame, u, v, depth)))
        return;
    float front = (float)nearest_around(last, u, v, depth);
    for (int side = 0; side < 4; side++) {
        int x = u + sides[side][0];
        int y = v + sides[side][1];
        if (x < 0 || y < 0 || x >= frame->view->width || y >= frame->view->height)
            continue;
        size_t index = pixel_index(frame->view, x, y);
        if (bit_at(frame->robot, index) && depth > frame->free[index] &&
            front < frame->shadow[index]) {
            frame->shadow[index] = front;
            seconds_left[index] = duration;
        }
    }
}

void berth_remember_slipped(const evidence *last, double duration, float *seconds_left,
                            evidence *frame)
{
    const tiling_level *tiles = frame->view->levels;
    for (int row = 0; row < tiles->rows; row++)
        for (int column = 0; column < tiles->columns; column++) {
            size_t tile = tile_index(tiles, column, row);
            unsigned shore =
                beside_in_plane(tiles, frame->robot, column, row) & ~frame->robot[tile / 16];
            for (; shore; shore &= shore - 1) {
                int place = __builtin_ctz(shore);
                size_t index = tile + (size_t)place;
                if (last->shadow[index] + ONE_STEP < frame->free[index])
                    hand_over(last, 4 * column + place % 4, 4 * row + place / 4, (float)duration,
                              seconds_left, frame);
            }
        }
}
