/* Checking a field's options and taking its memory. */
#include "base/sized.h"
#include "base/vec3.h"
#include "field/field.h"

#define FEWEST_VOXELS 32768 /* room to coarsen a whole frame far from the focus first */

void berth_field_options_init(berth_field_options *value, size_t size)
{
    berth_field_options defaults = {.voxel = 0.03,
                                    .support = 0.17,
                                    .offset = 0.07,
                                    .max_centres = 40000,
                                    .tolerance = 1e-4,
                                    .max_iterations = 1000,
                                    .threads = 1,
                                    .readers = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status check_range(const char *name, double value, double least, double most,
                                berth_error *error)
{
    if (value >= least && value <= most)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s is %g: it must be from %g to %g", name,
                      value, least, most);
}

static berth_status check_options(const berth_field_options *options, berth_error *error)
{
    if ((unsigned)options->mode > BERTH_FIELD_INTERPOLATE)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no field mode %d",
                          (int)options->mode);
    BERTH_TRY(check_range("voxel", options->voxel, 1e-5, 1e3, error));
    BERTH_TRY(check_range("support", options->support, 1e-5, 1e3, error));
    BERTH_TRY(check_range("offset", options->offset, 1e-5, 1e3, error));
    BERTH_TRY(check_range("max_centres", (double)options->max_centres, 16, 2.0 * BERTH_MAX_POINTS,
                          error));
    BERTH_TRY(check_range("tolerance", options->tolerance, 1e-7, 1, error));
    BERTH_TRY(check_range("max_iterations", options->max_iterations, 1, 1e9, error));
    BERTH_TRY(check_range("threads", options->threads, 1, MAX_THREADS, error));
    return exchange_check_readers(options->readers, error);
}

/* A cluster's columns are the centres of two layers, on a rough surface, within the support of a
 * patch four voxels wide. */
static double columns_for(const berth_field_options *options)
{
    double centres = (double)options->max_centres;
    double reach = options->support / options->voxel + 2.5;
    return (centres / 16 + 1) * lesser(3.5 * BERTH_PI * reach * reach, centres);
}

static size_t voxels_for(const berth_field_options *options)
{
    return options->max_centres + FEWEST_VOXELS;
}

static berth_status check_memory(const berth_field_options *options, berth_error *error)
{
    bool positive = options->mode == BERTH_FIELD_POSITIVE;
    double per_column = (double)(sizeof(int32_t) + (positive ? sizeof(rough_column) : 0));
    double per_centre = 20.0 * (options->readers + 2) + (positive ? 24 : 140);
    double bytes = columns_for(options) * per_column + (double)options->max_centres * per_centre +
                   (double)berth_voxels_bytes(voxels_for(options));
    if (bytes <= (double)BERTH_MAX_FIELD_BYTES)
        return BERTH_OK;
    double excess = bytes / (double)BERTH_MAX_FIELD_BYTES;
    return berth_fail(
        error, BERTH_ERROR_LIMIT,
        "%zu centres with a voxel of %g and a support of %g need %.1f GiB, over the "
        "limit of %.0f GiB: use a larger voxel, a smaller support, or at most %.0f centres",
        options->max_centres, options->voxel, options->support, bytes / 0x1p30,
        (double)BERTH_MAX_FIELD_BYTES / 0x1p30, floor(0.9 * (double)options->max_centres / excess));
}

static void take_solver(berth_field_builder *builder, size_t lanes)
{
    berth_arena *arena = &builder->arena;
    solver *s = &builder->solver;
    builder->column_capacity = (size_t)columns_for(&builder->options);
    s->kernel = (matrix){.centres = builder->centres,
                         .support = (float)builder->options.support,
                         .rows = arena_array(arena, cluster_rows, lanes / 16),
                         .columns = arena_array(arena, int32_t, builder->column_capacity)};
    if (builder->options.mode == BERTH_FIELD_POSITIVE) {
        s->kernel.rough = arena_array(arena, rough_column, builder->column_capacity);
        s->work = arena_array(arena, float, lanes);
        return;
    }
    s->factor = arena_array(arena, factor_rows, lanes / 16);
    s->partial_sums = arena_array(arena, double, lanes / 16);
    s->product = arena_array(arena, float, lanes);
    s->residual = arena_array(arena, float, lanes);
    s->direction = arena_array(arena, float, lanes);
    for (int part = 0; part < SCATTER_PARTS; part++)
        s->scattered[part] = arena_array(arena, float, lanes);
}

static void take_memory(berth_field_builder *builder)
{
    berth_arena *arena = &builder->arena;
    const berth_field_options *options = &builder->options;
    size_t lanes = (options->max_centres / 16 + 1) * 16;
    builder->grid = berth_voxels_take(voxels_for(options), arena);
    builder->centres = arena_array(arena, centre, lanes);
    take_solver(builder, lanes);
    builder->field_count = options->readers + 2;
    builder->fields = arena_array(arena, berth_field, (size_t)builder->field_count);
    for (int i = 0; i < builder->field_count && !arena->failed; i++)
        builder->fields[i] = (berth_field){.builder = builder,
                                           .level = builder->solver.level,
                                           .tree = berth_clusters_take(options->max_centres, arena),
                                           .weights = arena_array(arena, float, lanes)};
}

berth_status berth_field_builder_create(const berth_field_options *options,
                                        berth_field_builder **builder, berth_error *error)
{
    BERTH_NEED(builder, error);
    *builder = NULL;
    berth_field_options settings = berth_field_defaults();
    cpu_level level = CPU_SCALAR;
    BERTH_TRY(berth_sized_read(&settings, options, 0, "berth_field_options", error));
    BERTH_TRY(check_options(&settings, error));
    BERTH_TRY(check_memory(&settings, error));
    BERTH_TRY(berth_cpu_choose(&level, error));

    berth_arena arena = {0};
    berth_field_builder *made = arena_array(&arena, berth_field_builder, 1);
    if (!made)
        return berth_fail_memory(error);
    made->arena = arena;
    made->options = settings;
    made->solver.level = level;
    take_memory(made);
    if (!made->arena.failed)
        made->solver.team = berth_workers_start(settings.threads, &made->arena);
    if (!made->solver.team) {
        berth_field_builder_destroy(made);
        return berth_fail_memory(error);
    }
    berth_field *constant = &made->fields[0];
    constant->info = (berth_field_info){.converged = true,
                                        .largest_voxel = settings.voxel,
                                        .support = settings.support,
                                        .offset = settings.offset};
    berth_clusters_build(&constant->tree, made->centres, 0);
    *builder = made;
    return BERTH_OK;
}

void berth_field_builder_destroy(berth_field_builder *builder)
{
    if (!builder)
        return;
    berth_workers_stop(builder->solver.team);
    berth_arena_free(builder->arena);
}
