/* A stand-in for librealsense2, from its documented C API and with none of berth's declarations.
 *
 * $STANDIN_FOLDER/usb holds a file for each device that is plugged in. Its name is the serial
 * number, and its text the distance of the wall that the device sees. Settings, threads and leaks
 * are reported in $STANDIN_FOLDER/log. */
#include <dirent.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC visibility push(default)

#define MOST_DEVICES 8
#define PADDING 6      /* pixels at the end of each row */
#define WRAP 4294967.3 /* milliseconds, at which the camera's clock starts again */

/* Every kind of handle. */
typedef struct handle {
    char text[MOST_DEVICES][64]; /* serial numbers, or an error's message */
    int count, width, height, fps;
    int is_depth;
    double start, due, stamp; /* seconds, seconds and milliseconds */
    float unit;
    uint16_t *pixels;
} handle;

typedef struct intrinsics {
    int width, height;
    float ppx, ppy, fx, fy;
    int model;
    float coeffs[5];
} intrinsics;

static _Atomic int handles, contexts;
static _Thread_local float unit_set; /* for the device that this thread starts next */

static FILE *open_file(const char *folder, const char *name, const char *mode)
{
    char path[1024];
    snprintf(path, sizeof path, "%s/%s%s", getenv("STANDIN_FOLDER"), folder, name);
    return fopen(path, mode);
}

__attribute__((format(printf, 1, 2))) static void report(const char *format, ...)
{
    FILE *log = open_file("", "log", "a");
    va_list arguments;
    va_start(arguments, format);
    vfprintf(log, format, arguments);
    va_end(arguments);
    fclose(log);
}

static handle *make(const handle *model, const char *text)
{
    handle *made = malloc(sizeof *made);
    *made = model ? *model : (handle){0};
    if (text)
        snprintf(made->text[0], sizeof made->text[0], "%s", text);
    handles++;
    return made;
}

static void drop(handle *old)
{
    free(old->pixels);
    free(old);
    handles--;
}

/* 0 if it is unplugged. */
static double wall_of(const handle *device)
{
    char text[32] = "";
    FILE *file = open_file("usb/", device->text[0], "r");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    }
    return strtod(text, NULL);
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

handle *rs2_create_context(int version, handle **error)
{
    contexts++;
    *error = version == 25605 ? NULL : make(NULL, "API version mismatch");
    return *error ? NULL : make(NULL, NULL);
}

void rs2_delete_context(handle *context)
{
    drop(context);
    if (--contexts == 0)
        report("leaked %d\n", handles);
}

