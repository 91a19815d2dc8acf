#include "vision/search.h"

#include "base/vec3.h"
#include "io/picture.h"

#include <string.h>

#define HALVINGS 3       /* of the step, from one cell of a view */
#define MOVES 4          /* at each step */
#define SIZE_STEP 0.04   /* at first */
#define SIZE_GAIN 0.005  /* in likeness, without which the size would wander */
#define LEAST_SCORE 0.4f /* of a peak */

void berth_search_init(target_search *search, int width, int height, berth_arena *arena)
{
    size_t corners = (size_t)(width + 1) * (size_t)(height + 1);
    search->summed = (summed_picture){width, height, arena_array(arena, double, corners)};
    search->grey = arena_array(arena, uint8_t, corners);
    search->coarse = arena_array(arena, float, corners);
    search->scores = arena_array(arena, float, corners);
    for (int i = 0; i < 2; i++)
        search->rows[i] = arena_array(arena, float, (size_t)width);
}

void berth_search_load(target_search *search, const berth_picture *picture)
{
    berth_picture_to_grey(picture, search->grey);
    berth_summed_fill(&search->summed, search->grey);
}

/* A box whose middle has left the picture is like nothing. */
static double likeness_at(const target_search *search, const appearance *known, berth_rectangle box,
                          target_view *view)
{
    berth_rectangle middle = berth_rectangle_scaled(box, 0);
    const summed_picture *summed = &search->summed;
    berth_view_take(known, summed, box, view);
    if (middle.x < 0 || middle.y < 0 || middle.x > summed->width || middle.y > summed->height ||
        lesser(box.width, box.height) < SMALLEST_BOX)
        return 0;
    return berth_view_likeness(known, &known->target, known->target.count, view);
}

/* False if no step of `cells` makes the sighting better. */
static bool climb(const target_search *search, const appearance *known, double cells,
                  sighting *best)
{
    static const int ways[][3] = {{1, 0, 0},  {-1, 0, 0}, {0, 1, 0},
                                  {0, -1, 0}, {0, 0, 1},  {0, 0, -1}};
    const sighting from = *best;
    for (size_t i = 0; i < sizeof ways / sizeof *ways; i++) {
        berth_rectangle box = berth_rectangle_scaled(from.box, 1 + ways[i][2] * cells * SIZE_STEP);
        box.x += ways[i][0] * cells * SURROUND * box.width / known->columns;
        box.y += ways[i][1] * cells * SURROUND * box.height / known->rows;
        target_view view;
        double likeness = likeness_at(search, known, box, &view);
        if (likeness > best->likeness + (ways[i][2] ? SIZE_GAIN : 0))
            *best = (sighting){box, .likeness = likeness};
    }
    return best->likeness > from.likeness;
}

sighting berth_search_near(const target_search *search, const appearance *known,
                           berth_rectangle box)
{
    target_view view;
    sighting best = {box, .likeness = likeness_at(search, known, box, &view)};
    for (int halving = 0; halving < HALVINGS; halving++)
        for (int move = 0; move < MOVES; move++)
            if (!climb(search, known, ldexp(1, -halving), &best))
                break;
    berth_view_take(known, &search->summed, best.box, &view);
    best.decoy = berth_view_likeness(known, &known->decoys, known->decoys.count, &view);
    return best;
}

/* A view at half its resolution, and the picture in cells of that size. */
typedef struct coarse_grid {
    target_view view;
    int columns, rows; /* of the view */
    int width, height; /* of the picture */
    int across, down;  /* places for the view */
} coarse_grid;

static void halve(const target_view *view, coarse_grid *grid)
{
    const ptrdiff_t stride = 2 * (ptrdiff_t)grid->columns;
    float *half = grid->view.cells;
    for (ptrdiff_t v = 0; v < grid->rows; v++)
        for (ptrdiff_t u = 0; u < grid->columns; u++) {
            const float *cell = view->cells + 2 * (v * stride + u);
            *half++ = cell[0] + cell[1] + cell[stride] + cell[stride + 1];
        }
    berth_view_normalise(&grid->view, grid->columns * grid->rows);
    grid->view.contrast = view->contrast;
}

