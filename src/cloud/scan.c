#include "cloud/scan.h"

#include "base/random.h"
#include "depth/lens.h"

#include <stdlib.h>
#include <string.h>

#define GRID_FOCAL_LENGTH 230
#define LEAST_SIDE 60 /* of the grid, if the image has as many */
#define MOST_CELLS 150000
#define MOST_PER_SIDE 8    /* pixels that are read along a cell's side */
#define SAME_SURFACE 0.03f /* of the depth */
#define FURTHEST 100       /* metres */

scan berth_scan_take(const berth_intrinsics *camera, berth_arena *arena)
{
    double shorter = lesser(camera->width, camera->height);
    double wanted = lesser(round(camera->fx / GRID_FOCAL_LENGTH), shorter / LEAST_SIDE);
    double least = ceil(sqrt((double)camera->width * camera->height / MOST_CELLS));
    int block = (int)lesser(greater(wanted, least), shorter);
    scan made = {.lens = {.width = camera->width / block,
                          .height = camera->height / block,
                          .fx = camera->fx / block,
                          .fy = camera->fy / block,
                          .cx = (camera->cx + 0.5) / block - 0.5,
                          .cy = (camera->cy + 0.5) / block - 0.5},
                 .block = block};
    made.cells = arena_array(arena, surfel, (size_t)scan_size(&made));
    return made;
}

static inline float depth_at(const berth_image *image, int u, int v)
{
    const char *row = (const char *)image->pixels + (size_t)v * image->stride;
    float value = 0;
    if (image->type == BERTH_PIXEL_U16) {
        uint16_t count = 0;
        memcpy(&count, row + (size_t)u * sizeof count, sizeof count);
        value = count == UINT16_MAX ? 0 : (float)count;
    } else {
        memcpy(&value, row + (size_t)u * sizeof value, sizeof value);
    }
    value *= (float)image->unit;
    return value > 1e-3f && value < FURTHEST ? value : 0;
}

float berth_pinhole_depth(const berth_intrinsics *camera, const berth_image *image, int u, int v)
{
    double column = 0;
    double row = 0;
    berth_lens_project(camera, (u - camera->cx) / camera->fx, (v - camera->cy) / camera->fy,
                       &column, &row);
    if (!(column > -0.5 && column < image->width - 0.5 && row > -0.5 && row < image->height - 0.5))
        return 0;
    return depth_at(image, (int)lround(column), (int)lround(row));
}

float berth_median(float *values, int count)
{
    int middle = count / 2;
    for (int low = 0, high = count - 1; low < high;) {
        float pivot = values[middle];
        int i = low;
        int j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (values[j] > pivot)
                j--;
            if (i <= j) {
                float swapped = values[i];
                values[i++] = values[j];
                values[j--] = swapped;
            }
        }
        low = j < middle ? i : low;
        high = i > middle ? j : high;
    }
    return count > 0 ? values[middle] : 0;
}

typedef struct block_readings {
    float u[MOST_PER_SIDE * MOST_PER_SIDE], v[MOST_PER_SIDE * MOST_PER_SIDE];
    float z[MOST_PER_SIDE * MOST_PER_SIDE];
    int count, pixels;
    float nearest, furthest;
} block_readings;

static surfel centroid_of(const block_readings *block, const berth_intrinsics *camera)
{
    float middle = block->nearest;
    if (block->furthest > middle * (1 + SAME_SURFACE)) {
        float depths[MOST_PER_SIDE * MOST_PER_SIDE];
        memcpy(depths, block->z, (size_t)block->count * sizeof *depths);
        middle = berth_median(depths, block->count);
    }
    berth_vec3 sum = {0};
    int used = 0;
    for (int i = 0; i < block->count; i++)
        if (fabsf(block->z[i] - middle) <= SAME_SURFACE * middle) {
            sum = vec3_add_scaled(sum, vec3(block->u[i], block->v[i], 1), block->z[i]);
            used++;
        }
    if (5 * used < block->pixels)
        return (surfel){0};
    berth_vec3 point = vec3((sum.x - camera->cx * sum.z) / camera->fx,
                            (sum.y - camera->cy * sum.z) / camera->fy, sum.z);
    return surfel_of(vec3_scale(point, 1.0 / used), vec3(0, 0, 0), 1);
}

