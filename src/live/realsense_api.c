#include "live/realsense_api.h"

#include "base/error.h"
#include "live/library.h"

/* The library's name holds its minor version, and only its development package has one without. */
#define NEWEST_MINOR 70
#define OLDEST_MINOR 34

berth_status berth_realsense_load(berth_realsense_api *api, berth_error *error)
{
    void *library = dlopen("librealsense2.so", BERTH_OPEN_FOR_GOOD);
    berth_error cause;
    berth_error_set(&cause, "%s", library ? "" : dlerror());
    for (int minor = NEWEST_MINOR; !library && minor >= OLDEST_MINOR; minor--) {
        char name[32];
        snprintf(name, sizeof name, "librealsense2.so.2.%d", minor);
        library = dlopen(name, BERTH_OPEN_FOR_GOOD);
    }
    bool is_whole = library;
#define FIND(result, name, ...)                                                                    \
    is_whole = is_whole && berth_library_find(library, "rs2_" #name, &api->name);
    RS2_FUNCTIONS(FIND)
    if (!is_whole)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "RealSense cameras need librealsense2 2.%d or later, which cannot be "
                          "loaded (%s); install the package librealsense2 from the RealSense SDK, "
                          "or add its folder to LD_LIBRARY_PATH",
                          OLDEST_MINOR, library ? dlerror() : cause.message);
    berth_library_find(library, "rs2_set_option", &api->set_option);
    return BERTH_OK;
}
