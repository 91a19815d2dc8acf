#include "io/frame_list.h"

#include "base/error.h"
#include "io/image.h"
#include "io/text.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>

#define FRAME_RATE 30.0 /* of frames without stamps */
#define DIGITS "0123456789"
#define POSE_SUFFIX ".pose.txt"

berth_status berth_frame_list_add(berth_frame_list *list, char *image_path, double time,
                                  berth_error *error)
{
    if (image_path && list->count == list->capacity) {
        size_t capacity = 2 * list->capacity + 16;
        berth_listed_frame *frames = realloc(list->frames, capacity * sizeof *frames);
        if (frames) {
            list->frames = frames;
            list->capacity = capacity;
        }
    }
    if (!image_path || list->count == list->capacity) {
        free(image_path);
        return berth_fail_memory(error);
    }
    list->frames[list->count++] = (berth_listed_frame){.image_path = image_path, .time = time};
    return BERTH_OK;
}

void berth_frame_list_free(berth_frame_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->frames[i].image_path);
        free(list->frames[i].pose_path);
    }
    free(list->frames);
    *list = (berth_frame_list){0};
}

int berth_natural_compare(const char *a, const char *b)
{
    int tie = strcmp(a, b);
    while (*a && *b) {
        size_t length = 1;
        if (char_is_digit(*a) && char_is_digit(*b)) {
            a += strspn(a, "0");
            b += strspn(b, "0");
            length = strspn(a, DIGITS);
            if (length != strspn(b, DIGITS))
                return length < strspn(b, DIGITS) ? -1 : 1;
        }
        for (; length > 0; length--, a++, b++)
            if (char_lower(*a) != char_lower(*b))
                return char_lower(*a) - char_lower(*b);
    }
    return *a || *b ? char_lower(*a) - char_lower(*b) : tie;
}

static int compare_frames(const void *first, const void *second)
{
    const berth_listed_frame *a = first;
    const berth_listed_frame *b = second;
    return berth_natural_compare(berth_path_name(a->image_path), berth_path_name(b->image_path));
}

/* Once a name contains "depth", only such names count. */
void berth_frame_list_sort(berth_frame_list *list)
{
    qsort(list->frames, list->count, sizeof *list->frames, compare_frames);
    for (size_t i = 0; i < list->count; i++)
        list->frames[i].time = (double)i / FRAME_RATE;
}

static berth_status add_entries(const char *path, DIR *folder, berth_frame_list *list,
                                berth_error *error)
{
    bool needs_depth = false;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        const char *name = entry->d_name;
        if (name[0] == '.' || !berth_path_has_extension(name, BERTH_IMAGE_EXTENSIONS))
            continue;
        bool has_depth = berth_span_contains(span_of(name), "depth");
        if (has_depth && !needs_depth)
            berth_frame_list_free(list);
        needs_depth = needs_depth || has_depth;
        if (has_depth == needs_depth)
            BERTH_TRY(berth_frame_list_add(list, berth_path_join(path, name), 0, error));
    }
    return BERTH_OK;
}

berth_status berth_frame_list_images(const char *path, berth_frame_list *list, berth_error *error)
{
    if (!berth_path_is_folder(path))
        return berth_frame_list_add(list, strdup(path), 0, error);
    DIR *folder = opendir(path);
    if (!folder)
        return berth_fail_errno(error, path, "open it", errno);
    berth_status status = add_entries(path, folder, list, error);
    closedir(folder);
    BERTH_TRY(status);
    if (list->count == 0)
        return berth_fail(error, BERTH_ERROR_FILE,
                          "%s: holds no PNG, PGM, NPY or PFM image and no " BERTH_TUM_INDEX
                          "; name the folder that the depth images are in",
                          path);
    berth_frame_list_sort(list);
    return BERTH_OK;
}

/* NAME.pose.txt for NAME.depth.png and for NAME.png. */
static char *pose_path_for(const char *image_path)
{
    const size_t infix = strlen(".depth");
    size_t length = (size_t)(berth_path_extension(image_path) - image_path);
    if (length >= infix &&
        berth_span_is_one_of((berth_span){image_path + length - infix, infix}, ".depth"))
        length -= infix;
    size_t size = length + sizeof POSE_SUFFIX;
    char *path = malloc(size);
    if (path)
        snprintf(path, size, "%.*s" POSE_SUFFIX, (int)length, image_path);
    return path;
}

berth_status berth_frame_list_find_poses(berth_frame_list *list, berth_error *error)
{
    const char *missing = NULL;
    for (size_t i = 0; i < list->count; i++) {
        char *path = list->frames[i].pose_path = pose_path_for(list->frames[i].image_path);
        if (!path)
            return berth_fail_memory(error);
        if (berth_path_exists(path))
            list->has_poses = true;
        else if (!missing)
            missing = path;
    }
    if (list->has_poses && missing && !list->may_lose_poses)
        return berth_fail(error, BERTH_ERROR_FILE,
                          "%s: is missing, though other frames have a pose; add it, or remove its "
                          "image",
                          missing);
    return BERTH_OK;
}
