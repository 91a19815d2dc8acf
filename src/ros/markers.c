#include "ros/markers.h"

#define ACTION_ADD 0
#define ACTION_DELETE_ALL 3
#define COUNT_OFFSET 4

static void write_marker(berth_rviz_array *array, const berth_rviz_marker *marker, uint32_t action)
{
    berth_buffer *out = array->buffer;
    berth_pose pose = berth_pose_identity();
    pose.translation = marker->position;
    berth_cdr_header(out, array->stamp, array->frame);
    berth_cdr_string(out, marker->group);
    berth_cdr_u32(out, array->count++);
    berth_cdr_u32(out, marker->type);
    berth_cdr_u32(out, action);
    berth_cdr_pose(out, &pose);
    berth_cdr_vec3(out, (berth_vec3){marker->scale, marker->scale, marker->scale});
    for (int i = 0; i < 4; i++)
        berth_cdr_f32(out, marker->rgba[i]);
    berth_cdr_time(out, 0); /* lifetime */
    berth_cdr_u8(out, 0);   /* frame_locked */
    berth_cdr_u32(out, (uint32_t)marker->count);
    for (size_t i = 0; i < marker->count; i++)
        berth_cdr_vec3(out, marker->points[marker->indices ? marker->indices[i] : i]);
    berth_cdr_u32(out, 0);        /* colors */
    berth_cdr_string(out, "");    /* texture_resource */
    berth_cdr_header(out, 0, ""); /* texture */
    berth_cdr_string(out, "");
    berth_cdr_u32(out, 0);
    berth_cdr_u32(out, 0);     /* uv_coordinates */
    berth_cdr_string(out, ""); /* text */
    berth_cdr_string(out, ""); /* mesh_resource */
    berth_cdr_string(out, ""); /* mesh_file */
    berth_cdr_u32(out, 0);
    berth_cdr_u8(out, 0); /* mesh_use_embedded_materials */
    if (!out->failed)
        memcpy(out->data + COUNT_OFFSET, &array->count, sizeof array->count);
}

void berth_rviz_begin(berth_rviz_array *array)
{
    array->count = 0;
    berth_cdr_begin(array->buffer);
    berth_cdr_u32(array->buffer, 0);
    write_marker(array, &(berth_rviz_marker){.group = "", .type = BERTH_MARKER_SPHERE},
                 ACTION_DELETE_ALL);
}

void berth_rviz_add(berth_rviz_array *array, const berth_rviz_marker *marker)
{
    write_marker(array, marker, ACTION_ADD);
}
