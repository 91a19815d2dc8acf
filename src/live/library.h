/* Libraries that are opened on first use. */
#ifndef BERTH_LIVE_LIBRARY_H
#define BERTH_LIVE_LIBRARY_H

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

/* Their threads and handlers may outlive any one user, so they are never closed. */
#define BERTH_OPEN_FOR_GOOD (RTLD_LAZY | RTLD_NODELETE)

/* `function` is the address of a pointer to a function. */
static inline bool berth_library_find(void *library, const char *name, void *function)
{
    void *found = dlsym(library, name);
    memcpy(function, (const void *)&found, sizeof found);
    return found;
}

#endif
