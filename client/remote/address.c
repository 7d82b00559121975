#include "client/remote/address.h"

#include <arpa/inet.h>
#include <curl/curl.h>
#include <string.h>
#include <strings.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/text.h"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static bool has_scheme(const char *text)
{
    size_t length = strspn(text, LETTERS);
    return length && text_starts_with(text + length, "://");
}

bool address_is_explicit(const char *text)
{
    if (has_scheme(text))
        return true;
    const char *colon = strrchr(text, ':');
    if (!colon || colon == text || strpbrk(text, "/ "))
        return false;
    return colon[1] && !colon[1 + strspn(colon + 1, DIGITS)];
}

bool address_is_loopback(const char *url)
{
    const char *host = strstr(url, "://");
    host = host ? host + strlen("://") : url;
    size_t length = strcspn(host, ":/");
    if (length == strlen("localhost") && strncasecmp(host, "localhost", length) == 0)
        return true;
    return text_starts_with(host, "[::1]") ||
           (text_starts_with(host, "127.") && strspn(host, DIGITS ".") == length);
}

void address_escape(struct buffer *out, const char *text)
{
    for (; *text; text++) {
        if (strchr(LETTERS DIGITS "-._~", *text))
            buffer_add_char(out, *text);
        else
            buffer_printf(out, "%%%02X", (unsigned char)*text);
    }
}

static void release_url(void *url)
{
    curl_url_cleanup(url);
}

/* NULL if the URL lacks the part. */
static char *url_part(struct arena *arena, CURLU *url, CURLUPart which)
{
    char *part = NULL;
    if (curl_url_get(url, which, &part, 0) == CURLUE_OUT_OF_MEMORY)
        arena_exhaust(arena);
    if (part)
        arena_defer(arena, curl_free, part);
    return part;
}

/* People paste the URL that they last gave to curl. */
static char *path_prefix(char *path)
{
    static const char *const routes[] = {"/v1/snapshot", "/v1/nodes", "/v1/devices", "/v1/fleet"};
    size_t length = strlen(path);
    while (length && path[length - 1] == '/')
        path[--length] = '\0';
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (text_ends_with(path, routes[i])) {
            path[length - strlen(routes[i])] = '\0';
            break;
        }
    }
    return path;
}

static bool parse(struct arena *arena, CURLU *url, const char *text, gpucap_error *error)
{
    if (strlen(text) > ADDRESS_LENGTH_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "an address is longer than %d bytes",
                         ADDRESS_LENGTH_LIMIT);
    /* Not quoted, since it may hold a password. */
    if (strchr(text, '@'))
        return error_invalid(error, "an address cannot hold a user or password; use a token file");
    if (strchr(text, '?'))
        return error_invalid(error, "an address cannot hold a query; end it before the '?'");

    struct in6_addr bare;
    const char *whole = text;
    if (inet_pton(AF_INET6, text, &bare) == 1)
        whole = arena_printf(arena, "http://[%s]", text);
    else if (!has_scheme(text))
        whole = arena_printf(arena, "http://%s", text);
    if (strncasecmp(whole, "http://", 7) != 0 && strncasecmp(whole, "https://", 8) != 0)
        return error_invalid(error, "'%s' is not a daemon's address; use http:// or https://",
                             text);
    bool has_host = strstr(whole, "://")[3] != '/';
    if (!has_host || curl_url_set(url, CURLUPART_URL, whole, 0) != CURLUE_OK)
        return error_invalid(error, "'%s' is not an address; write HOST, HOST:PORT or a URL", text);
    return true;
}

char *address_normalize(struct arena *arena, const char *text, gpucap_error *error)
{
    CURLU *url = curl_url();
    if (!url)
        arena_exhaust(arena);
    arena_defer(arena, release_url, url);
    text = text_trim(arena_text(arena, text));
    if (!parse(arena, url, text, error))
        return NULL;

    char *host = url_part(arena, url, CURLUPART_HOST);
    for (char *letter = host; *letter; letter++)
        if (*letter >= 'A' && *letter <= 'Z')
            *letter |= 'a' - 'A';
    const char *zone = url_part(arena, url, CURLUPART_ZONEID);
    if (zone)
        host = arena_printf(arena, "%.*s%%25%s]", (int)strlen(host) - 1, host, zone);
    const char *port = url_part(arena, url, CURLUPART_PORT);
    if (!port && !has_scheme(text))
        port = DEFAULT_PORT;
    return arena_printf(arena, "%s://%s%s%s%s", url_part(arena, url, CURLUPART_SCHEME), host,
                        port ? ":" : "", port ? port : "",
                        path_prefix(url_part(arena, url, CURLUPART_PATH)));
}
