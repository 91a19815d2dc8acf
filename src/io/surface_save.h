#ifndef BERTH_IO_SURFACE_SAVE_H
#define BERTH_IO_SURFACE_SAVE_H

#include "berth/shape.h"

#define BERTH_LARGEST_MAP (16384 * BERTH_MEGABYTE) /* as a file */

/* As berth_surface_save(). Unless `ages` is NULL, a PLY's vertices get the property "age". */
berth_status berth_surface_save_with_ages(const char *path, const berth_surface *surface,
                                          const uint32_t *ages, berth_error *error);

#endif
