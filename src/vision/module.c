/* Finds and opens the OpenCV module. */
#include "vision/opencv.h"

#include "base/error.h"
#include "io/path.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>

#define MODULE "libberth_vision.so"
#define QUOTE(name) #name
#define NAME_OF(macro) QUOTE(macro)

/* From the library or program that holds this code: built or in a wheel, and installed. */
static const char *const places[] = {MODULE, "berth/" MODULE, "../lib/berth/" MODULE,
                                     "../" BERTH_LIBRARY_FOLDER "/berth/" MODULE};

static char *own_path(void)
{
    Dl_info info;
    struct link_map *self = NULL;
    bool is_library =
        dladdr1((const void *)places, &info, (void **)&self, RTLD_DL_LINKMAP) && *self->l_name;
    return realpath(is_library ? self->l_name : "/proc/self/exe", NULL);
}

/* NULL if it is in none of the places. */
static char *find_module(void)
{
    char *own = own_path();
    char *found = NULL;
    for (size_t i = 0; own && !found && i < sizeof places / sizeof *places; i++) {
        char *path = berth_path_beside(own, places[i]);
        if (path && berth_path_exists(path))
            found = path;
        else
            free(path);
    }
    free(own);
    return found;
}

berth_status berth_opencv_open(const char *job, const opencv_calls **calls, berth_error *error)
{
    const char *named = getenv("BERTH_VISION");
    char *path = named && *named ? strdup(named) : find_module();
    /* OpenCV's threads outlive any one user, so it is never closed. */
    void *module = dlopen(path ? path : MODULE, RTLD_LAZY | RTLD_NODELETE);
    free(path);
    *calls = module ? dlsym(module, NAME_OF(BERTH_OPENCV_CALLS)) : NULL;
    if (*calls)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "%s needs berth's OpenCV module (%s); install the package "
                      "libopencv-contrib-dev and build berth again, as ./dev build does",
                      job, dlerror());
}
