/* Finds a value's bytes by libyaml's events, splices, and then checks what the result means. */
#include "io/yaml_edit.h"

#include "io/yaml.h"

#include <stdlib.h>
#include <yaml.h>

/* Walks the events of a text that is known to be valid. Places are bytes from the text's start. */
typedef struct walker {
    yaml_parser_t parser;
    yaml_event_t event;
    berth_span text;
    size_t first; /* the byte at which the parser started */
    bool failed;
} walker;

/* The bytes from `start` to `end` give way to the value. */
typedef struct site {
    size_t start, end;
    size_t comments_end; /* a scalar's own text may hold a '#' */
    int indent;          /* of the map's keys */
    bool is_flow, is_new;
} site;

static size_t byte_at(const walker *walk, yaml_mark_t mark)
{
    size_t at = walk->first;
    for (size_t i = 0; i < mark.index && at < walk->text.size; i++)
        at += berth_utf8_length(span_after(walk->text, at));
    return at;
}

static bool is_end(const walker *walk)
{
    return walk->failed || walk->event.type == YAML_MAPPING_END_EVENT ||
           walk->event.type == YAML_SEQUENCE_END_EVENT;
}

static bool is_start(const walker *walk)
{
    return walk->event.type == YAML_MAPPING_START_EVENT ||
           walk->event.type == YAML_SEQUENCE_START_EVENT;
}

/* The end of a block is an event without a token, placed after any comments that follow. */
static void step(walker *walk, yaml_mark_t *last)
{
    if (!is_end(walk) || walk->event.end_mark.index > walk->event.start_mark.index)
        *last = walk->event.end_mark;
    yaml_event_delete(&walk->event);
    walk->failed |= !yaml_parser_parse(&walk->parser, &walk->event) ||
                    walk->event.type == YAML_STREAM_END_EVENT;
}

static void enter(walker *walk)
{
    yaml_mark_t unused;
    step(walk, &unused);
}

/* Goes past one value, and gives the end of its last token. */
static yaml_mark_t pass(walker *walk)
{
    yaml_mark_t last = walk->event.end_mark;
    int depth = 0;
    do {
        depth += is_start(walk) - is_end(walk);
        step(walk, &last);
    } while (depth > 0 && !walk->failed);
    return last;
}

static bool is_word(const walker *walk, const char *word)
{
    return walk->event.type == YAML_SCALAR_EVENT &&
           strcmp((const char *)walk->event.data.scalar.value, word) == 0;
}

/* Leaves the walker at the start of the item. False if that is not written out there. */
static bool find_item(walker *walk, const char *list, size_t item)
{
    while (!walk->failed && walk->event.type != YAML_MAPPING_START_EVENT)
        enter(walk);
    for (enter(walk); !is_end(walk) && !is_word(walk, list); pass(walk))
        pass(walk);
    enter(walk);
    if (walk->event.type != YAML_SEQUENCE_START_EVENT)
        return false;
    enter(walk);
    for (size_t i = 0; i < item && !is_end(walk); i++)
        pass(walk);
    return !walk->failed && walk->event.type == YAML_MAPPING_START_EVENT;
}

/* A block scalar's token takes in the line ends after it. */
static size_t without_blanks(berth_span text, size_t end)
{
    while (end > 0 && char_is_in(text.start[end - 1], BERTH_BLANKS))
        end--;
    return end;
}

static site find_key(walker *walk, const char *key)
{
    site found = {.is_flow = walk->event.data.mapping_start.style == YAML_FLOW_MAPPING_STYLE};
    enter(walk);
    found.indent = (int)walk->event.start_mark.column;
    yaml_mark_t last = walk->event.start_mark;
    while (!is_end(walk)) {
        bool is_wanted = is_word(walk, key);
        yaml_mark_t key_end = pass(walk);
        yaml_mark_t value_start = walk->event.start_mark;
        bool is_scalar = walk->event.type == YAML_SCALAR_EVENT;
        last = pass(walk);
        if (is_wanted) {
            found.start = byte_at(walk, key_end);
            found.end = without_blanks(walk->text, byte_at(walk, last));
            found.comments_end = is_scalar ? byte_at(walk, value_start) : found.end;
            return found;
        }
    }
    found.start = without_blanks(walk->text, byte_at(walk, last));
    if (!found.is_flow)
        found.start += strcspn(walk->text.start + found.start, "\r\n\x1A");
    found.end = found.comments_end = found.start;
    found.is_new = true;
    return found;
}

/* Passes over what berth_yaml_read() does: byte-order marks, a directive and DOS's end mark. */
static bool find_site(berth_span text, const char *list, const berth_yaml_change *change,
                      site *found)
{
    walker walk = {.text = text};
    while (span_starts_with(span_after(text, walk.first), "\xEF\xBB\xBF"))
        walk.first += 3;
    if (span_starts_with(span_after(text, walk.first), "%YAML"))
        walk.first += strcspn(text.start + walk.first, "\r\n");
    if (!yaml_parser_initialize(&walk.parser))
        return false;
    const char *start = text.start + walk.first;
    yaml_parser_set_input_string(&walk.parser, (const unsigned char *)start,
                                 strcspn(start, "\x1A"));
    bool is_there = find_item(&walk, list, change->item);
    if (is_there)
        *found = find_key(&walk, change->key);
    yaml_event_delete(&walk.event);
    yaml_parser_delete(&walk.parser);
    return is_there;
}

