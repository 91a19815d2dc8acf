/* Filling berth_error and sending warnings. Inline, so that libberth_io needs no private export. */
#ifndef BERTH_BASE_ERROR_H
#define BERTH_BASE_ERROR_H

#include "berth/base.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Returns from the calling function unless `call` gives BERTH_OK. */
#define BERTH_TRY(call)                                                                            \
    do {                                                                                           \
        berth_status tried_ = (call);                                                              \
        if (tried_ != BERTH_OK)                                                                    \
            return tried_;                                                                         \
    } while (0)

/* Returns from the calling function if an argument is NULL. */
#define BERTH_NEED(pointer, error)                                                                 \
    BERTH_TRY((pointer) ? BERTH_OK                                                                 \
                        : berth_fail((error), BERTH_ERROR_ARGUMENT, "`" #pointer "` is NULL"))

/* Sets the message and gives `status`. A macro, so that static analysis sees the value. */
#define berth_fail(error, status, ...) (berth_error_set((error), __VA_ARGS__), (status))

/* Puts "PLACE: " before the message that a callee left, and gives `status`. */
#define berth_fail_at(error, status, ...) (berth_error_prefix((error), __VA_ARGS__), (status))

#define berth_fail_memory(error) berth_fail((error), BERTH_ERROR_MEMORY, "out of memory")

/* Names from users' files may hold anything, but a message is one line of plain text. */
static inline void berth_error_clean(berth_error *error)
{
    for (char *at = error->message; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = '?';
}

__attribute__((format(printf, 2, 3))) static inline void berth_error_set(berth_error *error,
                                                                         const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    berth_error_clean(error);
}

__attribute__((format(printf, 2, 3))) static inline void berth_error_prefix(berth_error *error,
                                                                            const char *format, ...)
{
    if (!error)
        return;
    berth_error place;
    berth_error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place.message, sizeof place.message, format, arguments);
    va_end(arguments);
    berth_error_set(error, "%s: %s", place.message, cause.message);
}

__attribute__((format(printf, 2, 3))) static inline void berth_warn(const berth_warnings *warnings,
                                                                    const char *format, ...)
{
    if (!warnings || !warnings->function)
        return;
    berth_error line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.message, sizeof line.message, format, arguments);
    va_end(arguments);
    berth_error_clean(&line);
    warnings->function(warnings->context, line.message);
}

#endif
