#include "support/field_oracle.h"
#include "support/check.h"
#include "support/trials.h"

#include <stdlib.h>

berth_field_options field_options(berth_field_mode mode, size_t max_centres)
{
    berth_field_options options = berth_field_defaults();
    options.mode = mode;
    options.max_centres = max_centres;
    return options;
}

static void take_newest(built *made)
{
    berth_field_release(made->field);
    made->field = berth_field_acquire(made->builder);
    made->info = *berth_field_describe(made->field);
}

built built_open(berth_field_options options)
{
    built made = {.centres = calloc(options.max_centres, sizeof(berth_vec3)),
                  .weights = calloc(options.max_centres, sizeof(double))};
    assert_true(made.centres && made.weights);
    assert_ok(berth_field_builder_create(&options, &made.builder, &error));
    take_newest(&made);
    return made;
}

void built_close(built *made)
{
    berth_field_release(made->field);
    berth_field_builder_destroy(made->builder);
    free(made->centres);
    free(made->weights);
}

void built_from(built *made, const berth_field_input *input)
{
    assert_ok(berth_field_build(made->builder, input, &error));
    take_newest(made);
    berth_field_centres(made->field, made->centres, made->weights, made->info.centres);
}

void built_from_points(built *made, const berth_vec3 *points, size_t count, berth_vec3 viewpoint)
{
    berth_field_input input = berth_field_input_defaults();
    input.points = points;
    input.point_count = count;
    input.viewpoint = viewpoint;
    built_from(made, &input);
}

void built_from_scene(built *made, berth_scene *scene)
{
    berth_field_input input = berth_field_input_defaults();
    input.snapshot = berth_scene_acquire(scene);
    built_from(made, &input);
    berth_snapshot_release(input.snapshot);
}

double built_value(const built *made, berth_vec3 point)
{
    double value = NAN;
    assert_ok(berth_field_evaluate(made->field, &point, 1, &value, NULL, NULL, &error));
    return value;
}

double distance_to_centres(const built *made, berth_vec3 point)
{
    double least = INFINITY;
    for (size_t i = 0; i < made->info.centres; i++)
        least = lesser(vec3_distance_squared(made->centres[i], point), least);
    return sqrt(least);
}

berth_vec3 near_a_centre(const built *made, berth_random *random, double reach)
{
    berth_vec3 centre = made->centres[random_below(random, (int)made->info.centres)];
    double away = random_between(random, 0, reach);
    return vec3_add_scaled(centre, random_direction(random), away);
}

/* The kernel is 1 - 10 q^2 + 20 q^3 - 15 q^4 + 4 q^5, with q = r / support. */
field_truth direct_sum(const built *made, berth_vec3 point)
{
    double support = made->info.support;
    field_truth sum = {.value = made->info.offset, .magnitude = 1};
    for (size_t n = 0; n < made->info.centres; n++) {
        berth_vec3 apart = vec3_scale(vec3_sub(point, made->centres[n]), 1 / support);
        if (vec3_dot(apart, apart) >= 1)
            continue;
        double q = vec3_length(apart);
        const double unit[3] = {q > 0 ? apart.x / q : 0, q > 0 ? apart.y / q : 0,
                                q > 0 ? apart.z / q : 0};
        double factor = -made->info.offset * made->weights[n];
        double slope_over_q = -20 + q * (60 + q * (-60 + q * 20));
        double bend = -20 + q * (120 + q * (-180 + q * 80));
        sum.value += factor * (1 + q * q * (-10 + q * (20 + q * (-15 + q * 4))));
        sum.magnitude += fabs(made->weights[n]);
        for (int i = 0; i < 3; i++) {
            sum.gradient[i] += factor * slope_over_q * q * unit[i] / support;
            for (int j = 0; j < 3; j++)
                sum.hessian[i][j] +=
                    factor / (support * support) *
                    ((bend - slope_over_q) * unit[i] * unit[j] + (i == j ? slope_over_q : 0));
        }
    }
    return sum;
}

uint64_t count_pairs(const built *made, double reach)
{
    uint64_t pairs = made->info.centres;
    for (size_t i = 0; i < made->info.centres; i++)
        for (size_t j = 0; j < i; j++)
            pairs +=
                vec3_distance_squared(made->centres[i], made->centres[j]) < reach * reach ? 2 : 0;
    return pairs;
}

void plain_add(plain_grid *grid, berth_vec3 point, berth_vec3 viewpoint, int source)
{
    berth_vec3 index =
        vec3(floor(point.x / grid->side), floor(point.y / grid->side), floor(point.z / grid->side));
    int at = grid->count - 1;
    while (at >= 0 && vec3_distance_squared(grid->voxels[at].index, index) > 0)
        at--;
    if (at < 0) {
        assert_true(grid->count < MOST_PLAIN_VOXELS);
        at = grid->count++;
        grid->voxels[at] = (plain_voxel){.index = index};
    }
    plain_voxel *cube = &grid->voxels[at];
    cube->sum = vec3_add(cube->sum, point);
    cube->view = vec3_add(cube->view, vec3_unit_or(vec3_sub(point, viewpoint), vec3(0, 0, 0)));
    cube->count++;
    cube->sources |= 1U << source;
}

berth_vec3 plain_front(const plain_voxel *cube)
{
    return vec3_scale(cube->sum, 1.0 / cube->count);
}

berth_vec3 plain_back(const plain_voxel *cube, double offset)
{
    return vec3_add_scaled(plain_front(cube), cube->view, offset / vec3_length(cube->view));
}

void random_cloud(berth_random *random, double size, berth_vec3 *points, size_t count)
{
    for (size_t done = 0; done < count;) {
        berth_pose pose = random_pose(random, size / 2);
        double radius = random_magnitude(random, size / 20, size / 2);
        int kind = random_below(random, 4);
        berth_vec3 half = vec3(radius, kind == 2 ? 0 : radius, kind == 3 ? radius : radius / 50);
        for (int left = 1 + random_below(random, (int)count / 2 + 1); left > 0 && done < count;
             left--)
            points[done++] =
                pose_apply(&pose, kind == 0 ? vec3_scale(random_direction(random), radius)
                                            : random_in_box(random, vec3_scale(half, -1), half));
    }
}

void waved_sheet(int side, double spacing, berth_vec3 *points)
{
    for (int row = 0; row < side; row++)
        for (int column = 0; column < side; column++) {
            double x = (column + 0.5) * spacing;
            double y = (row + 0.5) * spacing;
            *points++ = vec3(x, y, 0.04 * sin(7 * x) * cos(5 * y));
        }
}
