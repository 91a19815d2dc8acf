/* Finding and opening a recording's files. */
#include "bag/container.h"

#include "io/frame_list.h"
#include "io/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#define COPY_STEP ((size_t)1 << 18)
#define MAGIC_ROOM 32

static berth_status write_all(int descriptor, const char *path, berth_span bytes,
                              berth_error *error)
{
    while (bytes.size > 0) {
        ssize_t count = write(descriptor, bytes.start, bytes.size);
        if (count < 0 && errno != EINTR)
            return berth_fail_errno(error, path, "write it (TMPDIR chooses the folder)", errno);
        bytes = span_after(bytes, count > 0 ? (size_t)count : 0);
    }
    return BERTH_OK;
}

/* `scratch` holds two steps. */
static berth_status copy_bytes(bag_file *file, uint64_t size, bag_unpacker *unpacker, int copy,
                               const char *name, char *scratch, berth_error *error)
{
    for (uint64_t done = 0; done < size; done += COPY_STEP) {
        berth_span bytes = {scratch, size - done < COPY_STEP ? size - done : COPY_STEP};
        BERTH_TRY(berth_bag_file_read(file, done, scratch, bytes.size, error));
        if (unpacker->codec == BAG_PLAIN) {
            BERTH_TRY(write_all(copy, name, bytes, error));
            continue;
        }
        berth_span unpacked = {scratch + COPY_STEP, 0};
        while (bytes.size > 0 || (unpacked.size == COPY_STEP && !unpacker->is_whole)) {
            if (berth_unpacker_step(unpacker, &bytes, scratch + COPY_STEP, COPY_STEP,
                                    &unpacked.size, error) != BERTH_OK) {
                berth_stretch_locate(file, NULL, done + (uint64_t)(bytes.start - scratch), error);
                return BERTH_ERROR_FORMAT;
            }
            BERTH_TRY(write_all(copy, name, unpacked, error));
        }
        file->is_cut = !unpacker->is_whole;
    }
    return BERTH_OK;
}

berth_status berth_bag_file_copy(berth_bag *bag, bag_file *file, uint64_t size, bag_codec codec,
                                 berth_error *error)
{
    const char *folder = getenv("TMPDIR");
    char *name = arena_array(&bag->arena, char, PATH_MAX);
    if (!name)
        return berth_fail_memory(error);
    snprintf(name, PATH_MAX, "%s/berth-XXXXXX", folder && *folder ? folder : "/tmp");
    int copy = mkstemp(name);
    if (copy < 0)
        return berth_fail_errno(error, name, "create it (TMPDIR chooses the folder)", errno);
    bag_unpacker unpacker = {.codec = codec};
    char *scratch = malloc(2 * COPY_STEP);
    berth_status status = scratch ? copy_bytes(file, size, &unpacker, copy, name, scratch, error)
                                  : berth_fail_memory(error);
    free(scratch);
    berth_unpacker_free(&unpacker);
    close(file->descriptor);
    if (file->copy)
        unlink(file->copy);
    file->copy = name;
    file->descriptor = copy;
    file->size = (uint64_t)lseek(copy, 0, SEEK_END);
    return status;
}

static berth_status read_magic(const bag_file *file, char room[MAGIC_ROOM], berth_span *start,
                               berth_error *error)
{
    *start = (berth_span){room, file->size < MAGIC_ROOM ? file->size : MAGIC_ROOM};
    return berth_bag_file_read(file, 0, room, start->size, error);
}

static berth_status outline_file(berth_bag *bag, bag_file *file, berth_error *error)
{
    char room[MAGIC_ROOM];
    berth_span start;
    BERTH_TRY(read_magic(file, room, &start, error));
    if (span_starts_with(start, BERTH_ZSTD_MAGIC)) {
        BERTH_TRY(berth_bag_file_copy(bag, file, file->size, BAG_ZSTD, error));
        BERTH_TRY(read_magic(file, room, &start, error));
    }
    if (span_starts_with(start, BERTH_SQLITE_MAGIC))
        return berth_database_open(bag, file, error);
    if (span_starts_with(start, BERTH_MCAP_MAGIC))
        file->container = &berth_mcap_container;
    else if (span_starts_with(start, BERTH_ROS1_MAGIC))
        file->container = &berth_ros1_container;
    else if (start.size == 0 && buffer_count(&bag->files, bag_file *) > 1)
        file->is_cut = true; /* the part that was just begun */
    else
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: %s", file->path,
                          start.size == 0 ? "is empty"
                          : span_starts_with(start, "version https://git-lfs")
                              ? "is a Git LFS pointer; run git lfs pull"
                              : "does not start as an MCAP file, a ROS 1 bag or a rosbag2 database "
                                "does; give one of those");
    bag_view view = {file, .end = file->size};
    berth_status status =
        file->container ? file->container->outline(bag, file, &view, error) : BERTH_OK;
    free(view.window.data);
    return status;
}

