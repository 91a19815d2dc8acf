#include "calib/judge.h"

#include <stdlib.h>

/* Cells by which an outline may be off before a surface counts as seen through. */
#define OUTLINE 2

verdict berth_verdict(const scan *grid, berth_vec3 point, double tolerance)
{
    int cell = scan_cell_of(grid, point);
    double reading = cell < 0 ? 0 : grid->cells[cell].point[2];
    if (reading == 0)
        return NOT_KNOWN;
    if (reading <= point.z + tolerance)
        return reading < point.z - tolerance ? HIDDEN : AGREES;
    int width = grid->lens.width;
    for (int i = 0; i < 9; i++) {
        int u = cell % width + OUTLINE * (i % 3 - 1);
        int v = cell / width + OUTLINE * (i / 3 - 1);
        bool is_inside = u >= 0 && u < width && v >= 0 && v < grid->lens.height;
        double beside = is_inside ? grid->cells[v * width + u].point[2] : 0;
        if (beside > 0 && beside <= point.z + tolerance)
            return NOT_KNOWN;
    }
    return SEEN_THROUGH;
}

static double brightness(const surfel *cell, double typical_depth)
{
    if (cell->point[2] == 0)
        return 0;
    double lit =
        surfel_has_normal(cell) ? vec3_dot(surfel_normal(cell), vec3(-0.3, -0.4, -0.87)) : 0;
    return 0.25 + 0.4 * greater(lit, 0) + 0.35 / (1 + cell->point[2] / typical_depth);
}

void berth_verdict_picture(calibration_job *job, size_t index, const scan *grid,
                           const uint8_t *verdicts)
{
    static const double colours[VERDICTS][3] = {[NOT_KNOWN] = {230, 230, 230},
                                                [AGREES] = {40, 255, 110},
                                                [SEEN_THROUGH] = {255, 40, 30},
                                                [HIDDEN] = {70, 130, 255}};
    int width = grid->lens.width * grid->block;
    int height = grid->lens.height * grid->block;
    uint8_t *rgb = malloc((size_t)3 * (size_t)width * (size_t)height);
    job->arena.failed |= !rgb;
    if (!rgb)
        return;
    double typical_depth = berth_scan_median_depth(grid);
    uint8_t *out = rgb;
    for (int v = 0; v < height; v++)
        for (int u = 0; u < width; u++) {
            int cell = v / grid->block * grid->lens.width + u / grid->block;
            double shade = brightness(&grid->cells[cell], typical_depth);
            shade = verdicts[cell] == NOT_KNOWN ? shade : 0.3 + 0.7 * shade;
            for (int i = 0; i < 3; i++)
                *out++ = (uint8_t)(lesser(shade, 1) * colours[verdicts[cell]][i]);
        }
    job->options.picture(job->options.context, index, rgb, width, height);
    free(rgb);
}
