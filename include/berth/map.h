/* A triangle mesh of all that the cameras have seen. It grows where a frame shows something new,
 * is refined where a frame agrees with it, and loses what a frame sees through. A map takes memory
 * as it grows, and is for one thread at a time. */
#ifndef BERTH_MAP_H
#define BERTH_MAP_H

#include "berth/scene.h"
#include "berth/shape.h"

typedef struct berth_map berth_map;

typedef struct berth_map_options {
    size_t size;
    double resolution; /* the spacing of the vertices, from 0.001 to 10; default 0.02 */
    size_t max_bytes;  /* the map stops growing at this size; default 4 GB */
    bool obstacles;    /* also keep what berth_map_serve() needs; default on */
    double forget;     /* seconds after which one that is not seen again goes; default INFINITY */
} berth_map_options;
BERTH_DECLARE_DEFAULTS(berth_map_options, berth_map_defaults)

/* `options` may be NULL. */
BERTH_API berth_status berth_map_create(const berth_map_options *options, berth_map **map,
                                        berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_map_destroy(berth_map *map);

/* Takes in one camera's frame of a snapshot, without the robot and what is outside the workspace.
 * Returns BERTH_END, and changes nothing, if the camera has no frame from which the robot could be
 * removed. After any other failure the map is whole, but may hold only a part of the frame. */
BERTH_API berth_status berth_map_add(berth_map *map, const berth_snapshot *snapshot, int camera,
                                     berth_error *error);

/* Makes what moving cameras have seen count as obstacles, in every query of the scene's later
 * snapshots, until the next call. The scene keeps a copy of what changed, and may take memory for
 * it; its readers still never wait. Other threads may be updating it. */
BERTH_API berth_status berth_map_serve(berth_map *map, berth_scene *scene, berth_error *error);

/* Later releases may add fields at the end. */
typedef struct berth_map_info {
    double resolution;
    size_t frames, triangles, bytes;
    size_t added, removed;             /* triangles, by the last frame */
    size_t known, novel, seen_through; /* pixels of the last frame, as in berth_map_images() */
    bool poses_look_inverted;          /* its camera's frames agree better with inverse poses */
} berth_map_info;

/* The map owns the result, and keeps it up to date. */
BERTH_API const berth_map_info *berth_map_describe(const berth_map *map);

typedef enum berth_map_class {
    BERTH_MAP_NO_READING = 0,
    BERTH_MAP_KNOWN = 1,        /* the reading is on the mesh */
    BERTH_MAP_NOVEL = 2,        /* it is in front of the mesh, or the mesh has nothing there */
    BERTH_MAP_SEEN_THROUGH = 3, /* it is behind the mesh */
} berth_map_class;

/* The last frame as the map saw it, binned to suit the resolution: its depth, the depth that was
 * expected, and a berth_map_class for each pixel, by rows. All stay valid until the next frame. */
BERTH_API berth_status berth_map_images(berth_map *map, berth_image *actual, berth_image *expected,
                                        const uint8_t **classes, berth_error *error);

/* The mesh in one piece, with normals towards free space. Unless `ages` is NULL, it gets for each
 * vertex the number of frames since the one that added it. berth_surface_free() frees both. */
BERTH_API berth_status berth_map_surface(const berth_map *map, berth_surface *surface,
                                         const uint32_t **ages, berth_error *error);

/* Gives the size of the map as bytes, and writes them if they fit. All later releases read them. */
BERTH_API size_t berth_map_pack(const berth_map *map, void *bytes, size_t capacity);

/* Makes a map from such bytes, and refuses damaged ones. It keeps the resolution that it had.
 * `options` may be NULL. */
BERTH_API berth_status berth_map_unpack(const void *bytes, size_t size,
                                        const berth_map_options *options, berth_map **map,
                                        berth_error *error);

#endif
