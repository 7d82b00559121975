/* A fleet follows daemons and files, and publishes what it learns as immutable
 * inventories. Every function but gpucap_fleet_close() is thread-safe. */
#ifndef GPUCAP_FLEET_H
#define GPUCAP_FLEET_H

#include <gpucap/common.h>

/* Zero is the default of every member. Strings are copied. */
typedef struct gpucap_fleet_params {
    /* Daemons' URLs, snapshot files, device reports, or folders of such files.
     * A daemon may be written HOST:PORT; a name without a port is a file. */
    const char *const *sources;
    size_t source_count;
    /* The URLs are hubs of one fleet: follow one, and move on when it fails. */
    bool failover;
    /* Accept any TLS certificate. */
    bool insecure;
    /* For each request; the default is 5 seconds. */
    unsigned timeout_ms;
    /* Nodes turn stale when their source is silent this long; the default is 900. */
    unsigned stale_after_seconds;
    /* A vk.xml to use in place of the built-in catalog. */
    const char *registry;
    /* The bearer token, or a file that holds it. */
    const char *token;
    const char *token_file;
    /* PEM files: the authority to trust, and a client certificate with its key. */
    const char *ca_file;
    const char *certificate_file;
    const char *key_file;
    /* Room for later members; leave it zero. */
    uint64_t reserved[8];
} gpucap_fleet_params;

/* Reads every source once. A source that fails becomes a problem of the
 * inventory; only if all fail is the result NULL, with `error` filled. */
GPUCAP_API gpucap_fleet *gpucap_fleet_open(const gpucap_fleet_params *params, gpucap_error *error);

/* Inventories and results taken from the fleet stay valid. Accepts NULL. */
GPUCAP_API void gpucap_fleet_close(gpucap_fleet *fleet);

/* Fetches what changed, and reads changed files again. Returns 1 if there is a
 * new inventory, 0 if not, and -1 if no source answered. A source that fails
 * keeps its nodes until they turn stale. Matching goes on meanwhile. */
GPUCAP_API int gpucap_fleet_refresh(gpucap_fleet *fleet, gpucap_error *error);

/* As gpucap_fleet_refresh(), but waits up to `timeout_ms` for a change. Unless it is
 * woken, it hears every source at least once, so one that hangs can make the call
 * last as long as a request's timeout. */
GPUCAP_API int gpucap_fleet_wait(gpucap_fleet *fleet, unsigned timeout_ms, gpucap_error *error);

/* Ends every gpucap_fleet_wait() that is under way, even one that waits for a source that
 * hangs; if there is none, it ends the next. Such a wait returns 0, or 1 if it has news.
 * Where wakes cut several waits in a row short, each gives the sources longer to answer,
 * from 25 ms up to a request's timeout, so that the fleet stays current.
 * It may be called from a signal handler. Accepts NULL. */
GPUCAP_API void gpucap_fleet_wake(gpucap_fleet *fleet);

/* The fleet as it is now, without touching the network. Nodes turn stale on
 * time whether or not anyone refreshes. Free it with gpucap_inventory_free(). */
GPUCAP_API gpucap_inventory *gpucap_fleet_inventory(gpucap_fleet *fleet);

#endif
