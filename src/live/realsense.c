/* A RealSense camera's depth stream, which starts again when the device comes back. */
#include "io/image.h"
#include "live/feed.h"
#include "live/realsense_api.h"
#include "live/threads.h"
#include "ros/depth.h"

#include <math.h>
#include <stdlib.h>

#define RETRY_PERIOD 0.25   /* seconds between tries to connect */
#define LONGEST_SILENCE 3.0 /* seconds; an unplugged device need not give an error */
#define MOST_QUEUED 16      /* frames that are skipped to reach the newest */
#define SERIAL_SIZE 64

typedef struct realsense {
    berth_realsense_api api;
    berth_realsense_settings settings;
    bool needs_intrinsics;
    char serial[SERIAL_SIZE];
    rs2_error *fault; /* of the last call */
    void *context, *pipeline, *profile, *frame;
    double last_try, last_frame;
    berth_error silence;
} realsense;

/* Makes a call whose last argument is for errors, and returns if it fails. */
#define RS2_TRY(call)                                                                              \
    do {                                                                                           \
        call;                                                                                      \
        BERTH_TRY(check(camera, error));                                                           \
    } while (0)

static berth_status check(realsense *camera, berth_error *error)
{
    if (!camera->fault)
        return BERTH_OK;
    berth_error_set(error, "%s", camera->api.get_error_message(camera->fault));
    camera->api.free_error(camera->fault);
    camera->fault = NULL;
    return BERTH_ERROR_FILE;
}

static void release(void (*function)(void *), void **handle)
{
    if (*handle)
        function(*handle);
    *handle = NULL;
}

static void disconnect(realsense *camera)
{
    release(camera->api.release_frame, &camera->frame);
    if (camera->profile)
        camera->api.pipeline_stop(camera->pipeline, &camera->fault);
    check(camera, NULL);
    release(camera->api.delete_pipeline_profile, &camera->profile);
    release(camera->api.delete_pipeline, &camera->pipeline);
}

/* The handles that connecting needs for a moment. */
typedef struct search {
    void *devices, *device, *sensors, *sensor, *config;
} search;

/* A device that cannot be asked, as one that another program holds, is passed over. */
static void read_serial(realsense *camera, search *held, int index, char serial[SERIAL_SIZE])
{
    const berth_realsense_api *api = &camera->api;
    release(api->delete_device, &held->device);
    held->device = api->create_device(held->devices, index, &camera->fault);
    const char *text =
        camera->fault ? NULL
                      : api->get_device_info(held->device, RS2_INFO_SERIAL_NUMBER, &camera->fault);
    snprintf(serial, SERIAL_SIZE, "%s", check(camera, NULL) == BERTH_OK ? text : "unreadable");
}

/* From then on the serial number is fixed, so that no other camera takes this one's pose. */
static berth_status find_device(realsense *camera, search *held, berth_error *error)
{
    int count = 0;
    RS2_TRY(held->devices = camera->api.query_devices(camera->context, &camera->fault));
    RS2_TRY(count = camera->api.get_device_count(held->devices, &camera->fault));
    char all[512] = "";
    for (int i = 0; i < count; i++) {
        char serial[SERIAL_SIZE];
        read_serial(camera, held, i, serial);
        if (count == 1 && !camera->serial[0] && held->device)
            memcpy(camera->serial, serial, sizeof serial);
        if (held->device && strcmp(serial, camera->serial) == 0)
            return BERTH_OK;
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", i ? ", " : "", serial);
    }
    if (count > 1 && !camera->serial[0])
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%d devices are plugged in (%s); name one, as in realsense:SERIAL", count,
                          all);
    if (count == 0)
        return berth_fail(error, BERTH_END, "no device is plugged in");
    return berth_fail(error, BERTH_END, "it is not plugged in; those that are: %s", all);
}

static berth_status find_depth_sensor(realsense *camera, search *held, berth_error *error)
{
    const berth_realsense_api *api = &camera->api;
    int count = 0;
    int is_depth = 0;
    RS2_TRY(held->sensors = api->query_sensors(held->device, &camera->fault));
    RS2_TRY(count = api->get_sensors_count(held->sensors, &camera->fault));
    for (int i = 0; i < count && !is_depth; i++) {
        release(api->delete_sensor, &held->sensor);
        RS2_TRY(held->sensor = api->create_sensor(held->sensors, i, &camera->fault));
        RS2_TRY(is_depth = api->is_sensor_extendable_to(held->sensor, RS2_EXTENSION_DEPTH_SENSOR,
                                                        &camera->fault));
    }
    return is_depth ? BERTH_OK : berth_fail(error, BERTH_ERROR_UNSUPPORTED, "has no depth sensor");
}

