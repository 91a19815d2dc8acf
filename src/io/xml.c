/* Builds the tree from expat's events. */
#include "io/xml.h"

#include "io/number.h"
#include "io/text.h"

#include <expat.h>
#include <stdlib.h>

#define MAX_FILE_SIZE (16 * BERTH_MEGABYTE)
#define MAX_ELEMENTS 500000

typedef struct xml_builder {
    XML_Parser parser;
    berth_arena *arena;
    berth_xml document; /* the root's parent */
    berth_xml *open;
    size_t element_count;
} xml_builder;

static void XMLCALL open_element(void *context, const char *name, const char **attributes)
{
    xml_builder *builder = context;
    size_t count = 0;
    while (attributes[count])
        count++;
    berth_xml *element = arena_array(builder->arena, berth_xml, 1);
    const char **copies = arena_array(builder->arena, const char *, count + 1);
    if (!element || !copies || ++builder->element_count > MAX_ELEMENTS) {
        XML_StopParser(builder->parser, XML_FALSE);
        return;
    }
    for (size_t i = 0; i < count; i++)
        copies[i] = berth_arena_string(builder->arena, attributes[i]);
    berth_xml *parent = builder->open;
    *element = (berth_xml){.name = berth_arena_string(builder->arena, name),
                           .attributes = copies,
                           .path = parent->path,
                           .line = XML_GetCurrentLineNumber(builder->parser),
                           .parent = parent == &builder->document ? NULL : parent};
    *(parent->last_child ? &parent->last_child->next : &parent->first_child) = element;
    builder->open = parent->last_child = element;
}

static void XMLCALL close_element(void *context, const char *name)
{
    (void)name;
    xml_builder *builder = context;
    builder->open = builder->open->parent ? builder->open->parent : &builder->document;
}

/* ROS accepts "--" within a comment, and a declaration that is not the very first thing. Expat
 * does not, so both are turned into blanks, which keeps the line numbers. */
static void blank_comments_and_declarations(char *text)
{
    static const struct {
        const char *start, *end;
        bool is_kept;
    } kinds[] = {{"<!--", "-->", false}, {"<?", "?>", false}, {"<![CDATA[", "]]>", true}};
    for (text = strchr(text, '<'); text; text = strchr(text + 1, '<')) {
        for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
            if (strncmp(text, kinds[i].start, strlen(kinds[i].start)) != 0)
                continue;
            const char *end = strstr(text + strlen(kinds[i].start), kinds[i].end);
            if (!end)
                return;
            for (end += strlen(kinds[i].end); text < end; text++)
                if (!kinds[i].is_kept && *text != '\n')
                    *text = ' ';
            text--;
            break;
        }
    }
}

static berth_status build(xml_builder *builder, berth_bytes text, berth_error *error)
{
    const char *path = builder->document.path;
    XML_SetUserData(builder->parser, builder);
    XML_SetElementHandler(builder->parser, open_element, close_element);
    enum XML_Status parsed = XML_Parse(builder->parser, text.data, (int)text.size, XML_TRUE);
    if (builder->arena->failed)
        return berth_fail_memory(error);
    if (builder->element_count > MAX_ELEMENTS)
        return berth_fail(error, BERTH_ERROR_LIMIT, "%s: has more elements than the limit of %d",
                          path, MAX_ELEMENTS);
    if (parsed == XML_STATUS_OK)
        return BERTH_OK;
    char advice[160] = "is it the right file?";
    if (builder->open != &builder->document)
        snprintf(advice, sizeof advice, "check the tags and quotes within <%s> from line %zu",
                 builder->open->name, builder->open->line);
    return berth_fail(error, BERTH_ERROR_FORMAT, "%s:%lu: not valid XML: %s; %s", path,
                      (unsigned long)XML_GetCurrentLineNumber(builder->parser),
                      XML_ErrorString(XML_GetErrorCode(builder->parser)), advice);
}

berth_status berth_xml_read(const char *path, const char *given, berth_arena *arena,
                            const berth_xml **root, berth_error *error)
{
    berth_bytes text = {0};
    if (given)
        text = (berth_bytes){strndup(given, MAX_FILE_SIZE), strnlen(given, MAX_FILE_SIZE)};
    else
        BERTH_TRY(berth_text_read(path, MAX_FILE_SIZE, &text, error));
    if (!text.data)
        return berth_fail_memory(error);
    blank_comments_and_declarations(text.data);
    xml_builder builder = {
        .parser = XML_ParserCreate("UTF-8"), .arena = arena, .document = {.path = path}};
    builder.open = &builder.document;
    berth_status status = builder.parser ? build(&builder, text, error) : berth_fail_memory(error);
    XML_ParserFree(builder.parser);
    free(text.data);
    *root = builder.document.first_child;
    return status;
}

const char *berth_xml_attribute(const berth_xml *element, const char *name)
{
    for (size_t i = 0; element && element->attributes[i]; i += 2)
        if (strcmp(element->attributes[i], name) == 0)
            return element->attributes[i + 1];
    return NULL;
}

static const berth_xml *first_named(const berth_xml *element, const char *name)
{
    while (element && strcmp(element->name, name) != 0)
        element = element->next;
    return element;
}

const berth_xml *berth_xml_child(const berth_xml *element, const char *name)
{
    return element ? first_named(element->first_child, name) : NULL;
}

const berth_xml *berth_xml_next_alike(const berth_xml *element)
{
    return element ? first_named(element->next, element->name) : NULL;
}

size_t berth_xml_count(const berth_xml *element, const char *child_name)
{
    size_t count = 0;
    for (const berth_xml *child = berth_xml_child(element, child_name); child;
         child = berth_xml_next_alike(child))
        count++;
    return count;
}

berth_status berth_xml_require(const berth_xml *element, const char *name, const char **value,
                               berth_error *error)
{
    *value = berth_xml_attribute(element, name);
    if (!*value || !**value)
        return berth_xml_fail(element, error, "<%s> needs %s=\"...\"", element->name, name);
    return BERTH_OK;
}

berth_status berth_xml_numbers(const berth_xml *element, const char *name, double *values,
                               size_t count, berth_error *error)
{
    const char *text = berth_xml_attribute(element, name);
    if (!text || berth_numbers_read(span_of(text), values, count, error) == BERTH_OK)
        return BERTH_OK;
    berth_error_prefix(error, "<%s> %s", element->name, name);
    return berth_xml_fail_at(element, error, BERTH_ERROR_FORMAT);
}
