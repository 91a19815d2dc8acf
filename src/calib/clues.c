/* Which cells of a frame may show the robot. */
#include "calib/shots.h"

#define FLAT_REACH 6 /* in spacings of the skin; further than a link is wide */

/* Other frames see past it. */
static bool has_moved(const shoot *all, int index, int cell)
{
    float own = all->shots[index].grid.cells[cell].point[2];
    double beyond = own + all->spacing + 0.015 * own * own;
    int further = 0;
    int holes = 0;
    for (int i = 0; i < all->count; i++) {
        float other = all->shots[i].grid.cells[cell].point[2];
        further += other > beyond;
        holes += other == 0;
    }
    return 5 * further >= all->count || 2 * (further + holes) >= all->count;
}

/* Its plane goes on in at least three of eight directions. Along a link, it does in two. */
static bool is_on_wide_plane(const scan *grid, int cell, double spacing)
{
    const surfel *own = &grid->cells[cell];
    berth_vec3 normal = surfel_normal(own);
    berth_vec3 along = vec3_unit_or(vec3_cross(normal, vec3(0, 1, 0)), vec3(1, 0, 0));
    berth_vec3 across = vec3_cross(normal, along);
    int alike = 0;
    for (int i = 0; i < 9; i++) {
        int row = i / 3;
        berth_vec3 way = vec3_add_scaled(vec3_scale(along, i % 3 - 1), across, row - 1);
        berth_vec3 point = vec3_add_scaled(surfel_point(own), way, FLAT_REACH * spacing);
        int there = i == 4 ? -1 : scan_cell_of(grid, point);
        alike += there >= 0 && fabs(grid->cells[there].point[2] - point.z) < 2 * spacing &&
                 vec3_dot(normal, surfel_normal(&grid->cells[there])) > 0.9;
    }
    return alike >= 3;
}

bool *berth_mark_clues(const shoot *all, int index, clue kind, berth_arena *arena)
{
    const scan *grid = &all->shots[index].grid;
    double furthest = all->spacing * grid->lens.fx; /* where a cell is as wide as the spacing */
    bool *marks = arena_array(arena, bool, (size_t)scan_size(grid));
    for (int cell = 0; marks && cell < scan_size(grid); cell++)
        if (surfel_has_normal(&grid->cells[cell]) && grid->cells[cell].point[2] < furthest)
            marks[cell] = kind == WHAT_MOVES ? has_moved(all, index, cell)
                                             : !is_on_wide_plane(grid, cell, all->spacing);
    return marks;
}
