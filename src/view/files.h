/* The page's files, which are built into the library. */
#ifndef BERTH_VIEW_FILES_H
#define BERTH_VIEW_FILES_H

#include "io/span.h"

/* False if the page has no file of exactly that name. */
bool berth_page_find(const char *name, berth_span *bytes, const char **media_type);

#endif
