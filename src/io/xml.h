/* An XML file as a read-only tree of elements that know their line. */
#ifndef BERTH_IO_XML_H
#define BERTH_IO_XML_H

#include "base/arena.h"
#include "base/error.h"

typedef struct berth_xml {
    const char *name;
    const char **attributes; /* name, value, name, value, ..., NULL */
    const char *path;
    size_t line;
    struct berth_xml *parent, *first_child, *last_child, *next;
} berth_xml;

/* The tree lives in `arena`, and borrows `path`. Text between elements is dropped. Unless `given`
 * is NULL, it is read in place of the file. */
berth_status berth_xml_read(const char *path, const char *given, berth_arena *arena,
                            const berth_xml **root, berth_error *error);

/* These give NULL if there is none, or if the element is NULL. */
const char *berth_xml_attribute(const berth_xml *element, const char *name);
const berth_xml *berth_xml_child(const berth_xml *element, const char *name);
const berth_xml *berth_xml_next_alike(const berth_xml *element);

size_t berth_xml_count(const berth_xml *element, const char *child_name);

/* Fails if the attribute is absent or empty. */
berth_status berth_xml_require(const berth_xml *element, const char *name, const char **value,
                               berth_error *error);

/* Exactly `count` finite numbers. An absent element or attribute leaves the values as they are. */
berth_status berth_xml_numbers(const berth_xml *element, const char *name, double *values,
                               size_t count, berth_error *error);

/* Puts "PATH:LINE: " before the message that is there, and gives `status`. */
#define berth_xml_fail_at(element, error, status)                                                  \
    berth_fail_at((error), (status), "%s:%zu", (element)->path, (element)->line)

/* Sets a message at an element's place, and gives BERTH_ERROR_FORMAT. */
#define berth_xml_fail(element, error, ...)                                                        \
    (berth_error_set((error), __VA_ARGS__),                                                        \
     berth_xml_fail_at((element), (error), BERTH_ERROR_FORMAT))

#endif
