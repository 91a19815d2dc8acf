/* Opening a cell's live cameras. */
#include "pipeline/cell_live.h"
#include "pipeline/joints.h"
#include "pipeline/live.h"
#include "source/source.h"

#include <math.h>
#include <stdlib.h>

#define DEFAULT_WAIT 10.0 /* seconds for the first message of each source */
#define QUIET_WAIT 2.0    /* after which the user is told */
#define DEFAULT_RATE 20.0
#define MAX_FPS 1000

berth_status berth_live_of(cell_reader *reader, berth_live **live, berth_error *error)
{
    *live = reader->parts.live;
    if (*live)
        return BERTH_OK;
    berth_live *made = *live = reader->parts.live = calloc(1, sizeof **live);
    if (!made)
        return berth_fail_memory(error);
    made->warnings = made->robot.warnings = reader->options.warnings;
    made->ros2 = (ros2_settings){.prefix = "/berth", .rate = DEFAULT_RATE};
    made->ros2.wait = reader->options.wait > 0 ? reader->options.wait : DEFAULT_WAIT;
    made->skips_scene = reader->options.skip_scene;
    made->unanswered = made->latency = NAN;
    berth_gate_init(&made->gate);
    pthread_mutex_init(&made->map_lock, NULL);
    berth_robot_topics_init(&made->robot);
    return BERTH_OK;
}

berth_status berth_live_join(berth_live *live, berth_error *error)
{
    return live->bus ? BERTH_OK : berth_bus_open(&live->warnings, &live->bus, error);
}

void berth_live_close(berth_live *live)
{
    if (!live)
        return;
    berth_bus_close(live->bus);
    berth_service_free(live->service);
    for (live_camera *camera = live->cameras; camera < live->cameras + BERTH_MAX_CAMERAS;
         camera++) {
        if (camera->feed.close)
            camera->feed.close(camera->feed.state);
        for (size_t i = 0; i < sizeof camera->kept / sizeof *camera->kept; i++)
            free(camera->kept[i].pixels.data);
    }
    berth_robot_topics_free(&live->robot);
    berth_gate_destroy(&live->gate);
    pthread_mutex_destroy(&live->map_lock);
    free(live);
}

berth_patience berth_patience_start(const berth_live *live)
{
    return (berth_patience){live, berth_steady_time(), false};
}

berth_status berth_patience_check(berth_patience *patience, berth_error *error)
{
    double waited = berth_steady_time() - patience->start;
    if (waited >= patience->live->ros2.wait)
        return berth_fail_at(error, BERTH_ERROR_FILE, "gave up after %g s",
                             patience->live->ros2.wait);
    if (waited >= QUIET_WAIT && !patience->has_warned && error) {
        berth_warn(&patience->live->warnings, "still waiting: %s", error->message);
        patience->has_warned = true;
    }
    return BERTH_OK;
}

static berth_status read_realsense(const berth_yaml_node *map, berth_realsense_settings *settings,
                                   berth_error *error)
{
    BERTH_TRY(berth_cell_check_keys(map, "width height fps exposure laser_power", error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "width"), 1, BERTH_MAX_IMAGE_SIDE,
                                 &settings->width, error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "height"), 1, BERTH_MAX_IMAGE_SIDE,
                                 &settings->height, error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "fps"), 1, MAX_FPS, &settings->fps, error));
    const berth_yaml_node *exposure = berth_yaml_find(map, "exposure");
    if (exposure && strcmp(exposure->text, "auto") == 0)
        settings->exposure = 0;
    else
        BERTH_TRY(berth_cell_number(map, "exposure", CELL_POSITIVE, &settings->exposure, error));
    if (settings->exposure > 1)
        return berth_yaml_fail(exposure, error, "give seconds, such as 0.0085, or 'auto'");
    return berth_cell_number(map, "laser_power", CELL_FROM_ZERO, &settings->laser_power, error);
}

static berth_status open_feed(live_camera *camera, const berth_source_options *options,
                              const berth_yaml_node *realsense, berth_error *error)
{
    const char *source = camera->source.message;
    const char *address = strchr(source, ':') + 1;
    bool needs_intrinsics = !options->intrinsics && !options->intrinsics_file;
    if (span_starts_with(span_of(source), "realsense:")) {
        berth_realsense_settings settings = {
            .depth_unit = options->depth_unit, .exposure = NAN, .laser_power = NAN};
        if (options->topic || options->info_topic)
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s has no topics; leave out the topic",
                              source);
        BERTH_TRY(read_realsense(realsense, &settings, error));
        return berth_feed_open_realsense(address, &settings, needs_intrinsics, &camera->feed,
                                         error);
    }
    if (options->topic)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s is a topic itself; leave out the other, or write ros2:%s", source,
                          options->topic);
    camera->given_unit = options->depth_unit;
    BERTH_TRY(berth_bus_check_name(address, error));
    BERTH_TRY(berth_live_join(camera->live, error));
    return berth_feed_open_topic(camera->live->bus, address, options->info_topic, needs_intrinsics,
                                 &camera->feed, error);
}

