/* Surfaces to PLY, OBJ, STL and GLB. The binary ones are written in this machine's byte order. */
#include "io/surface_save.h"

#include "base/error.h"
#include "base/vec3.h"
#include "berth/files.h"
#include "io/number.h"
#include "io/output.h"
#include "io/path.h"

#include <float.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the formats are little-endian");

#define FAR_METRES 1000         /* where a float's steps near 0.1 mm */
#define FAR_SIZES 10            /* of the surface, so that an offset is worth having */
#define MOST_ELEMENTS 100000000 /* vertices or triangles; a GLB's size must fit in 32 bits */

typedef struct surface_file {
    const berth_surface *surface;
    const uint32_t *ages; /* may be NULL */
    berth_vec3 low, high;
    bool far; /* from the origin, so that floats would spoil it */
} surface_file;

static void put_u32(FILE *stream, size_t value)
{
    fwrite(&(uint32_t){(uint32_t)value}, sizeof(uint32_t), 1, stream);
}

static void put_floats(FILE *stream, berth_vec3 v)
{
    const float floats[3] = {(float)v.x, (float)v.y, (float)v.z};
    fwrite(floats, sizeof floats, 1, stream);
}

static berth_status write_ply(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const surface_file *file = content;
    const berth_surface *surface = file->surface;
    fprintf(stream, "ply\nformat binary_little_endian 1.0\nelement vertex %zu\n",
            surface->vertex_count);
    for (const char *axis = "xyz"; *axis; axis++)
        fprintf(stream, "property %s %c\n", file->far ? "double" : "float", *axis);
    fprintf(stream,
            "property float nx\nproperty float ny\nproperty float nz\n%s"
            "element face %zu\nproperty list uchar int vertex_indices\nend_header\n",
            file->ages ? "property uint age\n" : "", surface->triangle_count);
    for (size_t i = 0; i < surface->vertex_count; i++) {
        if (file->far)
            fwrite(&surface->vertices[i], sizeof(berth_vec3), 1, stream);
        else
            put_floats(stream, surface->vertices[i]);
        put_floats(stream, surface->normals[i]);
        if (file->ages)
            put_u32(stream, file->ages[i]);
    }
    for (size_t i = 0; i < surface->triangle_count; i++) {
        fputc(3, stream);
        fwrite(&surface->triangles[3 * i], sizeof(uint32_t), 3, stream);
    }
    return BERTH_OK;
}

static void put_obj_line(FILE *stream, const char *key, berth_vec3 v, int decimals)
{
    fprintf(stream, "%s %s %s %s\n", key, berth_number_fixed(v.x, decimals).text,
            berth_number_fixed(v.y, decimals).text, berth_number_fixed(v.z, decimals).text);
}

static berth_status write_obj(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const berth_surface *surface = ((const surface_file *)content)->surface;
    fputs("# berth, in metres\n", stream);
    for (size_t i = 0; i < surface->vertex_count; i++)
        put_obj_line(stream, "v", surface->vertices[i], 9);
    for (size_t i = 0; i < surface->vertex_count; i++)
        put_obj_line(stream, "vn", surface->normals[i], 6);
    for (size_t i = 0; i < 3 * surface->triangle_count; i++) {
        size_t number = (size_t)surface->triangles[i] + 1;
        fprintf(stream, "%s %zu//%zu%s", i % 3 == 0 ? "f" : "", number, number,
                i % 3 == 2 ? "\n" : "");
    }
    return BERTH_OK;
}

static berth_status write_stl(FILE *stream, const void *content, berth_error *error)
{
    const surface_file *file = content;
    const berth_surface *surface = file->surface;
    if (file->far)
        return berth_fail(
            error, BERTH_ERROR_LIMIT,
            "the mesh is too far from the origin for STL's precision; use .ply, .obj or .glb");
    const char header[80] = "berth, in metres";
    fwrite(header, sizeof header, 1, stream);
    put_u32(stream, surface->triangle_count);
    for (size_t i = 0; i < surface->triangle_count; i++) {
        berth_vec3 corners[3];
        for (size_t k = 0; k < 3; k++)
            corners[k] = surface->vertices[surface->triangles[3 * i + k]];
        berth_vec3 normal =
            vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0]));
        put_floats(stream, vec3_unit_or(normal, vec3(0, 0, 0)));
        for (size_t k = 0; k < 3; k++)
            put_floats(stream, corners[k]);
        fwrite(&(uint16_t){0}, sizeof(uint16_t), 1, stream);
    }
    return BERTH_OK;
}

typedef struct json_vec3 {
    char text[96];
} json_vec3;

static json_vec3 to_json(berth_vec3 v)
{
    json_vec3 json;
    snprintf(json.text, sizeof json.text, "[%s,%s,%s]", berth_number_short(v.x, 17).text,
             berth_number_short(v.y, 17).text, berth_number_short(v.z, 17).text);
    return json;
}

/* A GLB's bounds must be those of its floats. */
static json_vec3 to_json_bound(berth_vec3 bound, berth_vec3 origin)
{
    berth_vec3 v = vec3_sub(bound, origin);
    const float rounded[3] = {(float)v.x, (float)v.y, (float)v.z};
    return to_json(vec3_from_floats(rounded));
}

#define GLTF_START "{\"asset\":{\"version\":\"2.0\",\"generator\":\"berth\"},\"scene\":0,"

