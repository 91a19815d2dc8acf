#include "vision/appearance.h"

#include "base/vec3.h"

#include <string.h>

#define USUAL_CELLS 480
#define LEAST_SIDE 6        /* cells */
#define CONTRAST_CHANGE 2.5 /* a factor that light may bring */
#define LANES 4             /* the number of cells is a multiple of it */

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

void berth_view_normalise(target_view *view, int count)
{
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += view->cells[i];
    view->mean = sum / (float)count;
    float squares = 0;
    for (int i = 0; i < count; i++) {
        view->cells[i] -= view->mean;
        squares += view->cells[i] * view->cells[i];
    }
    view->contrast = sqrtf(squares / (float)count);
    const float scale = squares > 0 ? 1 / sqrtf(squares) : 0;
    for (int i = 0; i < count; i++)
        view->cells[i] *= scale;
}

void berth_view_take(const appearance *known, const summed_picture *summed, berth_rectangle box,
                     target_view *view)
{
    view->width = box.width;
    view->height = box.height;
    berth_summed_sample(summed, berth_rectangle_scaled(box, SURROUND), known->columns, known->rows,
                        view->cells);
    berth_view_normalise(view, known->columns * known->rows);
}

double berth_view_likeness(const appearance *known, const view_list *list, int count,
                           const target_view *view)
{
    double best = 0;
    for (const target_view *other = list->views; other < list->views + count; other++) {
        double ratio =
            lesser(view->contrast, other->contrast) / greater(view->contrast, other->contrast);
        double correlation = dot(view->cells, other->cells, known->columns * known->rows);
        best = greater(correlation * lesser(CONTRAST_CHANGE * ratio, 1), best);
    }
    return lesser(best, 1);
}

void berth_view_list_add(view_list *list, const target_view *view)
{
    list->newest = list->count < MAX_VIEWS ? list->count++ : list->newest % (MAX_VIEWS - 1) + 1;
    list->views[list->newest] = *view;
}
