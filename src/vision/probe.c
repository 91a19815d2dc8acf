#include "vision/probe.h"

#include "base/vec3.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define WIDEST 400 /* pixels, after shrinking */
#define PATCH_WIDTH 16
#define PATCH_HEIGHT 8
#define ROW_STEP 12
#define FLAT 128    /* the byte of no slope */
#define STEEPEST 31 /* more is clipped, so that one edge cannot decide */
#define NO_MATCH INT_MIN

void berth_probe_init(stereo_probe *probe, int width, int height, berth_arena *arena)
{
    int shrink = (width + WIDEST - 1) / WIDEST;
    *probe = (stereo_probe){width, shrink, .width = width / shrink, .height = height / shrink};
    probe->columns = probe->width / PATCH_WIDTH;
    probe->rows = probe->height / ROW_STEP;
    for (int eye = 0; eye < 2; eye++)
        probe->slopes[eye] = arena_array(arena, uint8_t, (size_t)probe->width * (size_t)height);
    probe->sums = arena_array(arena, int, (size_t)width);
    probe->offsets = arena_array(arena, int, (size_t)probe->columns *(size_t)probe->rows + 1);
}

/* Slopes along the rows do not depend on either camera's black level. */
static void shrink_to_slopes(const stereo_probe *probe, const uint8_t *grey, uint8_t *slopes)
{
    const int shrink = probe->shrink;
    const int full_width = probe->full_width;
    const float mean = 1.0f / (float)(shrink * shrink);
    int *sums = probe->sums;
    for (int v = 0; v < probe->height; v++, slopes += probe->width) {
        memset(sums, 0, (size_t)full_width * sizeof *sums);
        for (int row = 0; row < shrink; row++, grey += full_width)
            for (int u = 0; u < full_width; u++)
                sums[u] += grey[u];
        for (int u = 0; u < probe->width; u++) {
            int sum = 0;
            for (int column = 0; column < shrink; column++)
                sum += sums[u * shrink + column];
            sums[u] = sum;
        }
        slopes[0] = slopes[probe->width - 1] = FLAT;
        for (int u = 1; u + 1 < probe->width; u++) {
            int slope = (int)((float)(sums[u + 1] - sums[u - 1]) * mean);
            slope = slope < -STEEPEST ? -STEEPEST : slope;
            slopes[u] = (uint8_t)(FLAT + (slope > STEEPEST ? STEEPEST : slope));
        }
    }
}

static int difference(const uint8_t *a, ptrdiff_t a_stride, const uint8_t *b, ptrdiff_t b_stride)
{
    int sum = 0;
    for (int v = 0; v < PATCH_HEIGHT; v++, a += a_stride, b += b_stride)
#pragma GCC unroll 1 /* or it is unrolled before it can become one instruction */
        for (int u = 0; u < PATCH_WIDTH; u++)
            sum += abs(a[u] - b[u]);
    return sum;
}

/* The patch's offset, if it has texture and one place fits it far better than any other. */
static int match_patch(const stereo_probe *probe, int u, int v)
{
    const ptrdiff_t stride = probe->width;
    const uint8_t *patch = probe->slopes[0] + v * stride + u;
    const uint8_t *row = probe->slopes[1] + v * stride;
    uint8_t flat[PATCH_WIDTH];
    memset(flat, FLAT, sizeof flat);
    int texture = difference(patch, stride, flat, 0);
    if (texture < PATCH_WIDTH * PATCH_HEIGHT)
        return NO_MATCH;
    const int places = probe->width - PATCH_WIDTH + 1;
    int *costs = probe->sums;
    int best = 0;
    for (int x = 0; x < places; x++) {
        costs[x] = difference(patch, stride, row + x, stride);
        best = costs[x] < costs[best] ? x : best;
    }
    for (int x = 0; x < places; x++)
        if (abs(x - best) > 2 && 3 * costs[x] <= 4 * costs[best])
            return NO_MATCH;
    return 4 * costs[best] < 3 * texture ? u - best : NO_MATCH;
}

static bool agree(int offset, int other)
{
    return other != NO_MATCH && abs(offset - other) <= 2;
}

probe_findings berth_probe_run(stereo_probe *probe, const uint8_t *left, const uint8_t *right,
                               double least_disparity)
{
    shrink_to_slopes(probe, left, probe->slopes[0]);
    shrink_to_slopes(probe, right, probe->slopes[1]);
    probe_findings found = {.reach = least_disparity};
    int *offset = probe->offsets;
    for (int row = 0; row < probe->rows; row++) {
        for (int column = 0; column < probe->columns; column++, offset++) {
            *offset = match_patch(probe, column * PATCH_WIDTH, row * ROW_STEP);
            if (*offset == NO_MATCH || !((column > 0 && agree(*offset, offset[-1])) ||
                                         (row > 0 && agree(*offset, offset[-probe->columns]))))
                continue;
            found.matched++;
            /* What is nearly at the least disparity fits either way round. */
            found.ahead += (*offset - 1) * probe->shrink >= least_disparity;
            found.behind += (*offset + 1) * probe->shrink <= least_disparity;
            found.reach = greater(found.reach, (*offset + 2) * probe->shrink);
        }
    }
    return found;
}
