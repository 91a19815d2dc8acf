/* Normals of a scan. On a plane, 1 / z is linear in x / z and y / z. Fitting that takes the noise
 * along the rays, where it is, and needs no eigenvectors. */
#include "cloud/scan.h"

#define STEEPEST 3.5f    /* depth over width, between cells of one surface */
#define LEAST_FACING 0.2 /* cosine */

static berth_vec3 normal_at(const scan *grid, int u, int v, int reach)
{
    const berth_intrinsics *k = &grid->lens;
    const float *middle = grid->cells[v * k->width + u].point;
    float most_step = middle[2] * (STEEPEST * (float)(reach / k->fx) + 0.003f * middle[2]);
    float inverse = 1 / middle[2];
    float n = 0, x = 0, y = 0, w = 0, xx = 0, xy = 0, yy = 0, xw = 0, yw = 0; /* NOLINT: sums */
    for (int row = v > reach ? v - reach : 0; row <= v + reach && row < k->height; row++)
        for (int column = u > reach ? u - reach : 0; column <= u + reach && column < k->width;
             column++) {
            const float *p = grid->cells[row * k->width + column].point;
            if (p[2] == 0 || fabsf(p[2] - middle[2]) > most_step)
                continue;
            float own = 1 / p[2];
            float dx = p[0] * own - middle[0] * inverse;
            float dy = p[1] * own - middle[1] * inverse;
            float dw = own - inverse;
            n++, x += dx, y += dy, w += dw;
            xx += dx * dx, xy += dx * dy, yy += dy * dy, xw += dx * dw, yw += dy * dw;
        }
    if (2 * n <= (float)((2 * reach + 1) * (2 * reach + 1)))
        return vec3(0, 0, 0);
    xx -= x * x / n, xy -= x * y / n, yy -= y * y / n, xw -= x * w / n, yw -= y * w / n;
    double determinant = (double)xx * yy - (double)xy * xy;
    double a = ((double)xw * yy - (double)yw * xy) / determinant;
    double b = ((double)yw * xx - (double)xw * xy) / determinant;
    berth_vec3 away = vec3(a, b, (1 - a * middle[0] - b * middle[1]) * inverse);
    double length = vec3_length(away);
    bool is_facing = length * vec3_length(vec3_from_floats(middle)) < 1 / LEAST_FACING;
    return is_facing ? vec3_scale(away, -1 / length) : vec3(0, 0, 0);
}

void berth_scan_add_normals(scan *grid, int reach)
{
    for (int v = 0; v < grid->lens.height; v++)
        for (int u = 0; u < grid->lens.width; u++) {
            surfel *cell = &grid->cells[v * grid->lens.width + u];
            if (cell->point[2] > 0)
                *cell = surfel_of(surfel_point(cell), normal_at(grid, u, v, reach), cell->noise);
        }
}
