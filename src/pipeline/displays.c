/* Filtered depth and the meshes. They cost nothing until someone subscribes. */
#include "pipeline/running.h"
#include "pipeline/service.h"
#include "ros/depth.h"
#include "ros/markers.h"

#include <math.h>

#define MESH_PERIOD 0.5 /* seconds */
#define FIELD_LEVEL 0.5 /* of the field's offset */
#define MESH_CELL 0.03  /* metres */
#define MAP_BYTES ((size_t)256 << 20)

static void make_hole(void *pixel, berth_pixel_type type)
{
    const float none = NAN;
    if (type == BERTH_PIXEL_F32)
        memcpy(pixel, &none, sizeof none);
    else
        memset(pixel, 0, sizeof(uint16_t));
}

/* False if memory ran out. */
static bool remove_robot(berth_service *service, int camera, berth_image *image)
{
    size_t width = (size_t)image->width;
    size_t count = width * (size_t)image->height;
    size_t pixel_size = image->type == BERTH_PIXEL_F32 ? sizeof(float) : sizeof(uint16_t);
    uint8_t *mask = berth_buffer_reset(&service->mask, count);
    char *pixels = berth_buffer_reset(&service->filtered, count * pixel_size);
    if (!mask || !pixels)
        return false;
    const berth_snapshot *snapshot = berth_scene_acquire(service->live->cell->scene);
    berth_status status = berth_snapshot_robot_mask(snapshot, camera, mask, count, NULL);
    berth_snapshot_release(snapshot);
    for (size_t v = 0; v < (size_t)image->height; v++)
        memcpy(pixels + v * width * pixel_size, (const char *)image->pixels + v * image->stride,
               width * pixel_size);
    for (size_t i = 0; i < count && status == BERTH_OK; i++)
        if (mask[i])
            make_hole(pixels + i * pixel_size, image->type);
    image->pixels = pixels;
    image->stride = width * pixel_size;
    return status == BERTH_OK;
}

void berth_publish_filtered(berth_service *service, int camera, const berth_feed_frame *frame)
{
    if (!berth_outlet_is_heard(service->depth_outlets[camera]))
        return;
    berth_image image = frame->depth;
    berth_buffer *message = &service->depth_message;
    pthread_mutex_lock(&service->depth_lock);
    if (remove_robot(service, camera, &image)) {
        berth_ros_write_camera_info(message, frame->stamps.stamp, frame->tf_frame,
                                    &service->live->cell->parts.cameras[camera].intrinsics);
        berth_outlet_send(service->info_outlets[camera], message);
        berth_ros_write_image(message, frame->stamps.stamp, frame->tf_frame, &image);
        berth_outlet_send(service->depth_outlets[camera], message);
    }
    pthread_mutex_unlock(&service->depth_lock);
}

static void send_surface(berth_service *service, const berth_outlet *outlet,
                         berth_rviz_marker marker, berth_surface *surface)
{
    berth_live *live = service->live;
    berth_rviz_array array = {&service->mesh_message, 0, live->world, 0};
    berth_gate_lock(&live->gate);
    array.stamp = live->newest_stamp;
    berth_gate_unlock(&live->gate);
    marker.scale = 1;
    marker.points = surface->vertices;
    marker.indices = surface->triangles;
    marker.count = 3 * surface->triangle_count;
    berth_rviz_begin(&array);
    if (marker.count > 0)
        berth_rviz_add(&array, &marker);
    berth_outlet_send(outlet, &service->mesh_message);
    berth_surface_free(surface);
}

static bool steers_by_field(const berth_live *live)
{
    return live->ros2.filter.count > 0 && live->cell->parts.control.law == BERTH_LAW_FIELD;
}

static berth_status make_builder(berth_service *service, berth_error *error)
{
    berth_field_options options = service->live->cell->parts.field;
    options.readers = 2; /* the filter and the mesher */
    return service->field ? BERTH_OK : berth_field_builder_create(&options, &service->field, error);
}

static berth_status build_field(berth_service *service, berth_error *error)
{
    berth_cell *cell = service->live->cell;
    BERTH_TRY(make_builder(service, error));
    berth_field_input input = berth_field_input_defaults();
    input.focus = &cell->parts.guard.world_from_base.translation;
    input.focus_count = cell->guard != NULL;
    input.snapshot = berth_scene_acquire(cell->scene);
    berth_status status = berth_field_build(service->field, &input, error);
    berth_snapshot_release(input.snapshot);
    return status;
}

static berth_status show_field(berth_service *service, berth_error *error)
{
    if (!steers_by_field(service->live))
        BERTH_TRY(build_field(service, error));
    berth_surface surface = {0};
    const berth_field *field = berth_field_acquire(service->field);
    berth_status status = berth_field_surface(
        field, FIELD_LEVEL * berth_field_describe(field)->offset, MESH_CELL, &surface, error);
    berth_field_release(field);
    BERTH_TRY(status);
    send_surface(service, service->field_outlet,
                 (berth_rviz_marker){.group = "field",
                                     .type = BERTH_MARKER_TRIANGLES,
                                     .rgba = {1, 0.6F, 0.1F, 0.5F}},
                 &surface);
    return BERTH_OK;
}

