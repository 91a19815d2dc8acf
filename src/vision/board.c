/* A ChArUco board's corners. The markers say which is where; the chessboard's own edges, whose blur
 * is the same both ways, say exactly where. */
#include "vision/edges.h"
#include "vision/pattern.h"

#include "base/error.h"

#define LEAST_CORNERS 6
#define MOST_DISAGREEMENT 0.06 /* of a square, between two markers on where their corner is */

typedef struct hunt {
    const berth_picture *grey;
    const marker_outline *outlines;
    size_t count;
    board_layout layout;
    double ratio; /* a square over a marker */
} hunt;

/* A corner of squares, and the steps in the picture to the next on its right and below it. */
typedef struct crossing {
    berth_vec3 point, right, down;
} crossing;

/* From a marker's square, at its corner to the right and down by a sign each. */
static bool predict(const hunt *all, int column, int row, int right, int down, crossing *found)
{
    int id = board_marker_at(all->layout, column, row);
    const marker_outline *own = all->outlines;
    while (own < all->outlines + all->count && own->id != id)
        own++;
    if (own == all->outlines + all->count)
        return false;
    berth_vec3 at[4];
    for (int i = 0; i < 4; i++)
        at[i] = vec3(own->corners[i][0], own->corners[i][1], 0);
    found->right =
        vec3_scale(down > 0 ? vec3_sub(at[2], at[3]) : vec3_sub(at[1], at[0]), all->ratio);
    found->down =
        vec3_scale(right > 0 ? vec3_sub(at[2], at[1]) : vec3_sub(at[3], at[0]), all->ratio);
    double margin = (1 - 1 / all->ratio) / 2;
    found->point =
        vec3_add_scaled(at[down > 0 ? 2 + (right < 0) : right > 0], found->right, right * margin);
    found->point = vec3_add_scaled(found->point, found->down, down * margin);
    return true;
}

/* `top_left_dark` is 1 if that square is black, else -1. */
static bool sharpen(const hunt *all, crossing *at, int top_left_dark)
{
    const berth_vec3 steps[2] = {at->right, at->down};
    double area = fabs(vec3_cross(at->right, at->down).z);
    for (int round = 0; round < 3; round++) {
        edge_fit fits[2];
        for (int i = 0; i < 2; i++) {
            double length = vec3_length(steps[i]);
            double reach = clamp(0.5 * area / length * (1 - 1 / all->ratio), 1.5, 4);
            double far = lesser(0.7 * length, 30);
            int side = i ? top_left_dark : -top_left_dark;
            fits[i] = (edge_fit){.guess = {at->point, vec3_scale(steps[i], 1 / length)}};
            berth_edge_trace(&fits[i], all->grey, -far, -lesser(reach + 1, far / 2), reach, side);
            berth_edge_trace(&fits[i], all->grey, lesser(reach + 1, far / 2), far, reach, -side);
        }
        if (!berth_edges_cross(fits, &at->point))
            return false;
    }
    return true;
}

/* The corner at the top left of a square. Both markers that touch it must agree. */
static bool find_corner(const hunt *all, int column, int row, berth_vec3 *point)
{
    bool is_white = board_marker_at(all->layout, column, row) >= 0;
    int right = is_white ? 1 : -1;
    crossing above;
    crossing below;
    if (!predict(all, column - is_white, row - 1, right, 1, &above) ||
        !predict(all, column - !is_white, row, -right, -1, &below))
        return false;
    crossing both = {vec3_lerp(above.point, below.point, 0.5),
                     vec3_lerp(above.right, below.right, 0.5),
                     vec3_lerp(above.down, below.down, 0.5)};
    double square = greater(vec3_length(both.right), vec3_length(both.down));
    if (vec3_distance(above.point, below.point) > 3 + MOST_DISAGREEMENT * square ||
        !sharpen(all, &both, is_white ? -1 : 1))
        return false;
    *point = both.point;
    return true;
}

/* `corners` may be NULL. */
static size_t find_corners(const hunt *all, double square_size, berth_corner *corners)
{
    size_t count = 0;
    for (int row = 1; row < all->layout.rows; row++)
        for (int column = 1; column < all->layout.columns; column++) {
            berth_vec3 point;
            if (!find_corner(all, column, row, &point))
                continue;
            if (corners)
                corners[count] = (berth_corner){
                    column * square_size, (all->layout.rows - row) * square_size, point.x, point.y};
            count++;
        }
    return count;
}

/* Chooses the colour of the first square. */
static size_t count_corners(hunt *all, int columns, int rows)
{
    all->layout = (board_layout){columns, rows, true};
    size_t as_of_old = rows % 2 == 0 ? find_corners(all, 1, NULL) : 0;
    all->layout.starts_white = false;
    size_t count = find_corners(all, 1, NULL);
    all->layout.starts_white = as_of_old > count;
    return as_of_old > count ? as_of_old : count;
}

static bool span_an_area(const berth_corner *corners, size_t count)
{
    for (size_t i = 2; i < count; i++)
        if (fabs((corners[1].x - corners[0].x) * (corners[i].y - corners[0].y) -
                 (corners[1].y - corners[0].y) * (corners[i].x - corners[0].x)) > 1e-12)
            return true;
    return false;
}

berth_status berth_board_find(const berth_pattern *board, const berth_picture *grey,
                              const marker_outline *outlines, size_t outline_count,
                              berth_corner *corners, size_t *count, berth_error *error)
{
    hunt all = {grey, outlines, outline_count, .ratio = board->square_size / board->marker_size};
    size_t if_turned = count_corners(&all, board->rows, board->columns);
    if (count_corners(&all, board->columns, board->rows) < if_turned && if_turned >= LEAST_CORNERS)
        return berth_fail(error, BERTH_ERROR_DATA,
                          "the board is %dx%d, not %dx%d: columns come first", board->rows,
                          board->columns, board->columns, board->rows);
    *count = find_corners(&all, board->square_size, corners);
    if (*count < LEAST_CORNERS || !span_an_area(corners, *count))
        return berth_fail(
            error, BERTH_ERROR_DATA,
            "%zu markers show only %zu corners of a %dx%d board; check its squares and "
            "both sizes, and that most of it is in view",
            outline_count, *count, board->columns, board->rows);
    return BERTH_OK;
}