handle *rs2_query_devices(handle *context, handle **error)
{
    char path[1024];
    snprintf(path, sizeof path, "%s/usb", getenv("STANDIN_FOLDER"));
    handle *list = make(NULL, NULL);
    DIR *folder = opendir(path);
    for (struct dirent *entry; folder && list->count < MOST_DEVICES && (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            snprintf(list->text[list->count++], sizeof list->text[0], "%s", entry->d_name);
    if (folder)
        closedir(folder);
    return list;
}

/* The colour sensor comes first, and so does its frame. */
static handle *make_part(const handle *whole, int index)
{
    handle *part = make(whole, NULL);
    part->is_depth = index == 1;
    return part;
}

void rs2_set_option(handle *sensor, int option, float value, handle **error)
{
    if (!sensor->is_depth || (option == 13 && value > 360))
        *error = make(NULL, "out of range value for argument \"value\"");
    else
        report("%s option %d %g\n", sensor->text[0], option, value);
    unit_set = option == 28 ? value : unit_set;
}

void rs2_config_enable_stream(handle *config, int stream, int index, int width, int height,
                              int format, int fps, handle **error)
{
    if (stream != 1 || format != 1)
        *error = make(NULL, "not the depth stream");
    config->width = width ? width : 160;
    config->height = height ? height : 120;
    config->fps = fps ? fps : 30;
}

handle *rs2_pipeline_start_with_config(handle *pipeline, handle *config, handle **error)
{
    if (wall_of(config) == 0 || config->fps > 90) {
        *error = make(NULL, "Couldn't resolve requests");
        return NULL;
    }
    *pipeline = *config;
    pipeline->start = pipeline->due = now();
    pipeline->unit = unit_set > 0 ? unit_set : 0.001F;
    unit_set = 0;
    return make(NULL, NULL);
}

/* It queues frames that are not fetched, as the real one does. */
int rs2_pipeline_try_wait_for_frames(handle *pipeline, handle **set, unsigned milliseconds,
                                     handle **error)
{
    double wait = fmax(pipeline->due - now(), 0);
    double slept = fmin(wait, 1e-3 * milliseconds);
    nanosleep(&(struct timespec){(time_t)slept, (long)(1e9 * fmod(slept, 1))}, NULL);
    if (wall_of(pipeline) == 0)
        *error = make(NULL, "Device disconnected");
    if (*error || slept < wait)
        return 0;
    *set = make(pipeline, NULL);
    (*set)->stamp = fmod(WRAP - 500 + 1e3 * (pipeline->due - pipeline->start), WRAP);
    pipeline->due += 1.0 / pipeline->fps;
    return 1;
}

const void *rs2_get_frame_data(handle *frame, handle **error)
{
    static _Thread_local unsigned noise;
    if (noise == 0)
        report("%s thread %p\n", frame->text[0], (void *)&noise);
    size_t stride = (size_t)frame->width + PADDING;
    size_t count = stride * (size_t)frame->height;
    long wall = frame->is_depth ? lround(wall_of(frame) / frame->unit) : 0;
    if (!frame->pixels)
        frame->pixels = malloc(count * sizeof *frame->pixels);
    for (size_t i = 0; i < count; i++) {
        noise = noise * 1664525 + 1013904223;
        frame->pixels[i] = (uint16_t)(i % stride < (size_t)frame->width ? wall + (noise >> 31) : 1);
    }
    return frame->pixels;
}

void rs2_get_video_stream_intrinsics(const handle *profile, intrinsics *out, handle **error)
{
    float width = (float)profile->width;
    float height = (float)profile->height;
    *out = (intrinsics){profile->width,
                        profile->height,
                        (width - 1) / 2,
                        (height - 1) / 2,
                        0.75F * width,
                        0.75F * width,
                        4,
                        {0}};
}

/* clang-format off */
int rs2_get_api_version(handle **error) { return 25605; }
int rs2_get_device_count(handle *list, handle **error) { return list->count; }
handle *rs2_create_device(handle *list, int i, handle **error) { return make(NULL, list->text[i]); }
const char *rs2_get_device_info(handle *device, int info, handle **error) { return info == 1 ? device->text[0] : "D435"; }
handle *rs2_query_sensors(handle *device, handle **error) { return make(device, NULL); }
int rs2_get_sensors_count(handle *list, handle **error) { return 2; }
handle *rs2_create_sensor(handle *list, int i, handle **error) { return make_part(list, i); }
int rs2_is_sensor_extendable_to(handle *sensor, int to, handle **error) { return sensor->is_depth && to == 7; }
handle *rs2_create_pipeline(handle *context, handle **error) { return make(NULL, NULL); }
handle *rs2_create_config(handle **error) { return make(NULL, NULL); }
void rs2_config_enable_device(handle *config, const char *serial, handle **error) { snprintf(config->text[0], sizeof config->text[0], "%s", serial); }
void rs2_pipeline_stop(handle *pipeline, handle **error) { *error = wall_of(pipeline) == 0 ? make(NULL, "Device disconnected") : NULL; }
int rs2_embedded_frames_count(handle *set, handle **error) { return 2; }
handle *rs2_extract_frame(handle *set, int i, handle **error) { return make_part(set, i); }
int rs2_is_frame_extendable_to(handle *frame, int to, handle **error) { return frame->is_depth && to == 12; }
int rs2_get_frame_width(handle *frame, handle **error) { return frame->width; }
int rs2_get_frame_height(handle *frame, handle **error) { return frame->height; }
int rs2_get_frame_stride_in_bytes(handle *frame, handle **error) { return 2 * (frame->width + PADDING); }
int rs2_get_frame_data_size(handle *frame, handle **error) { return 2 * (frame->width + PADDING) * frame->height; }
double rs2_get_frame_timestamp(handle *frame, handle **error) { return frame->stamp; }
float rs2_depth_frame_get_units(handle *frame, handle **error) { return frame->unit; }
const handle *rs2_get_frame_stream_profile(handle *frame, handle **error) { return frame; }
const char *rs2_get_error_message(handle *error) { return error->text[0]; }
void rs2_free_error(handle *old) { drop(old); }
void rs2_release_frame(handle *old) { drop(old); }
void rs2_delete_device_list(handle *old) { drop(old); }
void rs2_delete_device(handle *old) { drop(old); }
void rs2_delete_sensor_list(handle *old) { drop(old); }
void rs2_delete_sensor(handle *old) { drop(old); }
void rs2_delete_pipeline(handle *old) { drop(old); }
void rs2_delete_config(handle *old) { drop(old); }
void rs2_delete_pipeline_profile(handle *old) { drop(old); }
/* clang-format on */
