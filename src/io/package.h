/* Finding the files that a URDF names. */
#ifndef BERTH_IO_PACKAGE_H
#define BERTH_IO_PACKAGE_H

#include "berth/urdf.h"

#include <limits.h>

/* Turns package://, model://, file:// or a plain path, as written in the file `origin`, into the
 * path of a file that exists. */
berth_status berth_package_resolve(const char *address, const char *origin,
                                   const berth_package *packages, size_t package_count,
                                   char path[PATH_MAX], berth_error *error);

#endif
