/* Building a field and publishing it. */
#include "base/sized.h"
#include "base/vec3.h"
#include "field/field.h"

#define FEWEST_CENTRES 16

void berth_field_input_init(berth_field_input *value, size_t size)
{
    berth_field_input defaults = {0};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status check_input(const berth_field_input *input, berth_error *error)
{
    if ((input->point_count > 0 && !input->points) || (input->focus_count > 0 && !input->focus))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the points or the focus are NULL");
    if (input->point_count > BERTH_MAX_POINTS)
        return berth_fail(error, BERTH_ERROR_LIMIT, "%zu points are over the limit of %d",
                          input->point_count, BERTH_MAX_POINTS);
    bool finite = vec3_is_finite(input->viewpoint);
    for (size_t i = 0; i < input->focus_count; i++)
        finite &= vec3_is_finite(input->focus[i]);
    return finite
               ? BERTH_OK
               : berth_fail(error, BERTH_ERROR_ARGUMENT, "the viewpoint or a focus is not finite");
}

berth_status berth_field_count_centres(const berth_field_input *input, double side, size_t *count,
                                       berth_error *error)
{
    BERTH_NEED(count, error);
    berth_field_input given = berth_field_input_defaults();
    BERTH_TRY(berth_sized_read(&given, input, 0, "berth_field_input", error));
    BERTH_TRY(check_input(&given, error));
    if (!(side >= 1e-5 && side <= 1e3))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "voxel is %g: it must be from 1e-05 to 1000",
                          side);
    size_t voxels = 0;
    BERTH_TRY(berth_field_count_voxels(&given, side, &voxels, error));
    *count = 2 * voxels > FEWEST_CENTRES ? 2 * voxels : FEWEST_CENTRES;
    return BERTH_OK;
}

static void bound_rows(void *context, int rows)
{
    const solver *s = context;
    s->kernel.rows[rows].count = KERNEL(s->level, berth_matrix_bound, &s->kernel, rows);
}

static void fill_rows(void *context, int rows)
{
    const solver *s = context;
    KERNEL(s->level, berth_matrix_fill, &s->kernel, rows);
}

/* Gives each cluster its place in the matrix, and returns how many columns that takes. */
static size_t lay_out_matrix(solver *s)
{
    int clusters = s->kernel.tree->cluster_count;
    berth_workers_run(s->team, bound_rows, s, clusters);
    size_t columns = 0;
    for (cluster_rows *rows = s->kernel.rows; rows < s->kernel.rows + clusters; rows++) {
        rows->first = columns;
        columns += (size_t)rows->count;
    }
    return columns;
}

/* Centres that fill a volume have more neighbours than were provided for, and get a lower budget.
 */
static berth_status fit_centres(berth_field_builder *builder, const berth_field_input *input,
                                berth_field *field, berth_error *error)
{
    for (size_t budget = builder->options.max_centres;;) {
        BERTH_TRY(berth_field_place_centres(builder, input, budget, field, error));
        berth_clusters_build(&field->tree, builder->centres, (int)field->info.centres);
        size_t columns = lay_out_matrix(&builder->solver);
        if (columns <= builder->column_capacity)
            return BERTH_OK;
        double share = lesser(sqrt((double)builder->column_capacity / (double)columns), 0.8);
        budget = (size_t)greater(share * (double)field->info.centres, FEWEST_CENTRES);
    }
}

typedef struct guess {
    const berth_field *last;
    berth_field *next;
    float reach;
} guess;

static void guess_weights(void *context, int rows)
{
    const guess *g = context;
    const cluster *group = &g->next->tree.clusters[rows];
    for (int i = 0; i < 16; i++) {
        berth_vec3 point =
            vec3_add(g->next->origin, vec3(group->at[0][i], group->at[1][i], group->at[2][i]));
        g->next->weights[16 * rows + i] =
            KERNEL(g->next->level, berth_field_weight_near, g->last, point, g->reach);
    }
}

/* The last weights help only where the centres have hardly moved: a still camera and a still scene.
 * A few centres tell whether they have. */
static bool start_warm(berth_field_builder *builder, berth_field *next)
{
    const int tried = 64;
    guess g = {&builder->fields[exchange_current(&builder->published)], next,
               (float)(builder->options.voxel / 4)};
    int count = next->tree.centre_count;
    int found = 0;
    for (int i = 0; i < tried && count > 0; i++) {
        const centre *sample = &builder->centres[(int64_t)i * count / tried];
        berth_vec3 point = vec3_add(next->origin, vec3_from_floats(sample->at));
        found += KERNEL(next->level, berth_field_weight_near, g.last, point, g.reach / 4) != 0;
    }
    if (4 * found < 3 * tried)
        return false;
    berth_workers_run(builder->solver.team, guess_weights, &g, next->tree.cluster_count);
    return true;
}

berth_status berth_field_build(berth_field_builder *builder, const berth_field_input *input,
                               berth_error *error)
{
    BERTH_NEED(builder, error);
    berth_field_input given = berth_field_input_defaults();
    BERTH_TRY(berth_sized_read(&given, input, 0, "berth_field_input", error));
    BERTH_TRY(check_input(&given, error));
    uint64_t in_use = exchange_in_use(&builder->published, builder->field_count);
    BERTH_TRY(exchange_check_room(in_use, builder->field_count, "fields", error));

    berth_field *field = &builder->fields[__builtin_ctzll(~in_use)];
    field->info =
        (berth_field_info){.support = builder->options.support, .offset = builder->options.offset};
    solver *s = &builder->solver;
    s->kernel.tree = &field->tree;
    s->weights = field->weights;
    BERTH_TRY(fit_centres(builder, &given, field, error));
    berth_workers_run(s->team, fill_rows, s, field->tree.cluster_count);
    for (int i = 0; i < field->tree.cluster_count; i++)
        field->info.nonzeros += s->kernel.rows[i].nonzeros;

    if (builder->options.mode == BERTH_FIELD_POSITIVE)
        berth_solve_positive(s, &field->info);
    else
        berth_solve_interpolating(s, &builder->options, start_warm(builder, field), &field->info);
    exchange_publish(&builder->published, field - builder->fields);
    return BERTH_OK;
}

const berth_field *berth_field_acquire(berth_field_builder *builder)
{
    return &builder->fields[exchange_acquire(&builder->published)];
}

void berth_field_release(const berth_field *field)
{
    if (field)
        exchange_release(&field->builder->published, field - field->builder->fields);
}
