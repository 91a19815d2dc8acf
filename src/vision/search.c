#include "vision/search.h"

#include "base/vec3.h"
#include "io/picture.h"

#include <string.h>

#define HALVINGS 3       /* of the step, from one cell of a view */
#define MOVES 4          /* at each step */
#define SIZE_STEP 0.04   /* at first */
#define SIZE_GAIN 0.005  /* in likeness, without which the size would wander */
#define LEAST_SCORE 0.3f /* of a peak */

void berth_search_init(target_search *search, int width, int height, berth_arena *arena)
{
    size_t corners = (size_t)(width + 1) * (size_t)(height + 1);
    search->summed = (summed_picture){width, height, arena_array(arena, double, corners)};
    search->grey = arena_array(arena, uint8_t, corners);
    search->cells = arena_array(arena, float, corners);
    search->scratch = arena_array(arena, float, 2 * corners);
    search->planes = arena_array(arena, float, corners);
    search->scores = arena_array(arena, float, corners / 4);
    search->squares = arena_array(arena, float, (size_t)width);
    for (int kind = 0; kind < EDGE_KINDS; kind++)
        search->sums[kind] = arena_array(arena, float, (size_t)width);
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

/* A view's planes of edges, and the picture's at the same scale. */
typedef struct coarse_grid {
    const target_view *view;
    int columns, rows; /* of the view's */
    int width, height; /* of the picture's */
    int across, down;  /* places for the view */
} coarse_grid;

static void correlate_plane(const target_search *search, const coarse_grid *grid, ptrdiff_t kind,
                            ptrdiff_t v)
{
    float *restrict products = search->scores + v * grid->across;
    float *restrict sums = search->sums[kind];
    float *restrict squares = search->squares;
    const float *weight = grid->view->edges + kind * grid->columns * grid->rows;
    memset(sums, 0, (size_t)grid->width * sizeof *sums);
    for (ptrdiff_t row = 0; row < grid->rows; row++) {
        const float *restrict line = search->planes + (kind * grid->height + v + row) * grid->width;
        for (int u = 0; u < grid->width; u++) {
            sums[u] += line[u];
            squares[u] += line[u] * line[u];
        }
        for (int column = 0; column < grid->columns; column++, weight++)
            for (int u = 0; u < grid->across; u++)
                products[u] += *weight * line[u + column];
    }
}

/* Correlations along one row of places. Nearly flat places score low. */
static void score_row(const target_search *search, const coarse_grid *grid, ptrdiff_t v)
{
    float *scores = search->scores + v * grid->across;
    memset(scores, 0, (size_t)grid->across * sizeof *scores);
    memset(search->squares, 0, (size_t)grid->width * sizeof *search->squares);
    for (int kind = 0; kind < EDGE_KINDS; kind++)
        correlate_plane(search, grid, kind, v);
    const double count = grid->columns * grid->rows;
    const double least = count * grid->view->strength * grid->view->strength;
    double sums[EDGE_KINDS] = {0};
    double squares = 0;
    for (int end = 0, u = 1 - grid->columns; u < grid->across; end++, u++) {
        squares += search->squares[end] - (u > 0 ? search->squares[u - 1] : 0);
        double spread = squares;
        for (int kind = 0; kind < EDGE_KINDS; kind++) {
            sums[kind] += search->sums[kind][end] - (u > 0 ? search->sums[kind][u - 1] : 0);
            spread -= sums[kind] * sums[kind] / count;
        }
        if (u >= 0)
            scores[u] /= sqrtf((float)greater(spread, least));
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
    coarse_grid grid = {view, .columns = known->columns / 2, .rows = known->rows / 2};
    const double cell_width = greater(SURROUND * scale * view->width / grid.columns, 2);
    const double cell_height = greater(SURROUND * scale * view->height / grid.rows, 2);
    grid.width = (int)(search->summed.width / cell_width);
    grid.height = (int)(search->summed.height / cell_height);
    grid.across = grid.width - grid.columns + 1;
    grid.down = grid.height - grid.rows + 1;
    if (grid.across < 1 || grid.down < 1)
        return 0;
    berth_summed_sample(&search->summed,
                        (berth_rectangle){0, 0, grid.width * cell_width, grid.height * cell_height},
                        2 * grid.width, 2 * grid.height, search->cells);
    berth_edges_pool(search->cells, 2 * grid.width, 2 * grid.height, search->scratch,
                     search->planes);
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
