#include "client/remote/transport.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "client/remote/transport_settings.h"

enum {
    TOKEN_FILE_LIMIT = 64 * 1024
};

static CURLcode curl_status;

/* Never undone: the host program may use libcurl too. */
static void start_curl(void)
{
    curl_status = curl_global_init(CURL_GLOBAL_DEFAULT);
}

/* No message quotes a token. */
static bool check_token(const char *token, gpucap_error *error)
{
    if (strlen(token) > TRANSPORT_TOKEN_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "the token is longer than %d bytes",
                         TRANSPORT_TOKEN_LIMIT);
    for (const unsigned char *letter = (const unsigned char *)token; *letter; letter++)
        if (*letter <= ' ' || *letter > '~')
            return error_invalid(error, "the token must be one word of printable ASCII");
    return true;
}

/* A line may have been copied whole from the daemon's token file. */
static char *without_role(char *line)
{
    size_t length = strcspn(line, " \t");
    bool has_role = (length == strlen("read") && text_starts_with(line, "read")) ||
                    (length == strlen("admin") && text_starts_with(line, "admin"));
    return has_role && line[length] ? text_trim(line + length) : line;
}

static char *read_token(struct arena *arena, const char *path, gpucap_error *error)
{
    char *rest = file_read_text(arena, path, TOKEN_FILE_LIMIT, error);
    if (!rest)
        return NULL;
    char *token = NULL;
    for (unsigned number = 1; rest; number++) {
        char *line = without_role(text_trim(strsep(&rest, "\n")));
        if (!*line || *line == '#')
            continue;
        if (token) {
            error_invalid(error, "%s:%u: a second token; a client's file holds one", path, number);
            return NULL;
        }
        if (!check_token(line, error)) {
            error_prefix(error, "%s:%u", path, number);
            return NULL;
        }
        token = line;
    }
    if (!token)
        error_invalid(error, "%s holds no token", path);
    return token;
}

static bool take_token(struct transport *transport, gpucap_error *error)
{
    struct transport_params *params = &transport->params;
    params->token = text_trim(arena_text(transport->arena, params->token));
    if (params->token[0])
        return check_token(params->token, error);
    params->token = NULL;
    if (!params->token_file)
        return true;
    params->token = read_token(transport->arena, params->token_file, error);
    params->token_file = NULL;
    return params->token != NULL;
}

/* libcurl opens these at each handshake; a mistake is better reported now. */
static bool take_file(struct arena *arena, const char **path, const char *role, gpucap_error *error)
{
    if (!*path)
        return true;
    *path = arena_text(arena, *path);
    return access(*path, R_OK) == 0 || error_errno(error, "cannot read the %s %s", role, *path);
}

static void add_header(struct arena *arena, struct curl_slist **headers, const char *header)
{
    struct curl_slist *longer = curl_slist_append(*headers, header);
    if (!longer)
        arena_exhaust(arena);
    *headers = longer;
}

static void add_common_headers(struct transport *transport, struct curl_slist **headers)
{
    struct arena *arena = transport->arena;
    add_header(arena, headers, "Accept: application/x-protobuf");
    if (transport->params.token)
        add_header(arena, headers,
                   arena_printf(arena, "Authorization: Bearer %s", transport->params.token));
}

static bool configure(struct transport *transport, gpucap_error *error)
{
    struct arena *arena = transport->arena;
    if (ARENA_EXHAUSTED(arena))
        return error_memory(error);
    struct transport_params *params = &transport->params;
    if (params->key_file && !params->certificate_file)
        return error_invalid(error, "a client key was given without its certificate");
    if (!take_token(transport, error) ||
        !take_file(arena, &params->ca_file, "certificate authority", error) ||
        !take_file(arena, &params->certificate_file, "client certificate", error) ||
        !take_file(arena, &params->key_file, "client key", error))
        return false;
    if (!params->timeout_ms)
        params->timeout_ms = TRANSPORT_TIMEOUT_MS;
    if (!params->reply_limit)
        params->reply_limit = TRANSPORT_REPLY_LIMIT;
    add_common_headers(transport, &transport->headers);
    add_common_headers(transport, &transport->headers_with_body);
    add_header(arena, &transport->headers_with_body, "Content-Type: application/x-protobuf");
    return true;
}

struct transport *transport_new(const struct transport_params *params, gpucap_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_curl);
    if (curl_status != CURLE_OK) {
        error_set(error, GPUCAP_ERROR_SYSTEM, "cannot start libcurl: %s",
                  curl_easy_strerror(curl_status));
        return NULL;
    }
    struct transport *transport = calloc(1, sizeof *transport);
    if (transport)
        *transport = (struct transport){.params = *params, .arena = arena_new()};
    bool ready = transport && transport->arena ? configure(transport, error) : error_memory(error);
    if (ready)
        return transport;
    transport_free(transport);
    return NULL;
}

void transport_free(struct transport *transport)
{
    if (!transport)
        return;
    curl_slist_free_all(transport->headers);
    curl_slist_free_all(transport->headers_with_body);
    arena_free(transport->arena);
    free(transport);
}
