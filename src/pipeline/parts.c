#include "pipeline/parts.h"

#include "base/sized.h"
#include "pipeline/course.h"

void berth_cell_options_init(berth_cell_options *value, size_t size)
{
    berth_cell_options defaults = {.threads = 1, .readers = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_cell_parts_init(berth_cell_parts *parts)
{
    *parts = (berth_cell_parts){
        .scene = berth_scene_defaults(),
        .guard = berth_guard_defaults(),
        .separation = berth_separation_defaults(),
        .field = berth_field_defaults(),
        .map_options = berth_map_defaults(),
        .height_options = berth_height_map_defaults(),
        .crane = {.options = berth_crane_defaults(), .tip = {.camera = -1, .learns = true}},
        .control = berth_control_defaults(),
        .threads = 1};
    for (int camera = 0; camera < BERTH_MAX_CAMERAS; camera++)
        parts->cameras[camera] = berth_camera_defaults();
}

bool berth_stream_is_still(const berth_frame_stream *stream)
{
    return stream->info.frame_count == 1 && !stream->info.has_stamps;
}

int berth_cell_parts_clock(const berth_cell_parts *parts)
{
    for (int camera = 0; camera < (int)parts->camera_count; camera++)
        if (!berth_stream_is_still(&parts->streams[camera]))
            return camera;
    return 0;
}

void berth_cell_parts_release(berth_cell_parts *parts)
{
    for (size_t camera = 0; camera < parts->camera_count; camera++)
        if (parts->streams[camera].close)
            parts->streams[camera].close(parts->streams[camera].state);
    if (parts->joints.close)
        parts->joints.close(parts->joints.state);
    for (size_t i = 0; i < parts->recording_count; i++)
        berth_recording_close(parts->recordings[i]);
    berth_live_close(parts->live);
    berth_robot_destroy(parts->robot);
    berth_map_destroy(parts->map);
    berth_height_map_destroy(parts->heights);
    for (size_t i = 0; i < parts->crane.load_count; i++)
        berth_course_close(parts->crane.places[i].course);
    berth_course_close(parts->crane.tip.given.course);
    berth_picture_list_free(parts->crane.tip.pictures);
    berth_cell_parts_init(parts);
}
