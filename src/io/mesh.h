/* Triangle meshes from STL, OBJ, DAE and whatever else assimp reads. */
#ifndef BERTH_IO_MESH_H
#define BERTH_IO_MESH_H

#include "base/arena.h"
#include "berth/shape.h"

/* All of a file's triangles as one mesh in `arena`, times `scale`. As in RViz, a DAE file's unit is
 * applied and its up axis is not. */
berth_status berth_mesh_read(const char *path, berth_vec3 scale, const berth_warnings *warnings,
                             berth_arena *arena, berth_mesh *mesh, berth_error *error);

#endif
