#include "vision/appearance.h"

#include "base/vec3.h"

#include <string.h>

#define USUAL_CELLS 480
#define LEAST_SIDE 6        /* cells */
#define STRENGTH_CHANGE 2.0 /* a factor that light may bring */
#define CLEAR_SLOPE                                                                                \
    0.06f /* over two cells, as a share of the brightness; steeper counts little more */
#define BLACK_NOISE 16.0f /* grey levels added to that brightness */
#define RIM_WEIGHT 0.6f
#define LANES 4 /* the number of cells is a multiple of it */

void berth_summed_fill(summed_picture *summed, const uint8_t *grey)
{
    const ptrdiff_t stride = summed->width + 1;
    double *row = summed->sums + stride;
    for (int v = 0; v < summed->height; v++, row += stride, grey += summed->width)
        for (int u = 0, sum = 0; u < summed->width; u++) {
            sum += grey[u];
            row[u + 1] = row[u + 1 - stride] + sum;
        }
}

/* Sums are bilinear within a pixel, and so they go on beyond the last one. */
static void sum_along(const summed_picture *summed, double y, double x, double step, int count,
                      double *sums)
{
    const ptrdiff_t stride = summed->width + 1;
    const int v = (int)clamp(y, 0, summed->height - 1);
    const double *above = summed->sums + v * stride;
    const double *below = above + stride;
    for (int i = 0; i <= count; i++) {
        double at = x + i * step;
        int u = (int)clamp(at, 0, summed->width - 1);
        double left = above[u] + (y - v) * (below[u] - above[u]);
        double right = above[u + 1] + (y - v) * (below[u + 1] - above[u + 1]);
        sums[i] = left + (at - u) * (right - left);
    }
}

void berth_summed_sample(const summed_picture *summed, berth_rectangle area, int columns, int rows,
                         float *means)
{
    const double across = area.width / columns;
    const double down = area.height / rows;
    const double share = 1 / (across * down);
    double edges[2][BERTH_MAX_IMAGE_SIDE + 1];
    sum_along(summed, area.y, area.x, across, columns, edges[0]);
    for (int row = 0; row < rows; row++, means += columns) {
        const double *top = edges[row % 2];
        double *bottom = edges[1 - row % 2];
        sum_along(summed, area.y + (row + 1) * down, area.x, across, columns, bottom);
        for (int i = 0; i < columns; i++)
            means[i] = (float)((bottom[i + 1] - bottom[i] - top[i + 1] + top[i]) * share);
    }
}

berth_rectangle berth_rectangle_scaled(berth_rectangle box, double factor)
{
    return (berth_rectangle){box.x + box.width * (1 - factor) / 2,
                             box.y + box.height * (1 - factor) / 2, box.width * factor,
                             box.height * factor};
}

void berth_appearance_shape(appearance *known, berth_rectangle box)
{
    const double cells = lesser(USUAL_CELLS, SURROUND * SURROUND * box.width * box.height);
    const double most = (double)USUAL_CELLS / LEAST_SIDE;
    known->columns =
        2 * (int)lround(clamp(sqrt(cells * box.width / box.height), LEAST_SIDE, most) / 2);
    known->rows = 2 * (int)lround(clamp(cells / known->columns, LEAST_SIDE, most) / 2);
}