/* Correlations along one row of places. Nearly flat places score low. */
static void score_row(const target_search *search, const coarse_grid *grid, ptrdiff_t v)
{
    float *restrict products = search->scores + v * grid->across;
    float *restrict sums = search->rows[0];
    float *restrict squares = search->rows[1];
    const int across = grid->across;
    memset(products, 0, (size_t)across * sizeof *products);
    memset(sums, 0, (size_t)grid->width * sizeof *sums);
    memset(squares, 0, (size_t)grid->width * sizeof *squares);
    for (ptrdiff_t row = 0; row < grid->rows; row++) {
        const float *restrict line = search->coarse + (v + row) * grid->width;
        for (int u = 0; u < grid->width; u++) {
            sums[u] += line[u];
            squares[u] += line[u] * line[u];
        }
        for (int column = 0; column < grid->columns; column++) {
            const float weight = grid->view.cells[row * grid->columns + column];
            for (int u = 0; u < across; u++)
                products[u] += weight * line[u + column];
        }
    }
    const double count = grid->columns * grid->rows;
    const double least = count * grid->view.contrast * grid->view.contrast / 9;
    double sum = 0;
    double square = 0;
    for (int end = 0, u = 1 - grid->columns; u < across; end++, u++) {
        sum += sums[end];
        square += squares[end];
        if (u < 0)
            continue;
        products[u] /= sqrtf((float)greater(square - sum * sum / count, least));
        sum -= sums[u];
        square -= squares[u];
    }
}

/* Gives the best place, or -1, and clears the scores round it. */
static int take_peak(float *scores, const coarse_grid *grid)
{
    int best = -1;
    float top = LEAST_SCORE;
    for (int i = 0; i < grid->across * grid->down; i++)
        if (scores[i] > top) {
            top = scores[i];
            best = i;
        }
    for (int down = -grid->rows / 2; best >= 0 && down <= grid->rows / 2; down++)
        for (int right = -grid->columns / 2; right <= grid->columns / 2; right++) {
            int u = best % grid->across + right;
            int v = best / grid->across + down;
            if (u >= 0 && u < grid->across && v >= 0 && v < grid->down)
                scores[v * grid->across + u] = 0;
        }
    return best;
}

int berth_search_everywhere(target_search *search, const appearance *known, const target_view *view,
                            double scale, berth_rectangle peaks[SEARCH_PEAKS])
{
    coarse_grid grid = {.columns = known->columns / 2, .rows = known->rows / 2};
    const double cell_width = greater(SURROUND * scale * view->width / grid.columns, 1);
    const double cell_height = greater(SURROUND * scale * view->height / grid.rows, 1);
    grid.width = (int)(search->summed.width / cell_width);
    grid.height = (int)(search->summed.height / cell_height);
    grid.across = grid.width - grid.columns + 1;
    grid.down = grid.height - grid.rows + 1;
    if (grid.across < 1 || grid.down < 1)
        return 0;
    halve(view, &grid);
    berth_summed_sample(&search->summed,
                        (berth_rectangle){0, 0, grid.width * cell_width, grid.height * cell_height},
                        grid.width, grid.height, search->coarse);
    for (int v = 0; v < grid.down; v++)
        score_row(search, &grid, v);
    for (int count = 0; count < SEARCH_PEAKS; count++) {
        int place = take_peak(search->scores, &grid);
        if (place < 0)
            return count;
        int row = place / grid.across;
        berth_rectangle seen = {place % grid.across * cell_width, row * cell_height,
                                grid.columns * cell_width, grid.rows * cell_height};
        peaks[count] = berth_rectangle_scaled(seen, 1 / SURROUND);
    }
    return SEARCH_PEAKS;
}
