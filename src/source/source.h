/* What a berth_source holds, and the kinds of input behind it. */
#ifndef BERTH_SOURCE_SOURCE_H
#define BERTH_SOURCE_SOURCE_H

#include "bag/recording.h"

/* What the cell round a camera says about its poses. Without a cell, {0}. */
typedef struct berth_source_site {
    berth_recording *recording; /* the path's, if it is open already */
    const berth_robot *robot;
    berth_pose world_from_base;
    const char *link;  /* on which the camera is said to be */
    const char *world; /* the tf frame of earlier cameras, in a cell with no robot */
    bool is_only_described;
    const struct source_kind *kind; /* a live camera's, with its state; NULL: as the path says */
    void *state;
} berth_source_site;

typedef struct source_kind {
    /* Sets `state`, also if it fails, and the info's count and flags. */
    berth_status (*open)(berth_source *source, const char *path,
                         const berth_source_options *options, const berth_source_site *site,
                         berth_error *error);
    /* After the first frame is loaded. Finds the intrinsics, unless the source has them. */
    berth_status (*describe)(berth_source *source, const char *path, berth_error *error);
    /* Sets `image`, in the input's own unit, and `world_from_camera` unless that is fixed. */
    berth_status (*load)(berth_source *source, size_t index, berth_error *error);
    double (*time)(const void *state, size_t index);
    /* Puts the frame's place before the message that is there. */
    void (*locate)(const void *state, size_t index, berth_error *error);
    void (*close)(void *state);
} source_kind;

extern const source_kind berth_image_source, berth_cloud_source, berth_topic_source;

struct berth_source {
    const source_kind *kind;
    void *state;
    berth_source_info info;
    berth_warnings warnings;
    double given_unit; /* 0: the format's own */
    bool is_unit_judged;
    bool has_intrinsics;
    berth_image image; /* the one last read; the state owns it */
    size_t image_index;
    bool is_pose_fixed, is_pose_lost;
    berth_pose world_from_camera; /* or, if there is a link, relative to that */
    const char *link;             /* the robot's name for it */
    const char *world;            /* the recording's name for it, if poses come from tf */
};

/* `options` are complete. */
berth_status berth_source_open_at(const char *path, const berth_source_options *options,
                                  const berth_source_site *site, berth_source **source,
                                  berth_error *error);

/* The frames of a source on a recording, and else NULL. */
const recorded_frame *berth_source_recorded_frames(const berth_source *source);

#endif