static float dot(const float *a, const float *b, int count)
{
    float sums[LANES] = {0};
    for (int i = 0; i < count; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

/* From -1 to 1. */
static inline void find_slope(const float *const lines[3], int u, int before, int after,
                              float *across, float *down)
{
    float x = lines[1][after] - lines[1][before];
    float y = lines[2][u] - lines[0][u];
    float scale = 1 / (sqrtf(x * x + y * y) + CLEAR_SLOPE * (lines[1][u] + BLACK_NOISE));
    across[u] = x * scale;
    down[u] = y * scale;
}

static void find_slopes(const float *grey, int width, int height, float *restrict across,
                        float *restrict down)
{
    for (int v = 0; v < height; v++, grey += width, across += width, down += width) {
        const float *const lines[3] = {v > 0 ? grey - width : grey, grey,
                                       v + 1 < height ? grey + width : grey};
        find_slope(lines, 0, 0, 1, across, down);
        for (int u = 1; u + 1 < width; u++)
            find_slope(lines, u, u - 1, u + 1, across, down);
        find_slope(lines, width - 1, width - 2, width - 1, across, down);
    }
}

/* Four cells each way count 1, 3, 3 and 1 times, so that a small shift changes little. */
static void pool(const float *slopes, float sign, int width, int height, float *plane)
{
    float sums[BERTH_MAX_IMAGE_SIDE + 2];
    for (ptrdiff_t v = 0; width > 0 && v < height; v += 2) {
        const float *b = slopes + v * width;
        const float *c = b + width;
        const float *a = v > 0 ? b - width : b;
        const float *d = v + 2 < height ? c + width : c;
        for (int u = 0; u < width; u++)
            sums[u + 1] = fabsf(a[u]) + fabsf(d[u]) + 3 * (fabsf(b[u]) + fabsf(c[u])) +
                          sign * (a[u] + d[u] + 3 * (b[u] + c[u]));
        sums[0] = sums[1];
        sums[width + 1] = sums[width];
        for (int u = 0; u + 1 < width; u += 2)
            *plane++ = (sums[u] + sums[u + 3] + 3 * (sums[u + 1] + sums[u + 2])) / 128;
    }
}

void berth_edges_pool(const float *grey, int width, int height, float *scratch, float *planes)
{
    const ptrdiff_t count = (ptrdiff_t)width * height;
    find_slopes(grey, width, height, scratch, scratch + count);
    for (ptrdiff_t kind = 0; kind < EDGE_KINDS; kind++)
        pool(scratch + kind / 2 * count, kind % 2 ? -1 : 1, width, height,
             planes + kind * count / EDGE_KINDS);
}

/* The rim is mostly background, so it counts less. */
static void centre_plane(float *plane, int columns, int rows)
{
    float sum = 0;
    float weights[MAX_CELLS / EDGE_KINDS];
    float total = 0;
    int count = 0;
    for (int v = 0; v < rows; v++)
        for (int u = 0; u < columns; u++, count++) {
            weights[count] = u == 0 || v == 0 || u == columns - 1 || v == rows - 1 ? RIM_WEIGHT : 1;
            sum += weights[count] * plane[count];
            total += weights[count];
        }
    for (int i = 0; i < count; i++)
        plane[i] = weights[i] * (plane[i] - sum / total);
}

void berth_view_find_edges(const appearance *known, target_view *view)
{
    const int count = known->columns * known->rows;
    float scratch[2 * MAX_CELLS];
    berth_edges_pool(view->grey, known->columns, known->rows, scratch, view->edges);
    for (ptrdiff_t kind = 0; kind < EDGE_KINDS; kind++)
        centre_plane(view->edges + kind * count / EDGE_KINDS, known->columns / 2, known->rows / 2);
    const float squares = dot(view->edges, view->edges, count);
    const float scale = squares > 0 ? 1 / sqrtf(squares) : 0;
    view->strength = sqrtf(squares / (float)count);
    for (int i = 0; i < count; i++)
        view->edges[i] *= scale;
}

void berth_view_take(const appearance *known, const summed_picture *summed, berth_rectangle box,
                     target_view *view)
{
    view->width = box.width;
    view->height = box.height;
    berth_summed_sample(summed, berth_rectangle_scaled(box, SURROUND), known->columns, known->rows,
                        view->grey);
    berth_view_find_edges(known, view);
}

double berth_view_likeness(const appearance *known, const view_list *list, int count,
                           const target_view *view)
{
    double best = 0;
    for (const target_view *other = list->views; other < list->views + count; other++) {
        double ratio =
            lesser(view->strength, other->strength) / greater(view->strength, other->strength);
        double correlation = dot(view->edges, other->edges, known->columns * known->rows);
        best = greater(correlation * lesser(STRENGTH_CHANGE * ratio, 1), best);
    }
    return lesser(best, 1);
}

void berth_view_list_add(view_list *list, const target_view *view)
{
    list->newest = list->count < MAX_VIEWS ? list->count++ : list->newest % (MAX_VIEWS - 1) + 1;
    list->views[list->newest] = *view;
}
