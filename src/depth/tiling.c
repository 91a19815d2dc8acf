#include "depth/tiling.h"

static int quarters(int count)
{
    return (count + 3) / 4;
}

pinhole berth_pinhole(int width, int height, double fx, double fy, double cx, double cy)
{
    pinhole view = {.width = width, .height = height, .fx = fx, .fy = fy, .cx = cx, .cy = cy};
    view.left = (float)((-0.5 - cx) / fx);
    view.top = (float)((-0.5 - cy) / fy);
    view.across = (float)(1 / fx);
    view.down = (float)(1 / fy);
    int columns = quarters(width);
    int rows = quarters(height);
    for (bool top = false; !top; columns = quarters(columns), rows = quarters(rows)) {
        top = view.level_count > 0 && columns == 1 && rows == 1;
        tiling_level *level = &view.levels[view.level_count++];
        level->columns = top ? 1 : 4 * quarters(columns);
        level->rows = top ? 1 : 4 * quarters(rows);
        level->offset = view.pyramid_size;
        view.pyramid_size += 16 * (size_t)level->columns * (size_t)level->rows;
    }
    view.plane_size = view.levels[1].offset;
    return view;
}
