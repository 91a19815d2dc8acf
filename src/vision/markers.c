/* OpenCV reads the markers' codes. Their corners are then found anew from their edges. */
#include "base/error.h"
#include "io/picture.h"
#include "vision/edges.h"
#include "vision/pattern.h"

#include <stdlib.h>

#define MOST_OUTLINES 2048
#define LONGEST_STRETCH 80 /* pixels of an edge, over which a lens hardly bends it */
#define LEAST_SIDE 16      /* of a picture */

typedef struct finding {
    loaded_pattern sought;
    berth_picture grey;
    marker_outline outlines[MOST_OUTLINES];
    size_t count;
} finding;

/* `cells` are the bits along a side, with the border. */
static bool sharpen_corner(const berth_picture *grey, berth_vec3 corners[4], int index, int cells)
{
    const berth_vec3 sides[2] = {vec3_sub(corners[(index + 1) % 4], corners[index]),
                                 vec3_sub(corners[(index + 3) % 4], corners[index])};
    edge_fit fits[2];
    for (int i = 0; i < 2; i++) {
        double length = vec3_length(sides[i]);
        double border = fabs(vec3_cross(sides[0], sides[1]).z) / length / cells;
        double reach = clamp(0.7 * border, 1.5, 4);
        double clear = lesser(reach, length / 4);
        fits[i] = (edge_fit){.guess = {corners[index], vec3_unit_or(sides[i], vec3(1, 0, 0))}};
        berth_edge_trace(&fits[i], grey, clear, lesser(length - clear, LONGEST_STRETCH), reach,
                         i ? -1 : 1);
    }
    return berth_edges_cross(fits, &corners[index]);
}

/* False if an edge is hidden or out of the picture. */
static bool sharpen(const berth_picture *grey, marker_outline *outline, int cells)
{
    berth_vec3 corners[4];
    for (int i = 0; i < 4; i++)
        corners[i] = vec3(outline->corners[i][0], outline->corners[i][1], 0);
    for (int i = 0; i < 3 * 4; i++)
        if (!sharpen_corner(grey, corners, i % 4, cells) && i >= 4)
            return false;
    for (int i = 0; i < 4; i++)
        outline->corners[i][0] = corners[i].x, outline->corners[i][1] = corners[i].y;
    return true;
}

static int by_id(const void *a, const void *b)
{
    return ((const marker_outline *)a)->id - ((const marker_outline *)b)->id;
}

static void keep_sound_outlines(finding *all)
{
    qsort(all->outlines, all->count, sizeof *all->outlines, by_id);
    size_t kept = 0;
    int last = -1;
    for (size_t i = 0; i < all->count; i++) {
        marker_outline own = all->outlines[i];
        bool is_twice = own.id == last || (i + 1 < all->count && all->outlines[i + 1].id == own.id);
        last = own.id;
        if (!is_twice && sharpen(&all->grey, &own, all->sought.dictionary.side + 2))
            all->outlines[kept++] = own;
    }
    all->count = kept;
}

/* Short codes also turn up by chance, in markers of another dictionary. */
static berth_status check_dictionary(const finding *all, berth_error *error)
{
    if (all->count > (all->sought.dictionary.side <= 4 ? 8 : 0))
        return BERTH_OK;
    char best[80] = "";
    size_t count = berth_best_dictionary(all->sought.opencv, &all->grey, best);
    bool is_same_width = all->count > 0 && best[0] == '4';
    if (count > 2 * all->count && !is_same_width)
        return berth_fail(error, BERTH_ERROR_DATA,
                          "has %zu markers of %s, but %zu of %s; use that dictionary", all->count,
                          all->sought.given.dictionary, count, best);
    return all->count > 0
               ? BERTH_OK
               : berth_fail(error, BERTH_ERROR_DATA,
                            "has no marker of any dictionary; one must be sharp, at least 20 "
                            "pixels wide, not mirrored, and have a white rim");
}

static berth_status list_markers(const finding *all, berth_marker *markers, berth_corner *corners,
                                 size_t *count, berth_error *error)
{
    const berth_pattern *given = &all->sought.given;
    double half = given->marker_size / 2;
    for (const marker_outline *own = all->outlines; own < all->outlines + all->count; own++) {
        markers[(*count)++] = (berth_marker){own->id, corners, 4};
        for (int i = 0; i < 4; i++)
            *corners++ = (berth_corner){i == 1 || i == 2 ? half : -half, i < 2 ? half : -half,
                                        own->corners[i][0], own->corners[i][1]};
    }
    if (given->columns == 0)
        return BERTH_OK;
    berth_marker *board = &markers[(*count)++];
    *board = (berth_marker){BERTH_BOARD, corners, 0};
    return berth_board_find(given, &all->grey, all->outlines, all->count, corners,
                            &board->corner_count, error);
}

/* The corners follow the markers in one block. */
static berth_status find(finding *all, berth_marker **markers, size_t *count, berth_error *error)
{
    berth_error failure;
    all->count = all->grey.width < LEAST_SIDE || all->grey.height < LEAST_SIDE ? 0 : MOST_OUTLINES;
    if (all->count == 0)
        return berth_fail(error, BERTH_ERROR_DATA, "is too small to show a marker");
    if (!all->sought.opencv->find_markers(&all->grey, &all->sought.dictionary, all->outlines,
                                          &all->count, &failure))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED, "%s", failure.message);
    BERTH_TRY(check_dictionary(all, error));
    keep_sound_outlines(all);
    if (all->count == 0)
        return berth_fail(error, BERTH_ERROR_DATA,
                          "has no marker that is whole, sharp and there only once");
    size_t corners = 4 * all->count + (size_t)(all->sought.given.columns * all->sought.given.rows);
    *markers = malloc((all->count + 1) * sizeof(berth_marker) + corners * sizeof(berth_corner));
    if (!*markers)
        return berth_fail_memory(error);
    void *behind = *markers + all->count + 1;
    return list_markers(all, *markers, behind, count, error);
}

berth_status berth_markers_find(const berth_picture *picture, const berth_pattern *pattern,
                                berth_marker **markers, size_t *count, berth_error *error)
{
    BERTH_NEED(markers, error);
    BERTH_NEED(count, error);
    *markers = NULL;
    *count = 0;
    berth_picture checked;
    BERTH_TRY(berth_picture_check(picture, &checked, error));
    finding *all = malloc(sizeof *all + (size_t)checked.width * (size_t)checked.height);
    if (!all)
        return berth_fail_memory(error);
    uint8_t *pixels = (uint8_t *)(all + 1);
    berth_picture_to_grey(&checked, pixels);
    all->grey = (berth_picture){pixels, checked.width, checked.height, 1, (size_t)checked.width};
    berth_status status = berth_pattern_open(pattern, &all->sought, error);
    if (status == BERTH_OK)
        status = find(all, markers, count, error);
    free(all);
    if (status != BERTH_OK) {
        free(*markers);
        *markers = NULL;
        *count = 0;
    }
    return status;
}

void berth_markers_free(berth_marker *markers)
{
    free(markers);
}
