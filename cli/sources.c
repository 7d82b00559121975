#include "cli/sources.h"

#include <gpucap/fleet.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "client/input/load.h"

#define LOCAL_DAEMON "http://127.0.0.1:" DEFAULT_PORT

enum {
    /* Longer than the library's: a person is waiting, and a large hub may be busy. */
    DEFAULT_TIMEOUT_MS = 10000
};

const struct option source_options[] = {
    {"from", OPTION_SOURCES, "SOURCE...",
     "Daemons' URLs, snapshot or report files, or folders of them; the default is GPUCAP_FROM, "
     "then " LOCAL_DAEMON},
    {"failover", OPTION_SWITCH, NULL, "The URLs are hubs of one fleet: use the first that answers"},
    {0},
};

const struct option connection_options[] = {
    {"token-file", OPTION_TEXT, "FILE", "Read the token from FILE in place of GPUCAP_TOKEN"},
    {"tls-ca", OPTION_TEXT, "FILE", "Trust this certificate authority, and no other"},
    {"tls-cert", OPTION_TEXT, "FILE", "Present this client certificate"},
    {"tls-key", OPTION_TEXT, "FILE", "The key of that certificate"},
    {"insecure", OPTION_SWITCH, NULL, "Accept any certificate from a daemon"},
    {"timeout", OPTION_DURATION, "SECONDS", "Give up on a request after this long (default 10)"},
    {0},
};

static void release_catalog(void *catalog)
{
    catalog_release(catalog);
}

static void release_pool(void *pool)
{
    pool_free(pool);
}

const struct catalog *sources_catalog(struct call *call)
{
    if (call->catalog)
        return call->catalog;
    gpucap_error error;
    call->catalog = catalog_open(option_text(call, "registry"), &error);
    if (!call->catalog)
        fail("%s", error.message);
    arena_defer(call->arena, release_catalog, (void *)call->catalog);
    return call->catalog;
}

static char **given_sources(const struct call *call, size_t *count)
{
    char **sources = option_list(call, "from", count);
    if (*count || call->default_source)
        return sources;
    char *rest = arena_text(call->arena, getenv("GPUCAP_FROM"));
    /* One path may have spaces in it. */
    const char *separators = access(rest, F_OK) == 0 ? "" : ", \t\r\n";
    for (char *source; (source = strsep(&rest, separators));)
        if (*source)
            ARENA_APPEND(call->arena, sources, *count, source);
    return sources;
}

char **sources_list(const struct call *call, size_t *count)
{
    char **sources = given_sources(call, count);
    if (!*count)
        ARENA_APPEND(call->arena, sources, *count, arena_text(call->arena, LOCAL_DAEMON));
    return sources;
}

bool sources_are_default(const struct call *call)
{
    size_t count;
    given_sources(call, &count);
    return count == 0;
}

struct transport_params sources_transport(const struct call *call)
{
    return (struct transport_params){
        .token = option_given(call, "token-file") ? NULL : getenv("GPUCAP_TOKEN"),
        .token_file = option_text(call, "token-file"),
        .ca_file = option_text(call, "tls-ca"),
        .certificate_file = option_text(call, "tls-cert"),
        .key_file = option_text(call, "tls-key"),
        .insecure = option_given(call, "insecure"),
        .timeout_ms = (unsigned)option_number(call, "timeout", DEFAULT_TIMEOUT_MS),
    };
}

void sources_fail(const struct call *call, const gpucap_error *error)
{
    struct transport_params params = sources_transport(call);
    bool has_token = params.token_file || (params.token && params.token[0]);
    const char *remedy = "";
    if (error->code == GPUCAP_ERROR_NETWORK && sources_are_default(call))
        remedy = " (--from names another source; 'gpucap probe' needs no daemon)";
    else if (error->code == GPUCAP_ERROR_DENIED && strstr(error->message, "name the authority"))
        remedy = " (--tls-ca FILE)";
    else if (error->code == GPUCAP_ERROR_DENIED && !has_token)
        remedy = " (--token-file FILE, or GPUCAP_TOKEN)";
    fail("%s%s", error->message, remedy);
}

static const gpucap_inventory *adopt(struct call *call, gpucap_inventory *inventory)
{
    if (!inventory)
        arena_exhaust(call->arena);
    inventory_give(call->arena, inventory);
    for (size_t i = 0; i < inventory->problem_count; i++)
        warn("%s", inventory->problems[i]);
    return inventory;
}

const gpucap_inventory *sources_inventory(struct call *call)
{
    if (call->inventory)
        return call->inventory;
    struct transport_params transport = sources_transport(call);
    gpucap_fleet_params params = {
        .failover = option_given(call, "failover"),
        .insecure = transport.insecure,
        .timeout_ms = transport.timeout_ms,
        .registry = option_text(call, "registry"),
        .token = transport.token,
        .token_file = transport.token_file,
        .ca_file = transport.ca_file,
        .certificate_file = transport.certificate_file,
        .key_file = transport.key_file,
    };
    params.sources = (const char *const *)sources_list(call, &params.source_count);
    gpucap_error error;
    gpucap_fleet *fleet = gpucap_fleet_open(&params, &error);
    if (!fleet)
        sources_fail(call, &error);
    gpucap_inventory *inventory = gpucap_fleet_inventory(fleet);
    gpucap_fleet_close(fleet);
    call->inventory = adopt(call, inventory);
    if (!call->catalog)
        call->catalog = call->inventory->catalog;
    return call->inventory;
}

struct node_list sources_new_list(struct call *call)
{
    struct pool *pool = pool_new(sources_catalog(call));
    if (!pool)
        arena_exhaust(call->arena);
    arena_defer(call->arena, release_pool, pool);
    return (struct node_list){.arena = call->arena, .pool = pool};
}

const gpucap_inventory *sources_from_list(struct call *call, const struct node_list *list)
{
    return adopt(call, inventory_new(sources_catalog(call), list->nodes, list->count,
                                     list->problems, list->problem_count));
}

const gpucap_inventory *sources_from_snapshot(struct call *call, const PbSnapshot *snapshot)
{
    struct node_list list = sources_new_list(call);
    gpucap_error error;
    if (!snapshot_load_message(&list, snapshot, &error))
        fail("%s", error.message);
    return sources_from_list(call, &list);
}

const gpucap_inventory *sources_from_path(struct call *call, const char *path)
{
    struct node_list list = sources_new_list(call);
    gpucap_error error;
    if (!snapshot_load_path(&list, path, &error))
        fail("%s", error.message);
    return sources_from_list(call, &list);
}
