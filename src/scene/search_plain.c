#include "base/vec3.h"
#include "scene/frustum.h"
#include "scene/search.h"

static bool visit(const layer *shadows, berth_vec3 point, int level, int column, int row,
                  pixel_hit *best)
{
    double distances[16];
    for (int i = 0; i < 16; i++) {
        frustum piece = berth_frustum_at(shadows, level, 4 * column + i % 4, 4 * row + i / 4);
        distances[i] = isinf(piece.start)
                           ? INFINITY
                           : vec3_distance(point, berth_frustum_nearest(&piece, point));
    }
    for (bool found = false;;) {
        int nearest = 0;
        for (int i = 1; i < 16; i++)
            nearest = distances[i] < distances[nearest] ? i : nearest;
        if (!(distances[nearest] < best->gap))
            return found;
        int x = 4 * column + nearest % 4;
        int y = 4 * row + nearest / 4;
        if (level == 0) {
            *best = (pixel_hit){.gap = distances[nearest], .u = x, .v = y};
            return true;
        }
        found |= visit(shadows, point, level - 1, x, y, best);
        distances[nearest] = INFINITY;
    }
}

bool berth_search_point_plainly(const layer *shadows, berth_vec3 point, pixel_hit *best)
{
    return visit(shadows, point, shadows->view->level_count - 1, 0, 0, best);
}
