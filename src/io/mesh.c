/* Assimp takes longer to load than most commands take to run, so it is opened on first use. */
#include "io/mesh.h"

#include "base/error.h"
#include "base/vec3.h"
#include "io/text.h"

#include <assimp/cimport.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <dlfcn.h>
#include <stdlib.h>

#define MAX_FILE_SIZE (1024 * BERTH_MEGABYTE)
#define PLAUSIBLE_SIZE 20.0 /* metres; a larger part is most likely drawn in millimetres */
#define STL_HEADER_SIZE 84
#define STL_TRIANGLE_SIZE 50

#define ASSIMP_FUNCTIONS(each)                                                                     \
    each(aiCreatePropertyStore) each(aiSetImportPropertyInteger) each(aiReleasePropertyStore)      \
        each(aiImportFileExWithProperties) each(aiGetErrorString) each(aiReleaseImport)

typedef struct assimp {
    void *library;
#define DECLARE(name) __typeof__ (&(name))(name);
    ASSIMP_FUNCTIONS(DECLARE)
} assimp;

/* RTLD_NODELETE keeps the library in memory for the next mesh. */
static berth_status open_assimp(assimp *api, berth_error *error)
{
    api->library = dlopen("libassimp.so." BERTH_ASSIMP_MAJOR, RTLD_LAZY | RTLD_NODELETE);
    bool is_whole = api->library;
#define FIND(name) is_whole = is_whole && (*(void **)&api->name = dlsym(api->library, #name));
    ASSIMP_FUNCTIONS(FIND)
    if (is_whole)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "meshes need assimp, which cannot be loaded (%s); install the package "
                      "libassimp" BERTH_ASSIMP_MAJOR,
                      dlerror());
}

/* Assimp takes a text STL that is cut short for a smaller mesh. */
static bool is_whole_stl(berth_span content)
{
    uint64_t triangles = 0;
    for (size_t i = 1; i <= 4 && content.size >= STL_HEADER_SIZE; i++)
        triangles = triangles << 8 | (unsigned char)content.start[STL_HEADER_SIZE - i];
    size_t tail = content.size < 1024 ? content.size : 1024;
    return content.size >= STL_HEADER_SIZE + STL_TRIANGLE_SIZE * triangles ||
           berth_span_contains(span_after(content, content.size - tail), "endsolid");
}

static berth_status check_content(const char *path, berth_error *error)
{
    berth_bytes bytes;
    BERTH_TRY(berth_file_read(path, MAX_FILE_SIZE, &bytes, error));
    const char *fault = NULL;
    if (span_starts_with(span_of_bytes(bytes), "version https://git-lfs"))
        fault = "is a Git LFS pointer; fetch the mesh with 'git lfs pull'";
    else if (berth_path_has_extension(path, ".stl") && !is_whole_stl(span_of_bytes(bytes)))
        fault = "is cut short, or is no STL file; copy or export it again";
    free(bytes.data);
    return fault ? berth_fail(error, BERTH_ERROR_FORMAT, "%s: %s", path, fault) : BERTH_OK;
}

static void append_part(const struct aiMesh *part, berth_vec3 scale, float *vertices,
                        uint32_t *triangles, berth_mesh *mesh)
{
    for (unsigned i = 0; i < part->mNumFaces; i++) {
        if (part->mFaces[i].mNumIndices != 3)
            continue;
        uint32_t *corners = triangles + 3 * mesh->triangle_count++;
        for (int corner = 0; corner < 3; corner++)
            corners[corner] = (uint32_t)mesh->vertex_count + part->mFaces[i].mIndices[corner];
    }
    for (unsigned i = 0; i < part->mNumVertices; i++) {
        float *xyz = vertices + 3 * mesh->vertex_count++;
        xyz[0] = (float)(part->mVertices[i].x * scale.x);
        xyz[1] = (float)(part->mVertices[i].y * scale.y);
        xyz[2] = (float)(part->mVertices[i].z * scale.z);
    }
}

static berth_status join_parts(const struct aiScene *scene, berth_vec3 scale, berth_arena *arena,
                               berth_mesh *mesh, berth_error *error)
{
    size_t vertex_count = 0;
    size_t face_count = 0;
    for (unsigned i = 0; i < scene->mNumMeshes; i++) {
        vertex_count += scene->mMeshes[i]->mNumVertices;
        face_count += scene->mMeshes[i]->mNumFaces;
    }
    float *vertices = arena_array(arena, float, 3 * vertex_count);
    uint32_t *triangles = arena_array(arena, uint32_t, 3 * face_count);
    if (!vertices || !triangles)
        return berth_fail_memory(error);
    *mesh = (berth_mesh){.vertices = vertices, .triangles = triangles};
    for (unsigned i = 0; i < scene->mNumMeshes; i++)
        if (scene->mMeshes[i]->mPrimitiveTypes & aiPrimitiveType_TRIANGLE)
            append_part(scene->mMeshes[i], scale, vertices, triangles, mesh);
    if (mesh->triangle_count == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT, "holds no triangles; export it as a surface");
    return BERTH_OK;
}

static berth_status import(const assimp *api, const char *path, berth_vec3 scale,
                           berth_arena *arena, berth_mesh *mesh, berth_error *error)
{
    struct aiPropertyStore *settings = api->aiCreatePropertyStore();
    api->aiSetImportPropertyInteger(settings, AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, 1);
    api->aiSetImportPropertyInteger(settings, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, 1);
    unsigned steps = aiProcess_ValidateDataStructure | aiProcess_Triangulate |
                     aiProcess_PreTransformVertices | aiProcess_SortByPType;
    const struct aiScene *scene = api->aiImportFileExWithProperties(path, steps, NULL, settings);
    api->aiReleasePropertyStore(settings);
    if (!scene) {
        const char *cause = api->aiGetErrorString();
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "cannot be read as a mesh (%.*s); export it as STL, OBJ or DAE",
                          (int)strcspn(cause, "\r\n"), cause);
    }
    berth_status status = join_parts(scene, scale, arena, mesh, error);
    api->aiReleaseImport(scene);
    return status;
}

static double longest_side(const berth_mesh *mesh)
{
    berth_vec3 low = vec3_from_floats(mesh->vertices);
    berth_vec3 high = low;
    for (size_t i = 1; i < mesh->vertex_count; i++) {
        low = vec3_min(low, vec3_from_floats(mesh->vertices + 3 * i));
        high = vec3_max(high, vec3_from_floats(mesh->vertices + 3 * i));
    }
    return greater(high.x - low.x, greater(high.y - low.y, high.z - low.z));
}

berth_status berth_mesh_read(const char *path, berth_vec3 scale, const berth_warnings *warnings,
                             berth_arena *arena, berth_mesh *mesh, berth_error *error)
{
    BERTH_TRY(check_content(path, error));
    assimp api = {0};
    berth_status status = open_assimp(&api, error);
    if (status == BERTH_OK)
        status = import(&api, path, scale, arena, mesh, error);
    if (api.library)
        dlclose(api.library);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "%s", path);
    double size = longest_side(mesh);
    if (size > PLAUSIBLE_SIZE)
        berth_warn(warnings, "%s: is %.0f m long; if it is in millimetres, scale it by 0.001", path,
                   size);
    return BERTH_OK;
}
