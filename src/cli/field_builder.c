#include "field_builder.h"

#include "base/error.h"

#define FEWEST_CENTRES 16

static berth_status resize(cli_field_builder *growing, size_t centres, berth_error *error)
{
    berth_field_builder_destroy(growing->builder);
    growing->options.max_centres = centres < growing->budget ? centres : growing->budget;
    berth_status status = berth_field_builder_create(&growing->options, &growing->builder, error);
    if (status != BERTH_ERROR_LIMIT && status != BERTH_ERROR_MEMORY)
        return status;
    berth_error cause = *error;
    return berth_fail(error, status,
                      status == BERTH_ERROR_LIMIT
                          ? "%s (--max-centres)"
                          : "%s: use a larger voxel, a smaller support, or --max-centres",
                      cause.message);
}

berth_status cli_field_builder_start(cli_field_builder *growing, berth_error *error)
{
    return resize(growing, FEWEST_CENTRES, error);
}

static bool may_grow(const cli_field_builder *growing)
{
    return growing->options.max_centres < growing->budget;
}

/* Counting first means that options which need too much are refused before any large builder. */
static berth_status make_room(cli_field_builder *growing, const berth_field_input *input,
                              berth_error *error)
{
    size_t needed = 0;
    berth_status status = berth_field_count_centres(input, growing->options.voxel, &needed, error);
    if (status == BERTH_ERROR_LIMIT && growing->budget != SIZE_MAX)
        return resize(growing, growing->budget, error);
    if (status != BERTH_OK || needed <= growing->options.max_centres)
        return status;
    if (growing->more_to_come && resize(growing, needed + needed / 2, error) == BERTH_OK)
        return BERTH_OK;
    return resize(growing, needed, error);
}

static bool was_coarsened(berth_field_builder *builder)
{
    const berth_field *field = berth_field_acquire(builder);
    bool coarsened = berth_field_describe(field)->coarsened;
    berth_field_release(field);
    return coarsened;
}

berth_status cli_field_builder_build(cli_field_builder *growing, const berth_field_input *input,
                                     berth_error *error)
{
    if (may_grow(growing))
        BERTH_TRY(make_room(growing, input, error));
    for (;;) {
        double start = cli_now();
        BERTH_TRY(berth_field_build(growing->builder, input, error));
        growing->seconds = cli_now() - start;
        if (!may_grow(growing) || !was_coarsened(growing->builder))
            return BERTH_OK;
        /* Points that fill a volume have more neighbours than a builder of their size provides for.
         */
        BERTH_TRY(resize(growing, 2 * growing->options.max_centres, error));
    }
}
