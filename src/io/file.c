#include "io/text.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define PIPE_CHUNK 65536
#define WRITER_WAIT_MS 2000 /* for a pipe that nobody has opened yet */
#define HEAD_SIZE 65536
#define LONG_FILE (16 << 20)

void berth_error_from_errno(berth_error *error, const char *path, const char *action, int code)
{
    char cause[128] = "unknown error";
    (void)strerror_r(code, cause, sizeof cause);
    berth_error_set(error, "%s: cannot %s: %s%s", path, action, cause,
                    code == ENOENT ? "; check the path" : "");
}

static berth_status check_kind(const char *path, int file, size_t *size, berth_error *error)
{
    struct stat status;
    if (fstat(file, &status) != 0 || fcntl(file, F_SETFL, 0) != 0)
        return berth_fail_errno(error, path, "read it", errno);
    if (S_ISDIR(status.st_mode))
        return berth_fail(error, BERTH_ERROR_FILE, "%s: is a folder; name a file in it", path);
    if (!S_ISREG(status.st_mode) && !S_ISFIFO(status.st_mode))
        return berth_fail(error, BERTH_ERROR_FILE, "%s: is a device; name a file", path);
    if (S_ISFIFO(status.st_mode))
        poll(&(struct pollfd){.fd = file, .events = POLLIN}, 1, WRITER_WAIT_MS);
    *size = (size_t)status.st_size;
    return BERTH_OK;
}

static berth_status open_file(const char *path, int *file, size_t *size, berth_error *error)
{
    /* Without O_NONBLOCK, opening a pipe that nobody writes to would wait for ever. */
    *file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (*file < 0)
        return berth_fail_errno(error, path, "open it", errno);
    berth_status status = check_kind(path, *file, size, error);
    if (status != BERTH_OK)
        close(*file);
    return status;
}

/* Stops short of `capacity` only at the end of the file. */
static berth_status fill(const char *path, int file, berth_bytes *bytes, size_t capacity,
                         berth_error *error)
{
    while (bytes->size < capacity) {
        ssize_t count = read(file, bytes->data + bytes->size, capacity - bytes->size);
        if (count == 0)
            break;
        if (count > 0)
            bytes->size += (size_t)count;
        else if (errno != EINTR)
            return berth_fail_errno(error, path, "read it", errno);
    }
    if (bytes->size == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: the file is empty", path);
    return BERTH_OK;
}

static berth_status read_all(const char *path, int file, size_t known_size, size_t limit,
                             berth_bytes *bytes, berth_error *error)
{
    while (known_size <= limit) {
        size_t capacity = known_size + bytes->size / 2 + PIPE_CHUNK;
        char *grown = realloc(bytes->data, capacity);
        if (!grown)
            return berth_fail(error, BERTH_ERROR_MEMORY, "%s: out of memory", path);
        bytes->data = grown;
        BERTH_TRY(fill(path, file, bytes, capacity, error));
        known_size = bytes->size;
        if (known_size < capacity && known_size <= limit) {
            bytes->data[known_size] = '\0';
            return BERTH_OK;
        }
    }
    return berth_fail(error, BERTH_ERROR_LIMIT,
                      "%s: is over %zu MB, the limit for this kind of file; is it the right one?",
                      path, limit / BERTH_MEGABYTE);
}

static berth_status release_unless_ok(berth_status status, berth_bytes *bytes)
{
    if (status != BERTH_OK) {
        free(bytes->data);
        *bytes = (berth_bytes){0};
    }
    return status;
}

berth_status berth_file_read(const char *path, size_t limit, berth_bytes *bytes, berth_error *error)
{
    *bytes = (berth_bytes){0};
    int file = -1;
    size_t size = 0;
    BERTH_TRY(open_file(path, &file, &size, error));
    berth_status status = read_all(path, file, size, limit, bytes, error);
    close(file);
    return release_unless_ok(status, bytes);
}

berth_status berth_file_peek(const char *path, char *start, size_t *size, berth_error *error)
{
    int file = -1;
    size_t whole_size = 0;
    BERTH_TRY(open_file(path, &file, &whole_size, error));
    berth_bytes bytes = {0};
    bytes.data = start;
    berth_status status = fill(path, file, &bytes, *size, error);
    close(file);
    *size = bytes.size;
    return status;
}

berth_bytes berth_file_read_head(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size < LONG_FILE)
        return (berth_bytes){0};
    berth_bytes head = {calloc(HEAD_SIZE + 1, 1), HEAD_SIZE};
    if (head.data)
        release_unless_ok(berth_file_peek(path, head.data, &head.size, NULL), &head);
    return head;
}

berth_status berth_text_read(const char *path, size_t limit, berth_bytes *text, berth_error *error)
{
    BERTH_TRY(berth_file_read(path, limit, text, error));
    return release_unless_ok(berth_text_decode(path, text, error), text);
}
