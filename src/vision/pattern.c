#include "vision/pattern.h"

#include "base/sized.h"
#include "io/path.h"
#include "io/suggest.h"
#include "io/yaml.h"

#include <math.h>
#include <strings.h>

#define MOST_SQUARES 64 /* along a board's side */
#define MOST_FOUND 256

/* In OpenCV's order. Each of the first sixteen begins with the one before it, if as wide. */
static const char *const names[] = {
    "4x4_50",        "4x4_100",        "4x4_250",       "4x4_1000",      "5x5_50",
    "5x5_100",       "5x5_250",        "5x5_1000",      "6x6_50",        "6x6_100",
    "6x6_250",       "6x6_1000",       "7x7_50",        "7x7_100",       "7x7_250",
    "7x7_1000",      "aruco_original", "apriltag_16h5", "apriltag_25h9", "apriltag_36h10",
    "apriltag_36h11"};
#define NAME_COUNT ((int)(sizeof names / sizeof *names))
#define NESTED 16

void berth_pattern_init(berth_pattern *value, size_t size)
{
    berth_pattern defaults = {.dictionary = "6x6_250"};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status read_code(const berth_yaml_node *root, int id, marker_dictionary *dictionary,
                              berth_error *error)
{
    char key[32];
    snprintf(key, sizeof key, "marker_%d", id);
    const berth_yaml_node *node = berth_yaml_find(root, key);
    size_t bits = (size_t)dictionary->side * (size_t)dictionary->side;
    if (!node || strlen(node->text) != bits || strspn(node->text, "01") != bits)
        return berth_yaml_fail(node ? node : root, error, "%s must be %zu zeros and ones", key,
                               bits);
    dictionary->codes[id] = 0;
    for (size_t bit = 0; bit < bits; bit++)
        dictionary->codes[id] |= (uint64_t)(node->text[bit] == '1') << bit;
    return BERTH_OK;
}

static berth_status read_codes(const berth_yaml_node *root, marker_dictionary *dictionary,
                               berth_error *error)
{
    const berth_yaml_node *count = berth_yaml_find(root, "nmarkers");
    const berth_yaml_node *side = berth_yaml_find(root, "markersize");
    if (!count || !side)
        return berth_yaml_fail(root, error, "a dictionary needs 'nmarkers' and 'markersize'");
    BERTH_TRY(berth_yaml_integer(count, 1, MAX_CODES, &dictionary->count, error));
    BERTH_TRY(berth_yaml_integer(side, 3, 8, &dictionary->side, error));
    dictionary->correctable = 0;
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(root, "maxCorrectionBits"), 0, 16,
                                 &dictionary->correctable, error));
    for (int id = 0; id < dictionary->count; id++)
        BERTH_TRY(read_code(root, id, dictionary, error));
    return BERTH_OK;
}

berth_status berth_dictionary_load(const char *path, marker_dictionary *dictionary,
                                   berth_error *error)
{
    berth_yaml *yaml = NULL;
    BERTH_TRY(berth_yaml_read(path, &yaml, error));
    berth_status status = read_codes(berth_yaml_root(yaml), dictionary, error);
    berth_yaml_free(yaml);
    return status;
}

static berth_status open_dictionary(loaded_pattern *opened, berth_error *error)
{
    const char *given = opened->given.dictionary;
    const char *name = strncasecmp(given, "DICT_", 5) == 0 ? given + 5 : given;
    berth_suggestion suggestion = {.typed = name};
    berth_error failure;
    for (int i = 0; i < NAME_COUNT; i++) {
        if (strcasecmp(name, names[i]) == 0)
            return opened->opencv->dictionary(i, &opened->dictionary, &failure)
                       ? BERTH_OK
                       : berth_fail(error, BERTH_ERROR_UNSUPPORTED, "%s", failure.message);
        berth_suggestion_offer(&suggestion, span_of(names[i]));
    }
    if (berth_path_exists(given) || *berth_path_extension(given))
        return berth_dictionary_load(given, &opened->dictionary, error);
    return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no dictionary '%s'; %s", given,
                      berth_suggestion_advice(&suggestion));
}

static berth_status check_board(const loaded_pattern *opened, berth_error *error)
{
    const berth_pattern *board = &opened->given;
    if (board->columns < 3 || board->rows < 3 || board->columns > MOST_SQUARES ||
        board->rows > MOST_SQUARES)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "a board has 3 to %d squares a side, not %d x %d", MOST_SQUARES,
                          board->columns, board->rows);
    if (!(board->square_size > board->marker_size && board->square_size < 4 * board->marker_size))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "a board's squares must be 1 to 4 times its markers' %g m, not %g m",
                          board->marker_size, board->square_size);
    if (board->columns * board->rows / 2 > opened->dictionary.count)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the board has %d markers, but '%s' only %d",
                          board->columns * board->rows / 2, board->dictionary,
                          opened->dictionary.count);
    return BERTH_OK;
}

berth_status berth_pattern_open(const berth_pattern *given, loaded_pattern *opened,
                                berth_error *error)
{
    BERTH_NEED(given, error);
    opened->given = berth_pattern_defaults();
    BERTH_TRY(berth_sized_read(&opened->given, given, 0, "berth_pattern", error));
    BERTH_NEED(opened->given.dictionary, error);
    if (!(opened->given.marker_size >= 1e-4 && opened->given.marker_size <= 10))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "a marker of %g m is not likely; give its side in metres",
                          opened->given.marker_size);
    BERTH_TRY(berth_opencv_open("working with markers", &opened->opencv, error));
    BERTH_TRY(open_dictionary(opened, error));
    return opened->given.columns || opened->given.rows ? check_board(opened, error) : BERTH_OK;
}

size_t berth_best_dictionary(const opencv_calls *opencv, const berth_picture *grey, char best[80])
{
    size_t count = 0;
    for (int i = 3; i < NAME_COUNT; i += i < NESTED - 1 ? 4 : 1) {
        marker_dictionary dictionary;
        marker_outline found[MOST_FOUND];
        size_t found_count = MOST_FOUND;
        berth_error ignored;
        if (!opencv->dictionary(i, &dictionary, &ignored) ||
            !opencv->find_markers(grey, &dictionary, found, &found_count, &ignored) ||
            found_count <= count)
            continue;
        int highest = 0;
        for (size_t k = 0; k < found_count; k++)
            highest = found[k].id > highest ? found[k].id : highest;
        *best = '\0';
        for (int k = i < NESTED ? i - (highest < 250) - (highest < 100) - (highest < 50) : i;
             k <= i; k++)
            snprintf(best + strlen(best), 80 - strlen(best), "%s%s",
                     !*best  ? ""
                     : k < i ? ", "
                             : " or ",
                     names[k]);
        count = found_count;
    }
    return count;
}
