/* A map as bytes, in the format of docs/map.md. Later releases must go on reading version 1. */
#include "base/error.h"
#include "base/sized.h"
#include "map/checksum.h"
#include "map/heights.h"
#include "map/mesh_map.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the format is little-endian");

#define MAGIC "berthmap"
#define VERSION 1
#define HAS_OBSTACLES 1U

typedef struct header {
    char magic[8];
    uint32_t version, flags;
    uint64_t size; /* of all, with the checksum at the end */
    double resolution;
    uint64_t frames, chunk_count, brick_count;
    float drifts[16];
} header;
_Static_assert(sizeof(header) == 120 && BERTH_MAX_CAMERAS == 16, "the header is fixed");

typedef struct packer {
    uint8_t *bytes; /* NULL only counts */
    size_t size;
    uint64_t brick_count;
} packer;

static void put(packer *out, const void *from, size_t size)
{
    if (out->bytes)
        memcpy(out->bytes + out->size, from, size);
    out->size += size;
}

static void put_chunk(packer *out, const chunk *own)
{
    const chunk_points *points = &own->points;
    uint8_t weighed[CHUNK_ROWS] = {0};
    for (int i = 0; i < CHUNK_POINTS; i++)
        weighed[i / 8] |= (uint8_t)((points->weight[i] > 0) << i % 8);
    put(out, own->at, sizeof own->at);
    put(out, weighed, CHUNK_ROWS);
    put(out, points->near, CHUNK_ROWS);
    put(out, points->behind, CHUNK_ROWS);
    for (int i = 0; i < CHUNK_POINTS; i++)
        if (points->weight[i] > 0) {
            put(out, &points->distance[i], 4);
            put(out, &points->weight[i], 4);
            put(out, &points->born[i], 4);
            put(out, &points->strikes[i], 1);
        }
}

static void put_bricks(packer *out, const marks *all, size_t number, int height, mark_place place)
{
    const mark_node *node = &all->nodes[number];
    if (height == BRICK_HEIGHT && node->present) {
        for (int axis = 0; axis < 3; axis++)
            put(out, &(int32_t){(int32_t)(place.at[axis] / BRICK_SIDE)}, 4);
        put(out, &node->present, 8);
        out->brick_count++;
    }
    for (uint64_t rest = node->present; rest; rest &= rest - 1) {
        int part = __builtin_ctzll(rest);
        if (height == BRICK_HEIGHT)
            put(out, &node->parts[part], 8);
        else
            put_bricks(out, all, node->parts[part], height - 1,
                       place_of_part(place, part, height - 1));
    }
}

static packer put_content(const berth_map *map, void *bytes)
{
    packer out = {.bytes = bytes, .size = sizeof(header)};
    lattice_cursor cursor = {0};
    for (const chunk *own; (own = berth_lattice_next(&map->chunks, &cursor));)
        put_chunk(&out, own);
    const marks *all = &map->obstacles;
    if (all->root)
        put_bricks(&out, all, all->root, all->height, all->corner);
    return out;
}

size_t berth_map_pack(const berth_map *map, void *bytes, size_t capacity)
{
    size_t size = map ? put_content(map, NULL).size + sizeof(uint32_t) : 0;
    if (!map || !bytes || capacity < size)
        return size;
    packer out = put_content(map, bytes);
    header top = {.version = VERSION,
                  .flags = map->options.obstacles ? HAS_OBSTACLES : 0,
                  .size = size,
                  .resolution = map->options.resolution,
                  .frames = map->info.frames,
                  .chunk_count = map->chunks.chunk_count,
                  .brick_count = out.brick_count};
    memcpy(top.magic, MAGIC, sizeof top.magic);
    for (int i = 0; i < BERTH_MAX_CAMERAS; i++)
        top.drifts[i] = map->cameras[i].drift;
    memcpy(bytes, &top, sizeof top);
    put(&out, &(uint32_t){checksum(bytes, out.size)}, sizeof(uint32_t));
    return size;
}

typedef struct unpacker {
    const uint8_t *next, *end;
    bool is_wrong; /* it ran past the end, or met a value that no map holds */
} unpacker;

static void get(unpacker *in, void *to, size_t size)
{
    in->is_wrong |= (size_t)(in->end - in->next) < size;
    if (in->is_wrong)
        return;
    memcpy(to, in->next, size);
    in->next += size;
}

/* In chunks or bricks, which are equally wide. */
static void get_place(unpacker *in, int32_t at[3])
{
    get(in, at, 3 * sizeof *at);
    for (int axis = 0; axis < 3; axis++)
        in->is_wrong |= fabs((double)at[axis]) > 1.01 * FARTHEST_CELL / CHUNK_SIDE;
}

