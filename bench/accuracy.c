/* How near the field's zero level comes to a known surface, by the number of centres. */
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

#define RADIUS 0.5
#define POINTS 200000
#define RAYS 2000
#define LOWEST_RAY 0.2 /* of the radius, above the rim: the surface ends there */

static berth_vec3 direction_above(berth_random *random, double least_z)
{
    berth_vec3 direction = random_direction(random);
    while (direction.z < least_z)
        direction = random_direction(random);
    return direction;
}

static bool is_outside(const berth_field *field, berth_vec3 direction, double height)
{
    berth_vec3 point = vec3_scale(direction, RADIUS + height);
    double value = 0;
    MUST(berth_field_evaluate(field, &point, 1, &value, NULL, NULL, &error));
    return value > 0;
}

/* Where f first reaches 0 on the way in, above the sphere. NaN if it does not. */
static double height_of_zero(const berth_field *field, berth_vec3 direction)
{
    const berth_field_info *info = berth_field_describe(field);
    double step = info->largest_voxel / 16;
    double outside = info->support;
    while (is_outside(field, direction, outside - step)) {
        outside -= step;
        if (outside < -info->support)
            return NAN;
    }
    for (int halving = 1; halving < 16; halving++) {
        step /= 2;
        outside -= is_outside(field, direction, outside - step) ? step : 0;
    }
    return outside;
}

static void print_errors(const berth_field *field, int rays)
{
    berth_random random = {2};
    double least = INFINITY;
    double most = -INFINITY;
    double squares = 0;
    int hits = 0;
    for (int ray = 0; ray < rays; ray++) {
        double height = 1e3 * height_of_zero(field, direction_above(&random, LOWEST_RAY));
        if (isnan(height))
            continue;
        least = lesser(height, least);
        most = greater(height, most);
        squares += height * height;
        hits++;
    }
    printf(" %6.2f | %6.2f to %5.2f | %3.1f %% |", sqrt(squares / hits), least, most,
           100.0 * (rays - hits) / rays);
}

static void print_row(const berth_field_input *input, double voxel, int rays)
{
    berth_field_options options = berth_field_defaults();
    options.offset *= voxel / options.voxel;
    options.support *= voxel / options.voxel;
    options.voxel = voxel;
    options.max_centres = 100000;
    for (int mode = BERTH_FIELD_POSITIVE; mode <= BERTH_FIELD_INTERPOLATE; mode++) {
        options.mode = (berth_field_mode)mode;
        berth_field_builder *builder = NULL;
        MUST(berth_field_builder_create(&options, &builder, &error));
        MUST(berth_field_build(builder, input, &error));
        const berth_field *field = berth_field_acquire(builder);
        const berth_field_info *info = berth_field_describe(field);
        if (!info->converged || info->coarsened)
            die("the hemisphere's field is coarsened or has not converged");
        if (mode == BERTH_FIELD_POSITIVE)
            printf("| %.3f | %6zu |", voxel, info->centres);
        print_errors(field, rays);
        berth_field_release(field);
        berth_field_builder_destroy(builder);
    }
    putchar('\n');
}

void bench_accuracy(const settings *run)
{
    static const double voxels[] = {0.12, 0.08, 0.05, 0.03, 0.02, 0.01};
    berth_vec3 *points = allocate(POINTS, sizeof *points);
    berth_random random = {1};
    for (int i = 0; i < POINTS; i++)
        points[i] = vec3_scale(direction_above(&random, 0), RADIUS);
    berth_field_input input = berth_field_input_defaults();
    input.points = points;
    input.point_count = POINTS;
    input.viewpoint = vec3(0, 0, 3);
    puts("| Voxel, m | Centres | `positive`: RMS, mm | Range, mm | Holes "
         "| `interpolate`: RMS, mm | Range, mm | Holes |\n|---|---|---|---|---|---|---|---|");
    for (size_t i = 0; i < (run->brief ? 2 : COUNT(voxels)); i++)
        print_row(&input, voxels[i], repeats(run, RAYS));
    free(points);
}
