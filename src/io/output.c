#define _XOPEN_SOURCE 700 /* NOLINT: the standard way to ask for realpath() */

#include "io/output.h"

#include "base/error.h"
#include "io/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME_ATTEMPTS 1000

typedef struct output {
    const char *path; /* as the user gave it */
    berth_writer *writer;
    const void *content;
} output;

static berth_status write_and_close(const output *out, int file, berth_error *error)
{
    FILE *stream = file < 0 ? NULL : fdopen(file, "wb");
    if (!stream) {
        int code = errno;
        if (file >= 0)
            close(file);
        return berth_fail_errno(error, out->path, "write it", code);
    }
    berth_status status = out->writer(stream, out->content, error);
    int code = fflush(stream) != 0 || ferror(stream) ? errno : 0;
    if (fclose(stream) != 0)
        code = errno;
    if (code != 0)
        return berth_fail_errno(error, out->path, "write it", code);
    return status == BERTH_OK ? BERTH_OK : berth_fail_at(error, status, "%s", out->path);
}

static berth_status create_beside(const output *out, const char *target, char **temporary,
                                  int *file, berth_error *error)
{
    int code = EEXIST;
    for (int attempt = 0; attempt < NAME_ATTEMPTS && code == EEXIST; attempt++) {
        char name[64];
        snprintf(name, sizeof name, ".berth-%ld-%d.tmp", (long)getpid(), attempt);
        *temporary = berth_path_beside(target, name);
        if (!*temporary)
            return berth_fail_memory(error);
        *file = open(*temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (*file >= 0)
            return BERTH_OK;
        code = errno;
        free(*temporary);
    }
    return berth_fail_errno(error, out->path, "create it", code);
}

static berth_status replace(const output *out, const char *target, const struct stat *existing,
                            berth_error *error)
{
    char *temporary = NULL;
    int file = -1;
    BERTH_TRY(create_beside(out, target, &temporary, &file, error));
    if (existing)
        (void)fchmod(file, existing->st_mode & 0777); /* some file systems have no modes */
    berth_status status = write_and_close(out, file, error);
    if (status == BERTH_OK && rename(temporary, target) != 0)
        status = berth_fail_errno(error, out->path, "write it", errno);
    if (status != BERTH_OK)
        unlink(temporary);
    free(temporary);
    return status;
}

berth_status berth_output_write(const char *path, berth_writer *writer, const void *content,
                                berth_error *error)
{
    output out = {path, writer, content};
    struct stat existing;
    if (stat(path, &existing) != 0)
        return replace(&out, path, NULL, error);
    if (!S_ISREG(existing.st_mode))
        return write_and_close(&out, open(path, O_WRONLY | O_CLOEXEC), error);
    char *target = access(path, W_OK) == 0 ? realpath(path, NULL) : NULL;
    if (!target)
        return berth_fail_errno(error, path, "write it", errno);
    berth_status status = replace(&out, target, &existing, error);
    free(target);
    return status;
}