static berth_status wait_for_first_frame(live_camera *camera, berth_error *error)
{
    const berth_feed *feed = &camera->feed;
    for (berth_patience patience = berth_patience_start(camera->live);;) {
        berth_status status =
            feed->next(feed->state, berth_steady_time() + LIVE_NAP, &camera->first, error);
        if (status != BERTH_END)
            return status;
        feed->explain(feed->state, error);
        BERTH_TRY(berth_patience_check(&patience, error));
    }
}

static berth_status open_first(berth_source *source, const char *path,
                               const berth_source_options *options, const berth_source_site *site,
                               berth_error *error)
{
    (void)path, (void)options, (void)error;
    const live_camera *camera = source->state = site->state;
    source->info = (berth_source_info){
        .intrinsics = camera->first.intrinsics, .frame_count = BERTH_ENDLESS, .has_stamps = true};
    source->has_intrinsics = camera->first.intrinsics.width > 0;
    return BERTH_OK;
}

static berth_status load_first(berth_source *source, size_t index, berth_error *error)
{
    (void)index, (void)error;
    source->image = ((const live_camera *)source->state)->first.depth;
    return BERTH_OK;
}

static double time_of_first(const void *camera, size_t index)
{
    (void)index;
    return ((const live_camera *)camera)->first.stamps.stamp;
}

static void locate_first(const void *camera, size_t index, berth_error *error)
{
    (void)index;
    berth_error_prefix(error, "%s", ((const live_camera *)camera)->source.message);
}

static void close_first(void *camera)
{
    (void)camera; /* it closes with the cell's live side */
}

berth_status berth_cell_open_live_camera(cell_reader *reader, const char *path,
                                         const berth_source_options *options,
                                         const berth_yaml_node *realsense, berth_source **source,
                                         berth_error *error)
{
    static const source_kind first_frame = {.open = open_first,
                                            .load = load_first,
                                            .time = time_of_first,
                                            .locate = locate_first,
                                            .close = close_first};
    berth_cell_parts *parts = &reader->parts;
    berth_live *live = NULL;
    BERTH_TRY(berth_live_of(reader, &live, error));
    live_camera *camera = &live->cameras[parts->camera_count];
    *camera = (live_camera){.live = live, .index = (int)parts->camera_count};
    berth_error_set(&camera->source, "%s", path);
    BERTH_TRY(open_feed(camera, options, realsense, error));
    BERTH_TRY(wait_for_first_frame(camera, error));
    if (!options->world_from_camera && camera->first.tf_frame[0])
        BERTH_TRY(berth_live_find_mount(reader, camera, error));
    berth_pose *mount = &parts->cameras[camera->index].mount_from_camera;
    *mount = berth_pose_compose(mount, &camera->first.tf_frame_from_camera);
    berth_source_site site = {.kind = &first_frame, .state = camera};
    BERTH_TRY(berth_source_open_at(path, options, &site, source, error));
    (*source)->info.has_poses = camera->tf_anchor[0];
    (*source)->is_pose_fixed = !camera->tf_anchor[0];
    (*source)->world_from_camera = *mount;
    live->camera_count++;
    return BERTH_OK;
}

berth_status berth_cell_check_live(cell_reader *reader, berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    berth_live *live = parts->live;
    if (!live)
        return BERTH_OK;
    bool has_live_joints = live->robot.joint_topic[0];
    if (live->camera_count == 0 && !has_live_joints) {
        if (live->ros2.is_wanted)
            berth_warn(&live->warnings, "no camera is live, so the 'ros2' section is not used; "
                                        "'berth publish' plays files as live cameras");
        berth_live_close(live);
        parts->live = NULL;
        return BERTH_OK;
    }
    if (live->camera_count < parts->camera_count ||
        (parts->robot && !has_live_joints && !berth_joints_are_held(&parts->joints)))
        return berth_fail(
            error, BERTH_ERROR_ARGUMENT,
            "live and recorded inputs have no time in common; make every camera live, "
            "and take the joints from a topic or from {name: value}");
    parts->scene.readers += LIVE_READERS;
    return BERTH_OK;
}