static berth_status open_file(berth_bag *bag, const char *path, berth_error *error)
{
    bag_file *file = arena_array(&bag->arena, bag_file, 1);
    const char *name = berth_arena_string(&bag->arena, path);
    bag_file **entry = file && name ? berth_buffer_extend(&bag->files, sizeof(bag_file *)) : NULL;
    if (!entry)
        return berth_fail_memory(error);
    *entry = file;
    file->path = name;
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file->descriptor < 0 || fstat(file->descriptor, &file->identity) != 0)
        return berth_fail_errno(error, path, "open it", errno);
    if (!S_ISREG(file->identity.st_mode))
        return berth_fail(error, BERTH_ERROR_FILE,
                          "%s: is no regular file; save the recording as one", path);
    file->size = (uint64_t)file->identity.st_size;
    berth_status status = outline_file(bag, file, error);
    if (file->copy)
        unlink(file->copy);
    return status;
}

static berth_status open_within(berth_bag *bag, const char *folder, const char *name,
                                berth_error *error)
{
    char *path = berth_path_join(folder, name);
    berth_status status = path ? open_file(bag, path, error) : berth_fail_memory(error);
    free(path);
    return status;
}

/* Old versions put the folder's own name before each file's. */
static berth_status open_listed(berth_bag *bag, const char *folder, const berth_yaml_node *list,
                                berth_error *error)
{
    for (size_t i = 0; i < list->count; i++)
        BERTH_TRY(open_within(bag, folder, berth_path_name(list->entries[i].value->text), error));
    return BERTH_OK;
}

static int is_part(const struct dirent *entry)
{
    return berth_is_rosbag2_part(entry->d_name);
}

static int compare_names(const struct dirent **a, const struct dirent **b)
{
    return berth_natural_compare((*a)->d_name, (*b)->d_name);
}

/* A file that lies there both unpacked and packed is read once. */
static berth_status open_found(berth_bag *bag, const char *folder, berth_error *error)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_part, compare_names);
    if (count < 0)
        return berth_fail_errno(error, folder, "list it", errno);
    berth_status status = BERTH_OK;
    for (int i = 0; i < count && status == BERTH_OK; i++)
        if (i == 0 || !span_starts_with(span_of(entries[i]->d_name), entries[i - 1]->d_name))
            status = open_within(bag, folder, entries[i]->d_name, error);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free((void *)entries);
    return status;
}

/* A crash leaves no metadata. */
static berth_status open_folder(berth_bag *bag, const char *folder, berth_error *error)
{
    char *path = berth_path_join(folder, BERTH_ROSBAG2_METADATA);
    berth_yaml *yaml = NULL;
    const berth_yaml_node *list = NULL;
    if (path && berth_yaml_read(path, &yaml, NULL) == BERTH_OK)
        list =
            berth_yaml_find(berth_yaml_find(berth_yaml_root(yaml), "rosbag2_bagfile_information"),
                            "relative_file_paths");
    berth_status status = list && list->kind == BERTH_YAML_LIST && list->count > 0
                              ? open_listed(bag, folder, list, error)
                              : open_found(bag, folder, error);
    berth_yaml_free(yaml);
    free(path);
    return status;
}

berth_status berth_bag_open_files(berth_bag *bag, const char *path, berth_error *error)
{
    if (strcmp(berth_path_name(path), BERTH_ROSBAG2_METADATA) != 0)
        return berth_path_is_folder(path) ? open_folder(bag, path, error)
                                          : open_file(bag, path, error);
    char *folder = berth_path_parent(path);
    berth_status status = folder ? open_folder(bag, folder, error) : berth_fail_memory(error);
    free(folder);
    return status;
}
