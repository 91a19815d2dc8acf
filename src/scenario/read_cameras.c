/* The `cameras` of a scenario. */
#include "base/vec3.h"
#include "scenario/scenario.h"
#include "sim/shapes.h"
#include "sim/world.h"

#define WIDTH 640
#define HEIGHT 480

static berth_status read_size(const berth_yaml_node *entry, berth_intrinsics *intrinsics,
                              berth_error *error)
{
    const berth_yaml_node *size = berth_yaml_find(entry, "size");
    const berth_yaml_node *lens = berth_yaml_find(entry, "intrinsics");
    int sides[2] = {WIDTH, HEIGHT};
    if (size && (size->kind != BERTH_YAML_LIST || size->count != 2))
        return berth_yaml_fail(size, error, "expected the width and the height, as in [320, 240]");
    for (size_t i = 0; size && i < 2; i++)
        BERTH_TRY(
            berth_yaml_integer(size->entries[i].value, 1, BERTH_MAX_IMAGE_SIDE, &sides[i], error));
    *intrinsics = berth_sim_intrinsics(sides[0], sides[1]);
    return lens ? berth_cell_read_intrinsics(lens, intrinsics, error) : BERTH_OK;
}

static berth_status read_aim(const berth_yaml_node *entry, double duration,
                             berth_sim_camera *camera, berth_error *error)
{
    const berth_yaml_node *at = berth_yaml_find(entry, "at");
    const berth_yaml_node *aim = berth_yaml_find(entry, "looks_at");
    const berth_yaml_node *helix = berth_yaml_find(entry, "helix");
    bool is_mounted = berth_yaml_find(entry, "pose") || camera->link >= 0;
    if (is_mounted ? at || aim || helix : !at || !aim)
        return berth_yaml_fail(entry, error,
                               "place a camera either by 'at' and 'looks_at', with a 'helix' if it "
                               "moves, or by 'pose' and 'link'");
    if (is_mounted)
        return BERTH_OK;
    berth_vec3 eye = {0};
    BERTH_TRY(berth_scenario_point(at, &eye, error));
    BERTH_TRY(berth_scenario_point(aim, &camera->looks_at, error));
    if (vec3_distance(eye, camera->looks_at) == 0)
        return berth_yaml_fail(aim, error, "the camera is there itself; give a point in its view");
    camera->mount_from_camera = berth_sim_look_at(eye, camera->looks_at);
    double turns = 0;
    double rise = 0;
    BERTH_TRY(berth_cell_check_keys(helix, "turns rise", error));
    BERTH_TRY(berth_scenario_number(helix, "turns", -1000, 1000, &turns, error));
    BERTH_TRY(berth_scenario_number(helix, "rise", -SCENARIO_MAX_METRES, SCENARIO_MAX_METRES, &rise,
                                    error));
    camera->turn_rate = 2 * BERTH_PI * turns / duration;
    camera->rise_rate = rise / duration;
    return BERTH_OK;
}

static berth_status read_failure(const berth_yaml_node *map, berth_sim_camera *camera,
                                 berth_error *error)
{
    if (!map)
        return BERTH_OK;
    int kind = 0;
    camera->fails.until = INFINITY;
    BERTH_TRY(berth_cell_check_keys(map, "from until as", error));
    BERTH_TRY(berth_scenario_period(map, "from", "until", &camera->fails, error));
    BERTH_TRY(berth_cell_choice(berth_yaml_find(map, "as"), "silent blind", &kind, error));
    camera->fails_silently = kind == 0;
    if (camera->fails_silently && camera->fails.from == 0)
        return berth_yaml_fail(map, error,
                               "a camera must send one frame first; give 'from' above 0");
    return BERTH_OK;
}

