/* Which image files make up a source, with their stamps and poses. */
#ifndef BERTH_IO_FRAME_LIST_H
#define BERTH_IO_FRAME_LIST_H

#include "berth/base.h"

#define BERTH_TUM_INDEX "depth.txt"

typedef struct berth_listed_frame {
    char *image_path;
    char *pose_path; /* NULL: `world_from_camera` holds the pose, if the list has poses */
    double time;
    berth_pose world_from_camera;
    bool is_lost; /* it has no pose after all */
} berth_listed_frame;

/* Starts as {0}. Free it also after a failure. */
typedef struct berth_frame_list {
    berth_listed_frame *frames;
    size_t count, capacity;
    bool has_stamps, has_poses;
    bool may_lose_poses; /* set before poses are found: one that is lost is then no error */
    double integer_unit; /* metres per count of integer images; 0: millimetres */
} berth_frame_list;

/* Takes over `image_path`, for which NULL means that memory ran out. */
berth_status berth_frame_list_add(berth_frame_list *list, char *image_path, double time,
                                  berth_error *error);

void berth_frame_list_free(berth_frame_list *list);

/* Lists one image, or those in a folder. */
berth_status berth_frame_list_images(const char *path, berth_frame_list *list, berth_error *error);

/* The same for colour and infrared pictures (picture.c). */
berth_status berth_frame_list_pictures(const char *path, berth_frame_list *list,
                                       berth_error *error);

/* Puts a list that is not empty in natural order, and its frames 1/30 s apart. */
void berth_frame_list_sort(berth_frame_list *list);

/* Finds NAME.pose.txt beside each image: for all of them, or for none. */
berth_status berth_frame_list_find_poses(berth_frame_list *list, berth_error *error);

/* Lists the frames of a TUM folder's depth.txt. */
berth_status berth_tum_list(const char *folder, berth_frame_list *list, berth_error *error);

/* Gives each frame its pose from groundtruth.txt, if there is one. Frames before or after the
 * trajectory are left out, with a warning. */
berth_status berth_tum_find_poses(const char *folder, berth_frame_list *list,
                                  const berth_warnings *warnings, berth_error *error);

/* Marks the frames whose pose file is missing or not finite, and warns of all that are lost. */
void berth_frame_list_find_lost(berth_frame_list *list, const berth_warnings *warnings);

/* As strcmp(), but runs of digits compare as numbers: 2 before 10. */
int berth_natural_compare(const char *a, const char *b);

#endif