/* One buffer holds the positions, the normals and the indices. glTF allows no empty mesh. */
static void describe_gltf(const surface_file *file, berth_vec3 origin, char *json, size_t size)
{
    size_t vertices = file->surface->vertex_count;
    size_t indices = 3 * file->surface->triangle_count;
    if (indices == 0) {
        snprintf(json, size, GLTF_START "\"scenes\":[{}]}");
        return;
    }
    snprintf(json, size,
             GLTF_START
             "\"scenes\":[{\"nodes\":[0]}],\"nodes\":[{\"mesh\":0,\"translation\":%s}],"
             "\"meshes\":[{\"primitives\":[{\"attributes\":{\"POSITION\":0,\"NORMAL\":1},"
             "\"indices\":2}]}],\"accessors\":["
             "{\"bufferView\":0,\"componentType\":5126,\"type\":\"VEC3\",\"count\":%zu,"
             "\"min\":%s,\"max\":%s},"
             "{\"bufferView\":1,\"componentType\":5126,\"type\":\"VEC3\",\"count\":%zu},"
             "{\"bufferView\":2,\"componentType\":5125,\"type\":\"SCALAR\",\"count\":%zu}],"
             "\"bufferViews\":[{\"buffer\":0,\"byteLength\":%zu,\"target\":34962},"
             "{\"buffer\":0,\"byteOffset\":%zu,\"byteLength\":%zu,\"target\":34962},"
             "{\"buffer\":0,\"byteOffset\":%zu,\"byteLength\":%zu,\"target\":34963}],"
             "\"buffers\":[{\"byteLength\":%zu}]}",
             to_json(origin).text, vertices, to_json_bound(file->low, origin).text,
             to_json_bound(file->high, origin).text, vertices, indices, 12 * vertices,
             12 * vertices, 12 * vertices, 24 * vertices, 4 * indices, 24 * vertices + 4 * indices);
}

static berth_status write_glb(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const surface_file *file = content;
    const berth_surface *surface = file->surface;
    berth_vec3 origin = file->far ? vec3_lerp(file->low, file->high, 0.5) : vec3(0, 0, 0);
    char json[2048];
    describe_gltf(file, origin, json, sizeof json);
    size_t json_size = (strlen(json) + 3) / 4 * 4;
    size_t data_size = 24 * surface->vertex_count + 12 * surface->triangle_count;
    fputs("glTF", stream);
    put_u32(stream, 2);
    put_u32(stream, 20 + json_size + (surface->triangle_count > 0 ? 8 + data_size : 0));
    put_u32(stream, json_size);
    fprintf(stream, "JSON%-*s", (int)json_size, json);
    if (surface->triangle_count == 0)
        return BERTH_OK;
    put_u32(stream, data_size);
    fwrite("BIN", 4, 1, stream);
    for (size_t i = 0; i < surface->vertex_count; i++)
        put_floats(stream, vec3_sub(surface->vertices[i], origin));
    for (size_t i = 0; i < surface->vertex_count; i++)
        put_floats(stream, surface->normals[i]);
    fwrite(surface->triangles, 3 * sizeof(uint32_t), surface->triangle_count, stream);
    return BERTH_OK;
}

static berth_status check_surface(const berth_surface *surface, berth_error *error)
{
    if (surface->vertex_count > MOST_ELEMENTS || surface->triangle_count > MOST_ELEMENTS)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "a mesh may have %d million vertices and as many triangles",
                          MOST_ELEMENTS / 1000000);
    if ((surface->vertex_count > 0 && (!surface->vertices || !surface->normals)) ||
        (surface->triangle_count > 0 && !surface->triangles))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "an array of the surface is NULL");
    for (size_t i = 0; i < surface->vertex_count; i++)
        if (!(vec3_length(surface->vertices[i]) < FLT_MAX &&
              vec3_length(surface->normals[i]) < FLT_MAX))
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "vertex %zu is not finite", i);
    for (size_t i = 0; i < 3 * surface->triangle_count; i++)
        if (surface->triangles[i] >= surface->vertex_count)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "triangle %zu names a vertex that is not there", i / 3);
    return BERTH_OK;
}

static surface_file measure(const berth_surface *surface)
{
    surface_file file = {.surface = surface};
    for (size_t i = 0; i < surface->vertex_count; i++) {
        berth_vec3 vertex = surface->vertices[i];
        file.low = i > 0 ? vec3_min(file.low, vertex) : vertex;
        file.high = i > 0 ? vec3_max(file.high, vertex) : vertex;
    }
    file.far =
        vec3_length(file.low) > greater(FAR_METRES, FAR_SIZES * vec3_distance(file.low, file.high));
    return file;
}

berth_status berth_surface_save_with_ages(const char *path, const berth_surface *surface,
                                          const uint32_t *ages, berth_error *error)
{
    static const struct {
        const char *extension;
        berth_writer *writer;
    } formats[] = {
        {".ply", write_ply}, {".obj", write_obj}, {".stl", write_stl}, {".glb", write_glb}};
    BERTH_NEED(path, error);
    BERTH_NEED(surface, error);
    berth_status status = check_surface(surface, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "%s", path);
    surface_file file = measure(surface);
    file.ages = ages;
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (berth_path_has_extension(path, formats[i].extension))
            return berth_output_write(path, formats[i].writer, &file, error);
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "%s: the name gives no mesh format; end it in .ply, .obj, .stl or .glb",
                      path);
}

berth_status berth_surface_save(const char *path, const berth_surface *surface, berth_error *error)
{
    return berth_surface_save_with_ages(path, surface, NULL, error);
}
