#include "berth/shape.h"

#include <stdlib.h>

void berth_surface_free(berth_surface *surface)
{
    if (!surface)
        return;
    free(surface->vertices);
    free(surface->normals);
    free(surface->triangles);
    *surface = (berth_surface){0};
}
