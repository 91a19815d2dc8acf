/* The cell file of a source that has none. */
#ifndef BERTH_PIPELINE_DRAFT_H
#define BERTH_PIPELINE_DRAFT_H

#include "bag/recording.h"
#include "pipeline/cell_file.h"

typedef struct cell_draft {
    cell_reader *reader;         /* lends its options and recordings, and is left with no robot */
    const char *path;            /* of the source, as the text is to name it */
    const char *intrinsics_file; /* likewise; NULL if there is none to name */
    bool is_for_editing; /* what is not found gets a warning and a comment, and is no failure */
    bool leaves_out_robot;
    bool has_robot;
    berth_buffer text;  /* the caller frees both */
    berth_buffer notes; /* a line for each choice */
} cell_draft;

/* Chooses the cameras, their poses, the robot and its joints. */
berth_status berth_draft_recording(cell_draft *draft, berth_recording *recording,
                                   berth_error *error);

/* The same among the topics that are published now. `path` starts with "ros2:". */
berth_status berth_draft_domain(cell_draft *draft, berth_error *error);

/* Pieces of every draft (draft.c). */
void berth_draft_add_overrides(cell_draft *draft);
void berth_draft_add_camera_hints(cell_draft *draft, const char *name);
void berth_draft_add_hints(cell_draft *draft, bool has_joints);

#endif
