/* Gives a sample to the parser that it is for, and uses what comes out. A sample is a file's name,
 * a newline and the file's bytes. The files that samples.py writes must be in the working folder.
 */
#ifndef BERTH_TESTS_READERS_H
#define BERTH_TESTS_READERS_H

#include "berth/base.h"

/* BERTH_END if the name is none of ours. Aborts if a failure's message is not one clean line. */
berth_status read_sample(const uint8_t *sample, size_t size, berth_error *error);

/* What each parser's result is used for (uses.c). */
typedef berth_status file_use(const char *path, berth_error *error);
file_use use_image, use_picture, use_points, use_pose, use_intrinsics, use_rig, use_appearance,
    use_dictionary;
file_use use_urdf, use_cell, use_cell_fully, use_cell_edit, use_scenario, use_map, use_height_map;

#endif