static berth_status get_chunk(unpacker *in, berth_map *map, berth_error *error)
{
    int32_t at[3] = {0};
    get_place(in, at);
    in->is_wrong |= berth_lattice_find(&map->chunks, at) != NULL;
    if (in->is_wrong)
        return BERTH_OK;
    chunk *own = NULL;
    BERTH_TRY(berth_map_grow(map, at, &own, error));
    berth_map_touch(map, own, true);
    chunk_points *points = &own->points;
    uint8_t weighed[CHUNK_ROWS] = {0};
    get(in, weighed, CHUNK_ROWS);
    get(in, points->near, CHUNK_ROWS);
    get(in, points->behind, CHUNK_ROWS);
    for (int row = 0; row < CHUNK_ROWS; row++)
        in->is_wrong |=
            (points->near[row] & ~weighed[row]) || (points->behind[row] & ~points->near[row]);
    for (int i = 0; i < CHUNK_POINTS; i++)
        if (weighed[i / 8] >> i % 8 & 1) {
            get(in, &points->distance[i], 4);
            get(in, &points->weight[i], 4);
            get(in, &points->born[i], 4);
            get(in, &points->strikes[i], 1);
            in->is_wrong |=
                !(fabsf(points->distance[i]) < 1e9f && points->weight[i] > 0 &&
                  points->weight[i] < 1e9f && (size_t)points->born[i] < map->info.frames);
        }
    return BERTH_OK;
}

static berth_status get_brick(unpacker *in, berth_map *map, berth_error *error)
{
    int32_t at[3] = {0};
    mark_node read = {.version = map->obstacles.version, .expiry = INFINITY};
    get_place(in, at);
    get(in, &read.present, 8);
    for (uint64_t rest = read.present; rest; rest &= rest - 1)
        get(in, &read.parts[__builtin_ctzll(rest)], 8);
    if (in->is_wrong || !map->options.obstacles)
        return BERTH_OK;
    BERTH_TRY(berth_map_check_room(map, error));
    mark_place corner = {
        {(int64_t)at[0] * BRICK_SIDE, (int64_t)at[1] * BRICK_SIDE, (int64_t)at[2] * BRICK_SIDE}};
    size_t number = berth_marks_open(&map->obstacles, corner);
    if (!number)
        return berth_fail_memory(error);
    map->obstacles.nodes[number] = read;
    return BERTH_OK;
}

static berth_status fail_damaged(berth_error *error)
{
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "the map is damaged; restore a copy, or map again");
}

static berth_status get_header(const uint8_t *bytes, size_t size, header *top, berth_error *error)
{
    if (size >= sizeof top->magic && memcmp(bytes, HEIGHTS_MAGIC, sizeof top->magic) == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "this is a height map; load it under 'height_map', or add --kind height");
    if (memcmp(bytes, MAGIC, size < sizeof top->magic ? size : sizeof top->magic) != 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "this is no saved map; give a .berthmap file that berth wrote");
    uint32_t sum = 0;
    memcpy(top, bytes, size < sizeof *top ? size : sizeof *top);
    if (size < sizeof *top + sizeof sum || size < top->size)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the map is cut short at %zu bytes; copy it again, or map again", size);
    memcpy(&sum, bytes + size - sizeof sum, sizeof sum);
    if (size != top->size || sum != checksum(bytes, size - sizeof sum))
        return fail_damaged(error);
    if (top->version != VERSION)
        return berth_fail(
            error, BERTH_ERROR_UNSUPPORTED,
            "the map has version %u of the format, and this berth reads %d; use a newer one",
            top->version, VERSION);
    return BERTH_OK;
}

static berth_status get_content(unpacker *in, const header *top, berth_map *map, berth_error *error)
{
    map->info.frames = top->frames;
    in->is_wrong = top->frames > INT32_MAX;
    for (int i = 0; i < BERTH_MAX_CAMERAS; i++) {
        map->cameras[i].drift = top->drifts[i];
        in->is_wrong |= !(top->drifts[i] >= 0 && top->drifts[i] < 1);
    }
    for (uint64_t i = 0; i < top->chunk_count && !in->is_wrong; i++)
        BERTH_TRY(get_chunk(in, map, error));
    for (uint64_t i = 0; i < top->brick_count && !in->is_wrong; i++)
        BERTH_TRY(get_brick(in, map, error));
    if (in->is_wrong || in->next != in->end)
        return fail_damaged(error);
    BERTH_TRY(berth_map_mend(map, error));
    map->info.added = 0;
    return BERTH_OK;
}

berth_status berth_map_unpack(const void *bytes, size_t size, const berth_map_options *options,
                              berth_map **map, berth_error *error)
{
    BERTH_NEED(map, error);
    *map = NULL;
    BERTH_NEED(bytes, error);
    header top = {0};
    berth_map_options chosen = berth_map_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_map_options", error));
    BERTH_TRY(get_header(bytes, size, &top, error));
    if (chosen.obstacles && !(top.flags & HAS_OBSTACLES))
        return berth_fail(
            error, BERTH_ERROR_ARGUMENT,
            "the map was made without `obstacles`; turn that option off, or map again");
    chosen.resolution = top.resolution;
    BERTH_TRY(berth_map_create(&chosen, map, error));
    unpacker in = {(const uint8_t *)bytes + sizeof top,
                   (const uint8_t *)bytes + size - sizeof(uint32_t), false};
    berth_status status = get_content(&in, &top, *map, error);
    if (status != BERTH_OK) {
        berth_map_destroy(*map);
        *map = NULL;
    }
    return status;
}
