#include "photos.h"

#include "calibrate.h"
#include "paths.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void take_name(const char *path, bool is_folder, char *name, size_t size)
{
    size_t end = strlen(path);
    while (end > 1 && path[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && path[start - 1] != '/')
        start--;
    snprintf(name, size, "%.*s", (int)(end - start), path + start);
    char *dot = strrchr(name, '.');
    if (dot && dot > name && !is_folder)
        *dot = '\0';
}

static int keep_markers(cli_photo *own)
{
    size_t count = 1;
    for (size_t i = 0; i < own->marker_count; i++)
        count += own->markers[i].corner_count;
    own->fitted = malloc(count * sizeof *own->fitted);
    for (size_t i = 0; own->fitted && i < count; i++)
        own->fitted[i] = (berth_corner){NAN, NAN, NAN, NAN};
    return own->fitted ? CLI_OK : cli_fail("out of memory");
}

/* One picture among several may show nothing. */
static int look_at(cli_photos *all, cli_photo *own, const berth_pattern *pattern, bool is_last_hope)
{
    berth_error error;
    berth_picture picture;
    CLI_TRY(cli_check(berth_picture_load(own->path, &picture, &error), &error));
    berth_status status =
        berth_markers_find(&picture, pattern, &own->markers, &own->marker_count, &error);
    int width = picture.width;
    int height = picture.height;
    berth_picture_free(&picture);
    if (own == all->photos)
        all->width = width, all->height = height;
    if (width != all->width || height != all->height)
        return cli_fail(
            "%s: is %d x %d pixels, but %s is %d x %d; a folder holds one camera's pictures",
            own->path, width, height, all->paths[0], all->width, all->height);
    if (status != BERTH_ERROR_DATA)
        return status == BERTH_OK ? keep_markers(own) : cli_check(status, &error);
    if (is_last_hope)
        return cli_fail("%s: %s", own->path, error.message);
    cli_warn("%s: %s", own->path, error.message);
    return CLI_OK;
}

int cli_photos_open(const char *path, const berth_pattern *pattern, cli_photos *all)
{
    berth_error error;
    size_t count = 0;
    CLI_TRY(cli_check(berth_picture_list(path, &all->paths, &count, &error), &error));
    take_name(path, strcmp(path, all->paths[0]) != 0, all->name, sizeof all->name);
    all->photos = calloc(count, sizeof *all->photos);
    if (!all->photos)
        return cli_fail("out of memory");
    bool has_seen = false;
    while (all->count < count) {
        cli_progress("pictures", all->count, count);
        cli_photo *own = &all->photos[all->count];
        own->path = all->paths[all->count++];
        CLI_TRY(look_at(all, own, pattern, !has_seen && all->count == count));
        has_seen |= own->markers != NULL;
    }
    return CLI_OK;
}

void cli_photos_close(cli_photos *all)
{
    for (size_t i = 0; i < all->count; i++) {
        berth_markers_free(all->photos[i].markers);
        berth_image_free(&all->photos[i].depth);
        free(all->photos[i].fitted);
    }
    free(all->photos);
    berth_picture_list_free(all->paths);
}

/* Tries the picture's name without one extension, then without two. */
static bool find_beside(const char *picture, const char *ending, char path[PATH_MAX])
{
    const char *slash = strrchr(picture, '/');
    const char *name = slash ? slash + 1 : picture;
    int dots = 0;
    for (const char *at = name + strlen(name); at > name && dots < 2; at--) {
        if (*at != '.')
            continue;
        dots++;
        snprintf(path, PATH_MAX, "%.*s%s", (int)(at - picture), picture, ending);
        if (access(path, F_OK) == 0)
            return true;
    }
    return false;
}

int cli_photos_add_depth(cli_photos *all, const char *path, double unit)
{
    for (cli_photo *own = all->photos; own < all->photos + all->count; own++) {
        char beside[PATH_MAX];
        if (!own->markers || (!path && !find_beside(own->path, ".depth.png", beside)))
            continue;
        berth_error error;
        CLI_TRY(cli_check(berth_image_load(path ? path : beside, &own->depth, &error), &error));
        if (own->depth.width != all->width || own->depth.height != all->height)
            return cli_fail("%s: is %d x %d pixels, but its picture %d x %d; align the depth to it",
                            path ? path : beside, own->depth.width, own->depth.height, all->width,
                            all->height);
        own->depth.unit = unit > 0 ? unit : own->depth.unit;
    }
    return CLI_OK;
}

int cli_photos_add_poses(cli_photos *all, bool *found)
{
    char path[PATH_MAX];
    *found = find_beside(all->paths[0], ".pose.txt", path);
    for (cli_photo *own = all->photos; *found && own < all->photos + all->count; own++) {
        if (!find_beside(own->path, ".pose.txt", path))
            return cli_fail("%s: has no .pose.txt beside it, though %s has", own->path,
                            all->paths[0]);
        berth_error error;
        CLI_TRY(cli_check(berth_pose_load(path, &own->world_from_link, &error), &error));
    }
    return CLI_OK;
}

cJSON *cli_photos_ids(const cli_photos *all)
{
    cJSON *ids = cJSON_CreateArray();
    for (int last = BERTH_BOARD;;) {
        int next = INT_MAX;
        for (const cli_photo *own = all->photos; own < all->photos + all->count; own++)
            for (size_t i = 0; i < own->marker_count; i++)
                if (own->markers[i].id > last && own->markers[i].id < next)
                    next = own->markers[i].id;
        if (next == INT_MAX)
            return ids;
        cJSON_AddItemToArray(ids, cJSON_CreateNumber(next));
        last = next;
    }
}

typedef struct canvas {
    uint8_t *rgb;
    int width, height;
} canvas;

/* A ring for what was found and a cross for what was fitted, so that colour is not needed. */
static void draw_mark(const canvas *on, const berth_corner *at, bool is_fitted)
{
    static const uint8_t colours[2][3] = {{0, 230, 60}, {255, 40, 40}};
    if (!(fabs(at->u) < BERTH_MAX_IMAGE_SIDE && fabs(at->v) < BERTH_MAX_IMAGE_SIDE))
        return;
    int radius = 4 + on->width / 640;
    for (int down = -radius; down <= radius; down++)
        for (int right = -radius; right <= radius; right++) {
            long u = lround(at->u) + right;
            long v = lround(at->v) + down;
            bool is_set =
                is_fitted ? right == 0 || down == 0 : lround(hypot(right, down)) == radius;
            if (is_set && u >= 0 && u < on->width && v >= 0 && v < on->height)
                memcpy(on->rgb + 3 * (v * on->width + u), colours[is_fitted], 3);
        }
}

static int draw_photo(const canvas *on, const cli_photo *own)
{
    berth_error error;
    berth_picture picture;
    CLI_TRY(cli_check(berth_picture_load(own->path, &picture, &error), &error));
    bool is_same = picture.width == on->width && picture.height == on->height;
    for (size_t i = 0; is_same && i < 3 * (size_t)on->width * (size_t)on->height; i++)
        on->rgb[i] = (uint8_t)(40 + 0.6 * picture.pixels[picture.channels == 3 ? i : i / 3]);
    berth_picture_free(&picture);
    const berth_corner *fitted = own->fitted;
    for (const berth_marker *marker = own->markers; marker < own->markers + own->marker_count;
         marker++)
        for (size_t i = 0; i < marker->corner_count; i++) {
            draw_mark(on, &marker->corners[i], false);
            draw_mark(on, fitted++, true);
        }
    return CLI_OK;
}

int cli_photos_draw(const cli_call *call, const cli_photos *all, const char *name)
{
    canvas on = {calloc((size_t)all->width * (size_t)all->height, 3), all->width, all->height};
    int code = on.rgb ? CLI_OK : cli_fail("out of memory");
    for (size_t i = 0; on.rgb && i < all->count && code == CLI_OK; i++) {
        if (!all->photos[i].markers)
            continue;
        code = draw_photo(&on, &all->photos[i]);
        if (code == CLI_OK)
            code = cli_save_overlay(call, name, all->count > 1 ? (long)i : -1, on.rgb, on.width,
                                    on.height);
    }
    free(on.rgb);
    return code;
}