static const char *line_end_of(const char *text)
{
    const char *first = text + strcspn(text, "\r\n");
    if (first[0] != '\r')
        return "\n";
    return first[1] == '\n' ? "\r\n" : "\r";
}

/* The comments of the old value follow the new one, each on a line as before. */
static void write_comments(FILE *out, const char *text, const site *at)
{
    bool is_first_line = true;
    bool is_in_comment = false;
    for (size_t i = at->start; i < at->comments_end; i++) {
        is_first_line &= !char_is_in(text[i], "\r\n");
        if (text[i] != '#')
            continue;
        int length = (int)strcspn(text + i, "\r\n");
        fprintf(out, "%s%*s%.*s", is_first_line ? "" : line_end_of(text),
                is_first_line ? 2 : at->indent + 2, "", length, text + i);
        i += (size_t)length - 1;
        is_in_comment = true;
    }
    const char *rest = text + at->end;
    if (is_in_comment && strspn(rest, " \t") < strcspn(rest, "\r\n"))
        fprintf(out, "%s%*s", line_end_of(text), at->indent, "");
}

static berth_status splice(const site *at, const berth_yaml_change *change, berth_bytes *text,
                           berth_error *error)
{
    berth_bytes edited = {0};
    FILE *out = open_memstream(&edited.data, &edited.size);
    if (!out)
        return berth_fail_memory(error);
    fwrite(text->data, 1, at->start, out);
    if (at->is_new && at->is_flow)
        fprintf(out, ", %s", change->key);
    else if (at->is_new)
        fprintf(out, "%s%*s%s", line_end_of(text->data), at->indent, "", change->key);
    fprintf(out, ": %s", change->value);
    write_comments(out, text->data, at);
    fwrite(text->data + at->end, 1, text->size - at->end, out);
    bool failed = ferror(out);
    failed |= fclose(out) != 0;
    free(text->data);
    *text = edited;
    return failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status parse_copy(const char *path, berth_bytes text, berth_yaml **yaml,
                               berth_error *error)
{
    berth_bytes copy = {strdup(text.data), text.size};
    berth_status status =
        copy.data ? berth_text_decode(path, &copy, error) : berth_fail_memory(error);
    if (status == BERTH_OK)
        status = berth_yaml_parse_first(path, span_of_bytes(copy), yaml, error);
    free(copy.data);
    return status;
}

typedef struct edit {
    const char *path, *list;
    const berth_yaml_change *changes;
    size_t count;
    const berth_yaml_node *new_list;
} edit;

static bool is_changed(const edit *job, const berth_yaml_node *new_map, const char *key)
{
    for (size_t i = 0; i < job->count; i++)
        if (job->new_list->entries[job->changes[i].item].value == new_map &&
            strcmp(job->changes[i].key, key) == 0)
            return true;
    return false;
}

/* NOLINTNEXTLINE(misc-no-recursion): trees are at most 32 deep */
static bool keeps_the_rest(const edit *job, const berth_yaml_node *old, const berth_yaml_node *now)
{
    if (!old || old->kind != now->kind || strcmp(old->text, now->text) != 0 ||
        old->count > now->count || (old->kind == BERTH_YAML_LIST && old->count != now->count))
        return false;
    for (size_t i = 0; i < now->count; i++) {
        const berth_yaml_node *key = now->entries[i].key;
        if (!(key && is_changed(job, now, key->text)) &&
            !keeps_the_rest(job, key ? berth_yaml_find(old, key->text) : old->entries[i].value,
                            now->entries[i].value))
            return false;
    }
    return true;
}

static berth_status refuse_aliases(const edit *job, berth_error *error)
{
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "%s: the values to change in '%s' are shared through a YAML alias; write "
                      "them out for each entry",
                      job->path, job->list);
}

static berth_status apply(edit *job, const berth_yaml *before, berth_bytes *text,
                          berth_error *error)
{
    for (size_t i = 0; i < job->count; i++) {
        site at;
        if (!find_site(span_of_bytes(*text), job->list, &job->changes[i], &at))
            return refuse_aliases(job, error);
        BERTH_TRY(splice(&at, &job->changes[i], text, error));
    }
    berth_yaml *after = NULL;
    berth_status status = parse_copy(job->path, *text, &after, error);
    if (status == BERTH_ERROR_MEMORY)
        return status;
    bool is_sound = status == BERTH_OK;
    if (is_sound) {
        job->new_list = berth_yaml_find(berth_yaml_root(after), job->list);
        is_sound = keeps_the_rest(job, berth_yaml_root(before), berth_yaml_root(after));
    }
    berth_yaml_free(after);
    return is_sound ? BERTH_OK : refuse_aliases(job, error);
}

berth_status berth_yaml_edit(const char *path, const char *list, const berth_yaml_change *changes,
                             size_t count, berth_bytes *text, berth_error *error)
{
    const char *encoding = berth_text_encoding(span_of_bytes(*text));
    if (encoding)
        BERTH_TRY(berth_text_convert(path, encoding, "UTF-8", text, error));
    berth_yaml *before = NULL;
    BERTH_TRY(parse_copy(path, *text, &before, error));
    berth_status status = apply(&(edit){path, list, changes, count, NULL}, before, text, error);
    berth_yaml_free(before);
    BERTH_TRY(status);
    return encoding ? berth_text_convert(path, "UTF-8", encoding, text, error) : BERTH_OK;
}
