/* A cell's `height_map`: its section of the file, and its part in each step. */
#include "base/vec3.h"
#include "berth/files.h"
#include "pipeline/cell_file.h"
#include "pipeline/running.h"

#define MOST_MEGABYTES 1000000

static berth_status read_options(const berth_yaml_node *map, berth_height_map_options *options,
                                 berth_error *error)
{
    int megabytes = (int)(options->max_bytes / 1000000);
    BERTH_TRY(berth_cell_number(map, "resolution", CELL_POSITIVE, &options->resolution, error));
    BERTH_TRY(berth_yaml_numbers(berth_yaml_find(map, "min"), options->min, 2, error));
    BERTH_TRY(berth_yaml_numbers(berth_yaml_find(map, "max"), options->max, 2, error));
    BERTH_TRY(berth_cell_number(map, "range", CELL_POSITIVE, &options->range, error));
    BERTH_TRY(berth_cell_number(map, "ground", CELL_FINITE, &options->ground, error));
    BERTH_TRY(berth_cell_number(map, "min_height", CELL_POSITIVE, &options->min_height, error));
    BERTH_TRY(berth_cell_number(map, "period", CELL_FROM_ZERO, &options->period, error));
    BERTH_TRY(
        berth_cell_number(map, "noise_margin", CELL_FROM_ZERO, &options->noise_margin, error));
    BERTH_TRY(berth_cell_number(map, "tolerance", CELL_POSITIVE, &options->tolerance, error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "min_cluster"), 1, 1000000,
                                 &options->min_cluster, error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "max_megabytes"), 1, MOST_MEGABYTES,
                                 &megabytes, error));
    options->max_bytes = (size_t)megabytes * 1000000;
    return BERTH_OK;
}

berth_status berth_cell_read_height_map(cell_reader *reader, const berth_yaml_node *section,
                                        berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    const berth_yaml_node *load = berth_yaml_find(section, "load");
    const char *path = NULL;
    BERTH_TRY(
        berth_cell_check_keys(section,
                              "resolution min max range ground min_height period noise_margin "
                              "tolerance min_cluster max_megabytes load",
                              error));
    BERTH_TRY(read_options(section, &parts->height_options, error));
    BERTH_TRY(berth_cell_path(reader, load, &path, error));
    for (size_t i = 0; load && i < section->count; i++) {
        const berth_yaml_node *key = section->entries[i].key;
        if (berth_span_is_one_of(span_of(key->text), "resolution min max ground"))
            return berth_yaml_fail(key, error, "a saved map keeps its grid; remove '%s'",
                                   key->text);
    }
    if (!section || reader->options.skip_map)
        return BERTH_OK;
    berth_status status =
        load ? berth_height_map_load(path, &parts->height_options, &parts->heights, error)
             : berth_height_map_create(&parts->height_options, &parts->heights, error);
    if (status == BERTH_OK)
        parts->height_options.ground = berth_height_map_describe(parts->heights)->ground;
    return berth_cell_at(load ? load : section, status, error);
}

berth_status berth_cell_feed_height_map(berth_cell *cell, berth_error *error)
{
    bool has_news = false;
    for (size_t i = 0; i < cell->parts.camera_count; i++)
        has_news = has_news || cell->cameras[i].frame;
    if (!cell->parts.heights || !has_news)
        return BERTH_OK;
    const berth_snapshot *snapshot = berth_scene_acquire(cell->scene);
    berth_status status = berth_height_map_update(cell->parts.heights, snapshot, error);
    berth_snapshot_release(snapshot);
    return status <= BERTH_END ? BERTH_OK : berth_fail_at(error, status, "height_map");
}

berth_height_map *berth_cell_height_map(berth_cell *cell)
{
    return cell->parts.heights;
}

const berth_height_map_options *berth_cell_height_map_options(const berth_cell *cell)
{
    return &cell->parts.height_options;
}