static berth_status apply_settings(realsense *camera, search *held, berth_error *error)
{
    const berth_realsense_settings *wanted = &camera->settings;
    const struct {
        const char *key;
        bool is_given;
        int option;
        double value;
    } options[] = {
        {"depth_unit", wanted->depth_unit > 0, RS2_OPTION_DEPTH_UNITS, wanted->depth_unit},
        {"exposure", wanted->exposure == 0, RS2_OPTION_AUTO_EXPOSURE, 1},
        {"exposure", wanted->exposure > 0, RS2_OPTION_EXPOSURE, round(1e6 * wanted->exposure)},
        {"laser_power", wanted->laser_power >= 0, RS2_OPTION_LASER_POWER, wanted->laser_power},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        if (!options[i].is_given)
            continue;
        if (!camera->api.set_option)
            return berth_fail(error, BERTH_ERROR_UNSUPPORTED, "this librealsense2 cannot set '%s'",
                              options[i].key);
        if (!held->sensor)
            BERTH_TRY(find_depth_sensor(camera, held, error));
        camera->api.set_option(held->sensor, options[i].option, (float)options[i].value,
                               &camera->fault);
        if (check(camera, error) != BERTH_OK)
            return berth_fail_at(error, BERTH_ERROR_ARGUMENT, "it refuses this '%s'",
                                 options[i].key);
    }
    return BERTH_OK;
}

static berth_status start_stream(realsense *camera, search *held, berth_error *error)
{
    const berth_realsense_api *api = &camera->api;
    const berth_realsense_settings *wanted = &camera->settings;
    BERTH_TRY(find_device(camera, held, error));
    BERTH_TRY(apply_settings(camera, held, error));
    RS2_TRY(camera->pipeline = api->create_pipeline(camera->context, &camera->fault));
    RS2_TRY(held->config = api->create_config(&camera->fault));
    RS2_TRY(api->config_enable_device(held->config, camera->serial, &camera->fault));
    RS2_TRY(api->config_enable_stream(held->config, RS2_STREAM_DEPTH, RS2_ANY_INDEX, wanted->width,
                                      wanted->height, RS2_FORMAT_Z16, wanted->fps, &camera->fault));
    camera->profile =
        api->pipeline_start_with_config(camera->pipeline, held->config, &camera->fault);
    if (check(camera, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FILE,
                             "cannot start; check that no other program has it, and that it offers "
                             "this width, height and fps on its USB port");
    camera->last_frame = berth_steady_time();
    berth_error_set(&camera->silence, "it is plugged in, but sends no frames");
    return BERTH_OK;
}

static berth_status connect_device(realsense *camera, double deadline, berth_error *error)
{
    const berth_realsense_api *api = &camera->api;
    double next_try = camera->last_try + RETRY_PERIOD;
    berth_sleep_until(fmin(next_try, deadline));
    if (next_try > deadline)
        return BERTH_END;
    search held = {0};
    berth_status status = start_stream(camera, &held, &camera->silence);
    camera->last_try = berth_steady_time();
    release(api->delete_config, &held.config);
    release(api->delete_sensor, &held.sensor);
    release(api->delete_sensor_list, &held.sensors);
    release(api->delete_device, &held.device);
    release(api->delete_device_list, &held.devices);
    if (status == BERTH_OK)
        return status;
    disconnect(camera);
    return berth_fail(error, status, "%s", camera->silence.message);
}

static berth_status extract_depth(realsense *camera, void *set, berth_error *error)
{
    const berth_realsense_api *api = &camera->api;
    int count = 0;
    int is_depth = 0;
    RS2_TRY(count = api->embedded_frames_count(set, &camera->fault));
    for (int i = 0; i < count && !is_depth; i++) {
        release(api->release_frame, &camera->frame);
        RS2_TRY(camera->frame = api->extract_frame(set, i, &camera->fault));
        RS2_TRY(is_depth = api->is_frame_extendable_to(camera->frame, RS2_EXTENSION_DEPTH_FRAME,
                                                       &camera->fault));
    }
    if (!is_depth)
        release(api->release_frame, &camera->frame);
    return BERTH_OK;
}

/* Leaves the newest depth frame in `frame`, or NULL. */
static berth_status wait_for_depth(realsense *camera, double deadline, berth_error *error)
{
    unsigned milliseconds = (unsigned)ceil(1e3 * fmax(deadline - berth_steady_time(), 0));
    for (int i = 0; i < MOST_QUEUED; i++, milliseconds = 0) {
        void *set = NULL;
        int has_come = 0;
        RS2_TRY(has_come = camera->api.pipeline_try_wait_for_frames(camera->pipeline, &set,
                                                                    milliseconds, &camera->fault));
        if (!has_come)
            break;
        camera->last_frame = berth_steady_time();
        berth_status status = extract_depth(camera, set, error);
        camera->api.release_frame(set);
        BERTH_TRY(status);
    }
    return berth_steady_time() - camera->last_frame > LONGEST_SILENCE ? BERTH_END : BERTH_OK;
}

static berth_status read_intrinsics(realsense *camera, berth_intrinsics *intrinsics,
                                    berth_error *error)
{
    const void *profile = NULL;
    rs2_intrinsics own;
    RS2_TRY(profile = camera->api.get_frame_stream_profile(camera->frame, &camera->fault));
    RS2_TRY(camera->api.get_video_stream_intrinsics(profile, &own, &camera->fault));
    *intrinsics = (berth_intrinsics){own.width, own.height,         own.fx, own.fy, own.ppx,
                                     own.ppy,   BERTH_LENS_PINHOLE, {0}};
    bool is_fisheye = own.model == RS2_KANNALA_BRANDT4;
    bool is_distorted = is_fisheye;
    for (int i = 0; own.model != 0 && i < RS2_COEFFICIENTS - is_fisheye; i++) {
        intrinsics->distortion[i] = own.coefficients[i];
        is_distorted = is_distorted || own.coefficients[i] != 0;
    }
    if (!is_distorted)
        return BERTH_OK;
    intrinsics->lens = is_fisheye ? BERTH_LENS_EQUIDISTANT : BERTH_LENS_RATIONAL;
    if (is_fisheye || own.model == RS2_BROWN_CONRADY || own.model == RS2_MODIFIED_BROWN_CONRADY)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "berth cannot undo its lens model %d; give intrinsics from a calibration",
                      own.model);
}

