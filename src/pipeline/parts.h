/* What a cell is assembled from. Files and the simulator each supply these parts, and nothing
 * after berth_cell_assemble() knows where a frame came from. */
#ifndef BERTH_PIPELINE_PARTS_H
#define BERTH_PIPELINE_PARTS_H

#include "berth/cell.h"
#include "berth/control.h"
#include "berth/picture.h"
#include "berth/recording.h"
#include "pipeline/crane_parts.h"

typedef struct berth_live berth_live;

/* One camera's frames. A single frame without a stamp is a still, which holds at every time. */
typedef struct berth_frame_stream {
    void *state;
    berth_source_info info;
    double (*time)(const void *state, size_t index);
    /* Fills `depth` and `world_from_camera`, which stay valid until the stream's next read. */
    berth_status (*read)(void *state, size_t index, berth_frame *frame, berth_error *error);
    void (*close)(void *state); /* may be NULL */
    /* These are a stereo camera's, and else 0. */
    const berth_picture *picture; /* of the last read, with the depth's pixels */
    double nearer_by;             /* its margin at 1 m, which grows with z squared */
} berth_frame_stream;

bool berth_stream_is_still(const berth_frame_stream *stream);

/* The robot's joints over time. */
typedef struct berth_joint_stream {
    void *state;
    /* Writes the joint vector at `time`. `frame` is the cell's frame that is nearest to it.
     * Returns BERTH_END, after writing the nearest vector, if the joints are not known then. */
    berth_status (*read)(void *state, size_t frame, double time, double *joints,
                         berth_error *error);
    void (*close)(void *state); /* may be NULL */
} berth_joint_stream;

typedef struct berth_attachment {
    int link;
    berth_shape shape;
} berth_attachment;

/* Each camera's frames and background, the robot, its joints and the map. */
#define BERTH_MAX_RECORDINGS (2 * BERTH_MAX_CAMERAS + 3)

typedef struct berth_cell_parts {
    size_t camera_count;
    berth_camera_options cameras[BERTH_MAX_CAMERAS]; /* intrinsics are taken from the streams */
    berth_frame_stream streams[BERTH_MAX_CAMERAS];
    const char *background_paths[BERTH_MAX_CAMERAS];
    berth_scene_options scene;
    berth_separation separation;
    berth_field_options field;
    berth_map_options map_options;
    berth_map *map; /* may be NULL */
    berth_height_map_options height_options;
    berth_height_map *heights; /* likewise */
    berth_crane_parts crane;
    berth_robot *robot; /* NULL: no guard and no joints */
    berth_guard_options guard;
    size_t attached_count;
    berth_attachment attached[BERTH_MAX_ATTACHED];
    berth_joint_stream joints;
    size_t recording_count;
    berth_recording *recordings[BERTH_MAX_RECORDINGS]; /* that the streams read */
    int threads;                                       /* most streams that are read at once */
    berth_control_options control;
    berth_live *live; /* NULL unless the cameras are live; their streams then only describe them */
} berth_cell_parts;

/* NULL is allowed. (live_open.c) */
void berth_live_close(berth_live *live);

/* No cameras and no robot, with every option at its default. */
void berth_cell_parts_init(berth_cell_parts *parts);

/* The camera whose stamps are the cell's: the first that is not a still. */
int berth_cell_parts_clock(const berth_cell_parts *parts);

/* Closes the streams, the joints and the recordings, and destroys the robot and the maps. */
void berth_cell_parts_release(berth_cell_parts *parts);

/* Takes over the streams, the joints and the robot, also when it fails. Whatever else the options
 * point to is borrowed until it returns. Every camera needs a name and at least one frame. */
berth_status berth_cell_assemble(berth_cell_parts *parts, berth_cell **cell, berth_error *error);

#endif