void berth_scan_fill(scan *grid, const berth_intrinsics *camera, const berth_image *image)
{
    bool distorts = berth_lens_distorts(camera);
    int step = (grid->block + MOST_PER_SIDE - 1) / MOST_PER_SIDE;
    block_readings block = {0};
    for (int cell = 0; cell < scan_size(grid); cell++) {
        int left = cell % grid->lens.width * grid->block;
        int top = cell / grid->lens.width * grid->block;
        block.count = block.pixels = 0;
        block.nearest = FURTHEST;
        block.furthest = 0;
        for (int v = top; v < top + grid->block; v += step)
            for (int u = left; u < left + grid->block; u += step, block.pixels++) {
                float z =
                    distorts ? berth_pinhole_depth(camera, image, u, v) : depth_at(image, u, v);
                if (z == 0)
                    continue;
                block.u[block.count] = (float)u;
                block.v[block.count] = (float)v;
                block.z[block.count++] = z;
                block.nearest = z < block.nearest ? z : block.nearest;
                block.furthest = z > block.furthest ? z : block.furthest;
            }
        grid->cells[cell] = centroid_of(&block, camera);
    }
}

double berth_scan_median_depth(const scan *grid)
{
    float depths[2048];
    int count = 0;
    for (int i = 0; i < scan_size(grid); i += scan_size(grid) / 2048 + 1)
        if (grid->cells[i].point[2] > 0)
            depths[count++] = grid->cells[i].point[2];
    return berth_median(depths, count);
}

/* A random one of each run, because a fixed step would fall in with the rows. */
surfels berth_surfels_sample(surfels all, int most, berth_arena *arena)
{
    if (all.count <= most)
        return all;
    surfels some = {arena_array(arena, surfel, (size_t)most), 0};
    berth_random random = {0};
    for (; some.items && some.count < most; some.count++) {
        int64_t first = (int64_t)all.count * some.count / most;
        int64_t end = (int64_t)all.count * (some.count + 1) / most;
        some.items[some.count] = all.items[first + random_below(&random, (int)(end - first))];
    }
    return some;
}

typedef struct cube {
    uint64_t key;
    int index; /* plus 1 */
} cube;

static uint64_t cube_key(const surfel *piece, double side)
{
    const float *n = piece->normal;
    int axis = fabsf(n[1]) > fabsf(n[0]);
    axis = fabsf(n[2]) > fabsf(n[axis]) ? 2 : axis;
    uint64_t key = 2 * (uint64_t)axis + (n[axis] > 0);
    for (int i = 0; i < 3; i++)
        key = key << 20 | ((uint64_t)(int64_t)floor(piece->point[i] / side) & 0xFFFFF);
    return key;
}

surfels berth_surfels_thin(surfels all, double side, berth_arena *arena)
{
    size_t slots = 2 * (size_t)all.count + 1;
    berth_arena scratch = {0};
    cube *table = arena_array(&scratch, cube, slots);
    surfel *sums = arena_array(&scratch, surfel, (size_t)all.count); /* `noise` is the count */
    int count = 0;
    for (int i = 0; i < all.count && !scratch.failed; i++) {
        uint64_t key = cube_key(&all.items[i], side);
        size_t slot = random_bits(&(berth_random){key}) % slots;
        while (table[slot].index && table[slot].key != key)
            slot = (slot + 1) % slots;
        if (!table[slot].index)
            table[slot] = (cube){key, ++count};
        surfel *sum = &sums[table[slot].index - 1];
        *sum =
            surfel_of(vec3_add(surfel_point(sum), surfel_point(&all.items[i])),
                      vec3_add(surfel_normal(sum), surfel_normal(&all.items[i])), sum->noise + 1);
    }
    surfels thin = {arena_array(arena, surfel, (size_t)count), 0};
    for (int i = 0; thin.items && i < count; i++)
        thin.items[thin.count++] =
            surfel_of(vec3_scale(surfel_point(&sums[i]), 1 / sums[i].noise),
                      vec3_unit_or(surfel_normal(&sums[i]), vec3(0, 0, 1)), 1);
    arena->failed |= scratch.failed;
    berth_arena_free(scratch);
    return thin;
}
