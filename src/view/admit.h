/* Which requests the viewer answers. */
#ifndef BERTH_VIEW_ADMIT_H
#define BERTH_VIEW_ADMIT_H

#include <civetweb.h>
#include <stdbool.h>

#define TOKEN_LENGTH 32

/* Writes 128 random bits as hexadecimal digits. False if the system has none to give. */
bool berth_token_make(char token[TOKEN_LENGTH + 1]);

/* Gives the path below the page's own, or NULL and the reason for a refusal. `token` is "" for a
 * server on 127.0.0.1. */
const char *berth_admit(const struct mg_connection *connection, const char *token,
                        const char **reason);

#endif
