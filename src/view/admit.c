#include "view/admit.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>

#define SCHEME "http://"

bool berth_token_make(char token[TOKEN_LENGTH + 1])
{
    unsigned char bytes[TOKEN_LENGTH / 2];
    if (getrandom(bytes, sizeof bytes, 0) != (ssize_t)sizeof bytes)
        return false;
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(token + 2 * i, 3, "%02x", bytes[i]);
    return true;
}

/* Another site can point its own name at 127.0.0.1, but its pages then send that name. Any port
 * will do, for the sake of tunnels. */
static bool names_this_machine(const char *host)
{
    size_t length = strcspn(host, ":");
    const char *port = host + length + (host[length] == ':');
    return length == strlen("localhost") && port[strspn(port, "0123456789")] == '\0' &&
           (strncmp(host, "127.0.0.1", length) == 0 || strncasecmp(host, "localhost", length) == 0);
}

/* Takes the same time wherever the digits differ. */
static bool starts_with_token(const char *path, const char *token)
{
    if (strlen(path) <= TOKEN_LENGTH)
        return false;
    unsigned difference = path[TOKEN_LENGTH] != '/';
    for (int i = 0; i < TOKEN_LENGTH; i++)
        difference |= (unsigned char)(path[i] ^ token[i]);
    return difference == 0;
}

/* Browsers name the origin of every WebSocket and POST. Another site may link to the page. */
static bool is_from_own_page(const struct mg_connection *connection, const char *host,
                             bool is_the_page)
{
    const char *origin = mg_get_header(connection, "Origin");
    const char *site = mg_get_header(connection, "Sec-Fetch-Site");
    if (origin)
        return strncmp(origin, SCHEME, strlen(SCHEME)) == 0 &&
               strcasecmp(origin + strlen(SCHEME), host) == 0;
    if (mg_get_header(connection, "Upgrade") ||
        strcmp(mg_get_request_info(connection)->request_method, "POST") == 0)
        return false;
    return is_the_page || !site || strcmp(site, "same-origin") == 0 || strcmp(site, "none") == 0;
}

const char *berth_admit(const struct mg_connection *connection, const char *token,
                        const char **reason)
{
    const char *host = mg_get_header(connection, "Host");
    const char *path = mg_get_request_info(connection)->local_uri;
    *reason = "This viewer answers only to 127.0.0.1 and localhost.";
    if (!host || !path || path[0] != '/' || (!*token && !names_this_machine(host)))
        return NULL;
    *reason = "Open the whole address that berth printed, with its token.";
    if (*token && !starts_with_token(path + 1, token))
        return NULL;
    path += *token ? TOKEN_LENGTH + 2 : 1;
    *reason = "This viewer answers only to its own page.";
    return is_from_own_page(connection, host, !*path) ? path : NULL;
}
