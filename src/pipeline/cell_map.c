/* A cell's `map`: its section of the file, and its part in each step. */
#include "berth/files.h"
#include "io/identify.h"
#include "map/mesh_map.h"
#include "pipeline/cell_file.h"
#include "pipeline/running.h"

static void doubt_loaded(const cell_reader *reader, const berth_yaml_node *load)
{
    static const berth_error line = {
        "this map has no obstacles, so its mesh does not count in clearance; only cameras that "
        "move leave them, so map frames that have poses"};
    const berth_map *map = reader->parts.map;
    if (map->info.triangles > 0 && !map->obstacles.root)
        berth_cell_warn(reader, load, line);
}

berth_status berth_cell_read_map(cell_reader *reader, const berth_yaml_node *section,
                                 berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    const berth_yaml_node *load = berth_yaml_find(section, "load");
    const char *path = NULL;
    BERTH_TRY(berth_cell_check_keys(section, "resolution forget load", error));
    BERTH_TRY(berth_cell_number(section, "resolution", CELL_POSITIVE,
                                &parts->map_options.resolution, error));
    BERTH_TRY(berth_cell_number(section, "forget", CELL_POSITIVE_OR_INFINITE,
                                &parts->map_options.forget, error));
    BERTH_TRY(berth_cell_path(reader, load, &path, error));
    if (load && berth_yaml_find(section, "resolution"))
        return berth_yaml_fail(section, error,
                               "a saved map keeps its resolution; remove 'resolution'");
    if (!section || reader->options.skip_map)
        return BERTH_OK;
    if (load && berth_is_recording(path))
        return berth_cell_at(load, berth_cell_read_recorded_map(reader, path, error), error);
    berth_status status = load ? berth_map_load(path, &parts->map_options, &parts->map, error)
                               : berth_map_create(&parts->map_options, &parts->map, error);
    if (load && status == BERTH_OK)
        doubt_loaded(reader, load);
    return berth_cell_at(load ? load : section, status, error);
}

berth_status berth_cell_feed_map(berth_cell *cell, berth_error *error)
{
    BERTH_TRY(berth_cell_feed_height_map(cell, error));
    berth_map *map = cell->parts.map;
    if (!map)
        return BERTH_OK;
    berth_status status = BERTH_OK;
    const berth_snapshot *snapshot = berth_scene_acquire(cell->scene);
    for (int i = 0; i < (int)cell->parts.camera_count && status <= BERTH_END; i++)
        if (cell->cameras[i].frame)
            status = berth_map_add(map, snapshot, i, error);
    berth_snapshot_release(snapshot);
    return status <= BERTH_END ? berth_map_serve(map, cell->scene, error) : status;
}

berth_map *berth_cell_map(berth_cell *cell)
{
    return cell->parts.map;
}

const berth_map_options *berth_cell_map_options(const berth_cell *cell)
{
    return &cell->parts.map_options;
}
