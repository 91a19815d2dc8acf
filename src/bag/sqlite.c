/* rosbag2's sqlite3 files. */
#include "bag/container.h"

#include "io/text.h"

#include <limits.h>
#include <sqlite3.h>
#include <stdlib.h>

#define HEADER_SIZE 32

/* It may quote the file's own bytes. */
static berth_excerpt cause_of(const bag_file *file)
{
    return berth_span_excerpt(span_of(sqlite3_errmsg(file->database)));
}

static berth_status fail_database(const bag_file *file, berth_error *error)
{
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s: cannot read it as a rosbag2 database (%s); if it is damaged, try "
                      "sqlite3's .recover",
                      file->path, cause_of(file).text);
}

static bool has_log(const bag_file *file)
{
    char path[PATH_MAX];
    struct stat status;
    snprintf(path, sizeof path, "%s-wal", file->path);
    return !file->copy && stat(path, &status) == 0 && status.st_size > 0;
}

/* sqlite would fill the rest of a page that is cut off with zeros, so it only gets whole ones. */
static berth_status check_length(berth_bag *bag, bag_file *file, berth_error *error)
{
    uint8_t header[HEADER_SIZE] = {0};
    if (file->size >= sizeof header)
        BERTH_TRY(berth_bag_file_read(file, 0, header, sizeof header, error));
    uint64_t page_size = header[17] == 1 ? 65536 : (uint64_t)header[16] << 8;
    uint64_t page_count = 0;
    for (size_t i = 28; i < 32; i++)
        page_count = page_count << 8 | header[i];
    if (page_size == 0 || has_log(file))
        return BERTH_OK;
    uint64_t spare = file->size % page_size;
    file->is_cut = file->is_cut || spare > 0 || file->size < page_count * page_size;
    return spare > 0 ? berth_bag_file_copy(bag, file, file->size - spare, BAG_PLAIN, error)
                     : BERTH_OK;
}

/* Unless a crash has left messages in its log, the file is opened so that none is made beside it.
 */
static berth_status connect_to(bag_file *file, berth_error *error)
{
    berth_buffer address = {0};
    berth_buffer_append(&address, "file:", strlen("file:"));
    for (const char *letter = file->copy ? file->copy : file->path; *letter; letter++) {
        char escaped[4];
        snprintf(escaped, sizeof escaped, "%%%02x", (uint8_t)*letter);
        berth_buffer_append(&address, escaped, 3);
    }
    const char *query = has_log(file) ? "" : "?immutable=1";
    berth_buffer_append(&address, query, strlen(query) + 1);
    if (address.failed) {
        free(address.data);
        return berth_fail_memory(error);
    }
    int result = sqlite3_open_v2(address.data, &file->database,
                                 SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL);
    free(address.data);
    /* Only with this does sqlite read a file that is shorter than its header says. */
    if (result == SQLITE_OK && file->is_cut)
        result = sqlite3_exec(file->database, "PRAGMA writable_schema=ON", NULL, NULL, NULL);
    if (result == SQLITE_OK)
        result = sqlite3_db_config(file->database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    return result == SQLITE_OK ? BERTH_OK : fail_database(file, error);
}

static berth_span text_at(sqlite3_stmt *rows, int column)
{
    const char *text = (const char *)sqlite3_column_text(rows, column);
    return span_of(text ? text : "");
}

berth_status berth_database_open(berth_bag *bag, bag_file *file, berth_error *error)
{
    BERTH_TRY(check_length(bag, file, error));
    BERTH_TRY(connect_to(file, error));
    sqlite3_stmt *rows = NULL;
    int result = sqlite3_prepare_v2(
        file->database, "SELECT id, name, type, serialization_format FROM topics", -1, &rows, NULL);
    berth_status status = BERTH_OK;
    while (rows && status == BERTH_OK && (result = sqlite3_step(rows)) == SQLITE_ROW)
        status = berth_bag_add_channel(bag, file, (uint32_t)sqlite3_column_int64(rows, 0),
                                       text_at(rows, 1), text_at(rows, 2), text_at(rows, 3), error);
    if (status == BERTH_OK && result != SQLITE_DONE)
        status = fail_database(file, error);
    sqlite3_finalize(rows);
    BERTH_TRY(status);
    return berth_bag_add_stretch(bag, (bag_stretch){file, .stored_size = file->size}, error);
}

static int read_blob(bag_file *file, uint64_t row, void *bytes, size_t size, uint64_t offset)
{
    int result = file->blob ? sqlite3_blob_reopen(file->blob, (sqlite3_int64)row) : SQLITE_ERROR;
    if (result != SQLITE_OK) {
        sqlite3_blob_close(file->blob);
        result = sqlite3_blob_open(file->database, "main", "messages", "data", (sqlite3_int64)row,
                                   0, &file->blob);
    }
    return result == SQLITE_OK ? sqlite3_blob_read(file->blob, bytes, (int)size, (int)offset)
                               : result;
}

berth_status berth_database_visit(berth_bag *bag, const bag_stretch *stretch, berth_error *error)
{
    bag_file *file = stretch->file;
    sqlite3_stmt *rows = NULL;
    sqlite3_prepare_v2(file->database,
                       "SELECT rowid, length(data), topic_id, timestamp FROM messages NOT INDEXED",
                       -1, &rows, NULL);
    if (!rows)
        return fail_database(file, error);
    berth_status status = BERTH_OK;
    int result = SQLITE_OK;
    while (status == BERTH_OK && (result = sqlite3_step(rows)) == SQLITE_ROW) {
        berth_bag_place place = {.offset = (uint64_t)sqlite3_column_int64(rows, 0),
                                 .size = (uint64_t)sqlite3_column_int64(rows, 1)};
        char last = 0;
        if (file->is_cut && place.size > 0 &&
            read_blob(file, place.offset, &last, 1, place.size - 1) != SQLITE_OK)
            continue;
        if (place.size > file->size && !has_log(file))
            break;
        status = berth_bag_add_message(bag, stretch, (uint32_t)sqlite3_column_int64(rows, 2), place,
                                       (uint64_t)sqlite3_column_int64(rows, 3), error);
    }
    if (status == BERTH_OK && result != SQLITE_DONE && !file->is_cut)
        status = fail_database(file, error);
    sqlite3_finalize(rows);
    return status;
}

berth_status berth_database_read(bag_file *file, uint64_t row, void *bytes, size_t size,
                                 berth_error *error)
{
    if (size == 0 || read_blob(file, row, bytes, size, 0) == SQLITE_OK)
        return BERTH_OK;
    berth_error_set(error, "%s; " BERTH_DAMAGE_ADVICE, cause_of(file).text);
    berth_stretch_locate(file, NULL, row, error);
    return BERTH_ERROR_FORMAT;
}

void berth_database_close(bag_file *file)
{
    sqlite3_blob_close(file->blob);
    sqlite3_close(file->database);
}