static berth_status read_frame(realsense *camera, berth_feed_frame *frame, berth_error *error)
{
    const berth_realsense_api *api = &camera->api;
    double now = berth_wall_time();
    *frame =
        (berth_feed_frame){.stamps = {0, now, now}, .tf_frame_from_camera = berth_pose_identity()};
    berth_image *image = &frame->depth;
    int stride = 0;
    int size = 0;
    float unit = 0;
    RS2_TRY(image->pixels = api->get_frame_data(camera->frame, &camera->fault));
    RS2_TRY(image->width = api->get_frame_width(camera->frame, &camera->fault));
    RS2_TRY(image->height = api->get_frame_height(camera->frame, &camera->fault));
    RS2_TRY(stride = api->get_frame_stride_in_bytes(camera->frame, &camera->fault));
    RS2_TRY(size = api->get_frame_data_size(camera->frame, &camera->fault));
    RS2_TRY(unit = api->depth_frame_get_units(camera->frame, &camera->fault));
    RS2_TRY(frame->stamps.stamp = 1e-3 * api->get_frame_timestamp(camera->frame, &camera->fault));
    BERTH_TRY(berth_image_check_size((size_t)image->width, (size_t)image->height, error));
    if (stride < 2 * image->width || size / stride < image->height || !(unit > 0))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "a frame of %d x %d came as %d bytes in rows of %d, with a unit of %g m",
                          image->width, image->height, size, stride, unit);
    image->stride = (size_t)stride;
    image->unit = berth_ros_depth_unit(unit);
    return camera->needs_intrinsics ? read_intrinsics(camera, &frame->intrinsics, error) : BERTH_OK;
}

static berth_status take_frame(realsense *camera, double deadline, berth_feed_frame *frame,
                               berth_error *error)
{
    release(camera->api.release_frame, &camera->frame);
    if (!camera->profile)
        BERTH_TRY(connect_device(camera, deadline, error));
    if (wait_for_depth(camera, deadline, &camera->silence) != BERTH_OK)
        disconnect(camera);
    return camera->frame ? read_frame(camera, frame, error) : BERTH_END;
}

static berth_status next_frame(void *state, double deadline, berth_feed_frame *frame,
                               berth_error *error)
{
    realsense *camera = state;
    berth_status status = take_frame(camera, deadline, frame, error);
    if (status > BERTH_END)
        berth_error_prefix(error, "realsense:%s", camera->serial);
    return status;
}

static void explain(void *state, berth_error *why)
{
    const realsense *camera = state;
    berth_error_set(why, "realsense:%s: %s", camera->serial, camera->silence.message);
}

static void close_camera(void *state)
{
    realsense *camera = state;
    disconnect(camera);
    release(camera->api.delete_context, &camera->context);
    free(camera);
}

berth_status berth_feed_open_realsense(const char *serial, const berth_realsense_settings *settings,
                                       bool needs_intrinsics, berth_feed *feed, berth_error *error)
{
    realsense *camera = calloc(1, sizeof *camera);
    if (!camera)
        return berth_fail_memory(error);
    *feed = (berth_feed){camera, next_frame, explain, close_camera};
    camera->settings = *settings;
    camera->needs_intrinsics = needs_intrinsics;
    camera->last_try = -INFINITY;
    snprintf(camera->serial, sizeof camera->serial, "%s", serial);
    BERTH_TRY(berth_realsense_load(&camera->api, error));
    int version = 0;
    RS2_TRY(version = camera->api.get_api_version(&camera->fault));
    RS2_TRY(camera->context = camera->api.create_context(version, &camera->fault));
    return BERTH_OK;
}