/* For a cell that keeps no map: one that grows only while it is watched. */
static berth_status grow_own_map(berth_service *service, berth_error *error)
{
    berth_cell *cell = service->live->cell;
    berth_map_options options = berth_map_defaults();
    options.resolution = MESH_CELL;
    options.max_bytes = MAP_BYTES;
    options.obstacles = false;
    if (!service->map)
        BERTH_TRY(berth_map_create(&options, &service->map, error));
    berth_status status = BERTH_OK;
    const berth_snapshot *snapshot = berth_scene_acquire(cell->scene);
    for (int camera = 0; camera < (int)cell->parts.camera_count && status <= BERTH_END; camera++)
        status = berth_map_add(service->map, snapshot, camera, error);
    berth_snapshot_release(snapshot);
    return status == BERTH_END ? BERTH_OK : status;
}

static berth_status show_map(berth_service *service, berth_error *error)
{
    berth_live *live = service->live;
    const berth_map *map = live->cell->parts.map;
    if (!map)
        BERTH_TRY(grow_own_map(service, error));
    berth_surface surface = {0};
    pthread_mutex_lock(&live->map_lock);
    berth_status status = berth_map_surface(map ? map : service->map, &surface, NULL, error);
    pthread_mutex_unlock(&live->map_lock);
    BERTH_TRY(status);
    send_surface(service, service->map_outlet,
                 (berth_rviz_marker){
                     .group = "map", .type = BERTH_MARKER_TRIANGLES, .rgba = {0.7F, 0.7F, 0.7F, 1}},
                 &surface);
    return BERTH_OK;
}

/* Until the meshes are due, a field that steers is built for every frame. */
static berth_status wait_for_turn(berth_service *service, double deadline, berth_error *error)
{
    berth_live *live = service->live;
    bool is_steering = steers_by_field(live);
    for (uint64_t built = 0; !live->is_stopping && berth_steady_time() < deadline;) {
        berth_gate_lock(&live->gate);
        while (!live->is_stopping && !(is_steering && live->updates != built) &&
               berth_gate_wait(&live->gate, deadline))
            continue;
        built = live->updates;
        berth_gate_unlock(&live->gate);
        if (is_steering)
            BERTH_TRY(build_field(service, error));
    }
    return BERTH_OK;
}

static void *make_meshes(void *context)
{
    berth_service *service = context;
    berth_live *live = service->live;
    for (bool has_failed = false; !live->is_stopping;) {
        berth_error error;
        berth_status status = wait_for_turn(service, berth_steady_time() + MESH_PERIOD, &error);
        if (status == BERTH_OK && berth_outlet_is_heard(service->field_outlet))
            status = show_field(service, &error);
        if (status == BERTH_OK && berth_outlet_is_heard(service->map_outlet))
            status = show_map(service, &error);
        if (status == BERTH_OK)
            continue;
        if (!has_failed)
            berth_warn(&live->warnings, "a mesh or a field is left out: %s", error.message);
        has_failed = true;
        berth_sleep_until(berth_steady_time() + LIVE_NAP);
    }
    return NULL;
}

static berth_status advertise_depth(berth_service *service, int camera, berth_error *error)
{
    berth_live *live = service->live;
    char word[BERTH_WORD_SIZE];
    char name[BERTH_TOPIC_SIZE];
    berth_bus_word(live->cell->cameras[camera].name, word);
    snprintf(name, sizeof name, "%s/filtered", word);
    BERTH_TRY(berth_service_advertise(live, name, BERTH_ROS_IMAGE, false,
                                      &service->depth_outlets[camera], error));
    snprintf(name, sizeof name, "%s/camera_info", word);
    BERTH_TRY(berth_service_advertise(live, name, BERTH_ROS_CAMERA_INFO, false,
                                      &service->info_outlets[camera], error));
    live->cameras[camera].publishes_filtered = true;
    return BERTH_OK;
}

berth_status berth_displays_start(berth_service *service, berth_error *error)
{
    berth_live *live = service->live;
    for (int camera = 0; live->cell->guard && camera < (int)live->camera_count; camera++)
        BERTH_TRY(advertise_depth(service, camera, error));
    BERTH_TRY(berth_service_advertise(live, "field", BERTH_ROS_MARKERS, false,
                                      &service->field_outlet, error));
    BERTH_TRY(berth_service_advertise(live, "map", BERTH_ROS_MARKERS, false, &service->map_outlet,
                                      error));
    if (steers_by_field(live))
        BERTH_TRY(make_builder(service, error));
    return berth_thread_start(&service->mesher, make_meshes, service, error);
}
