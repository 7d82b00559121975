#include "cli/daemon.h"

#include <string.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "client/base/error.h"

const struct option daemon_options[] = {
    {"from", OPTION_TEXT, "URL",
     "The daemon; the default is GPUCAP_FROM, then http://127.0.0.1:" DEFAULT_PORT},
    {0},
};

/* The first source that is a file, or NULL. */
static const char *first_file(char *const *sources, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!address_is_explicit(sources[i]) || access(sources[i], F_OK) == 0)
            return sources[i];
    return NULL;
}

bool daemon_is_the_source(const struct call *call)
{
    size_t count;
    char **sources = sources_list(call, &count);
    return !first_file(sources, count) && (count == 1 || option_given(call, "failover"));
}

struct buffer daemon_path(const struct call *call, const char *before, const char *name,
                          const char *after)
{
    /* HTTP would take these as steps in the path, and reach another route. */
    if (name && strlen(name) <= strlen("..") && name[strspn(name, ".")] == '\0')
        fail_usage(call, "'%s' is not a name", name);
    struct buffer path = {.arena = call->arena};
    buffer_add_text(&path, before);
    if (name)
        address_escape(&path, name);
    buffer_add_text(&path, after);
    return path;
}

void daemon_add_parameter(struct buffer *path, const char *name, const char *value)
{
    if (!value)
        return;
    buffer_printf(path, "%c%s=", strchr(path->data, '?') ? '&' : '?', name);
    address_escape(path, value);
}

static void release_transport(void *transport)
{
    transport_free(transport);
}

static void release_exchange(void *exchange)
{
    exchange_free(exchange);
}

static void check_sources(const struct call *call)
{
    size_t count;
    char **sources = sources_list(call, &count);
    const char *file = first_file(sources, count);
    if (file)
        fail("only a daemon can answer this, and '%s' is no URL or HOST:PORT", file);
    if (!daemon_is_the_source(call))
        fail("this is for one daemon, and there are %zu sources; name one with --from", count);
}

void daemon_open(struct call *call)
{
    if (call->exchange)
        return;
    check_sources(call);
    /* A wrong --registry is an error on every command. */
    sources_catalog(call);
    gpucap_error error;
    struct transport_params params = sources_transport(call);
    struct transport *transport = transport_new(&params, &error);
    if (!transport)
        fail("%s", error.message);
    arena_defer(call->arena, release_transport, transport);
    call->exchange = exchange_new(transport);
    if (!call->exchange)
        arena_exhaust(call->arena);
    arena_defer(call->arena, release_exchange, call->exchange);
}

bool daemon_transfer(struct call *call, const struct exchange_request *request,
                     struct exchange_reply *reply, gpucap_error *error)
{
    daemon_open(call);
    size_t count;
    char **addresses = sources_list(call, &count);
    for (size_t i = 0;; i++) {
        const char *url = address_normalize(call->arena, addresses[i], error);
        if (!url)
            return false;
        if (exchange_perform(call->exchange, url, request, reply, error))
            return true;
        /* A mistake in an expression is the same on every daemon. */
        if (error->column)
            return false;
        error_prefix(error, "%s", url);
        if (i + 1 == count || error->code != GPUCAP_ERROR_NETWORK)
            return false;
    }
}

bool daemon_try(struct call *call, struct daemon_request request, void **reply, gpucap_error *error)
{
    ProtobufCBinaryData body = {0};
    if (request.body)
        body = message_pack(call->arena, request.body);
    struct exchange_request sent = {
        .path = request.path, .method = request.method, .body = body.data, .body_size = body.len};
    struct exchange_reply received;
    *reply = NULL;
    if (!daemon_transfer(call, &sent, &received, error))
        return false;
    if (!request.reply)
        return true;
    const char *malformed = arena_printf(
        call->arena, "the reply is no %s; is the source a gpucap daemon?", request.reply->name);
    *reply =
        message_read(call->arena, request.reply, received.data, received.size, malformed, error);
    return *reply;
}

void *daemon_call(struct call *call, struct daemon_request request)
{
    void *reply;
    gpucap_error error;
    if (!daemon_try(call, request, &reply, &error))
        sources_fail(call, &error);
    return reply;
}