static berth_status read_stereo(const berth_yaml_node *entry, berth_sim_camera *camera,
                                berth_camera_options *told, berth_error *error)
{
    const berth_yaml_node *map = berth_yaml_find(entry, "stereo");
    const berth_yaml_node *baseline = NULL;
    if (!map)
        return BERTH_OK;
    if (camera->link >= 0 || camera_circles(camera))
        return berth_yaml_fail(map, error,
                               "a simulated pair stands still; remove this, or what moves it");
    BERTH_TRY(berth_cell_check_keys(map, "baseline", error));
    BERTH_TRY(berth_cell_require(map, "baseline", &baseline, error));
    BERTH_TRY(berth_scenario_number(map, "baseline", 0.001, 100, &camera->baseline, error));
    if (!berth_yaml_find(entry, "noise"))
        told->noise = BERTH_MATCHING_NOISE / (camera->intrinsics.fx * camera->baseline);
    return BERTH_OK;
}

static berth_status read_camera(berth_scenario *scenario, const berth_yaml_node *entry,
                                berth_error *error)
{
    cell_reader *reader = &scenario->reader;
    size_t index = reader->parts.camera_count;
    berth_camera_options *told = &reader->parts.cameras[index];
    berth_sim_camera *camera = &scenario->script.cameras[index];
    BERTH_TRY(berth_cell_check_keys(entry,
                                    "name at looks_at helix pose link size intrinsics min_range "
                                    "max_range noise holes flying background filters fails stereo",
                                    error));
    BERTH_TRY(berth_cell_read_camera_options(reader, entry, error));
    camera->link = told->link ? berth_robot_find_link(reader->parts.robot, told->link) : -1;
    camera->mount_from_camera = told->mount_from_camera;
    BERTH_TRY(read_aim(entry, berth_scenario_frame_time(scenario->frame_count), camera, error));
    told->mount_from_camera = camera->mount_from_camera;
    BERTH_TRY(read_size(entry, &camera->intrinsics, error));
    camera->sensor = berth_sim_typical_sensor();
    camera->sensor.noise = told->noise;
    BERTH_TRY(berth_scenario_number(entry, "holes", 0, 1, &camera->sensor.holes, error));
    BERTH_TRY(berth_scenario_number(entry, "flying", 0, 1, &camera->sensor.flying, error));
    const berth_yaml_node *background = berth_yaml_find(entry, "background");
    BERTH_TRY(berth_yaml_bool(background, &scenario->has_background[index], error));
    if (scenario->has_background[index] && (camera->link >= 0 || camera_circles(camera)))
        return berth_yaml_fail(background, error, "camera '%s' moves, so it can have none",
                               told->name);
    BERTH_TRY(read_stereo(entry, camera, told, error));
    return read_failure(berth_yaml_find(entry, "fails"), camera, error);
}

static berth_status add_ring(berth_scenario *scenario, int count, berth_error *error)
{
    berth_sim_world world = berth_sim_world_of(WIDTH, HEIGHT);
    berth_cell_parts *parts = &scenario->reader.parts;
    for (int i = 0; i < count; i++, parts->camera_count++) {
        BERTH_TRY(berth_cell_read_camera_options(&scenario->reader, NULL, error));
        parts->cameras[i].mount_from_camera = world.world_from_camera[i];
        parts->cameras[i].flying_pixels = true;
        scenario->has_background[i] = true;
        scenario->script.cameras[i] =
            (berth_sim_camera){.intrinsics = world.intrinsics,
                               .link = -1,
                               .mount_from_camera = world.world_from_camera[i],
                               .sensor = berth_sim_typical_sensor()};
    }
    scenario->script.camera_count = parts->camera_count;
    return BERTH_OK;
}

berth_status berth_scenario_read_cameras(berth_scenario *scenario, const berth_yaml_node *list,
                                         int ring, berth_error *error)
{
    if (ring == 0 && list->kind == BERTH_YAML_SCALAR)
        BERTH_TRY(berth_yaml_integer(list, 1, BERTH_MAX_CAMERAS, &ring, error));
    if (ring > 0)
        return add_ring(scenario, ring, error);
    BERTH_TRY(berth_cell_check_list(list, BERTH_MAX_CAMERAS, error));
    if (list->count == 0)
        return berth_yaml_fail(list, error, "there are none; list some, or give their number");
    for (size_t i = 0; i < list->count; i++, scenario->reader.parts.camera_count++)
        BERTH_TRY(read_camera(scenario, list->entries[i].value, error));
    scenario->script.camera_count = list->count;
    return BERTH_OK;
}
