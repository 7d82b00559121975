/* Who says what about which node. A source makes offers; the offers for one
 * name and instance meet in a record; and the records of one name form a group,
 * which carries what administrators have set. Not thread-safe. Times are by the
 * steady clock unless stated otherwise. */
#pragma once

#include <sys/queue.h>

#include "client/base/map.h"
#include "client/remote/follower.h"
#include "daemon/fleet/served.h"
#include "db/setting_rows.h"

/* Every other source is a peer's URL. */
#define SOURCE_SELF "self"
#define SOURCE_IMPORT "import"
#define SOURCE_NATS "nats"

#define NEVER INT64_MAX

struct source {
    const char *name;
    const char *labels;
    bool answering; /* in this run, and when last asked */
    int64_t heard_at;
    LIST_HEAD(, offer) offers;
    size_t offer_count;
};

struct offer {
    struct source *source;
    struct record *record;
    const gpucap_node *node;
    struct node_path path;
    int64_t probed_at;
    bool listed; /* by the reset that is being taken */
    LIST_ENTRY(offer) of_source, of_record;
};

/* What the store holds of a record. */
struct record_rows {
    int64_t node_id, description_id;
    uint8_t description_hash[HASH_SIZE];
    int64_t sample_period;
};

struct record {
    struct group *group;
    const char *instance;
    LIST_HEAD(, offer) offers;
    LIST_ENTRY(record) of_group;

    bool forgotten;
    int64_t forgotten_probe; /* Node.probed_at */

    const struct served *served; /* NULL if it is not */
    /* By the wall clock: when `served` was made, and since when it has been true. */
    int64_t changed_at, effective_at;

    const struct served *stored; /* `served`, once the store has caught up */
    struct record_rows rows;
};

struct group {
    const char *name;
    struct node_settings settings;
    LIST_HEAD(, record) records; /* by instance */
    int64_t review_at;           /* when what is served may next differ */
};

struct roster {
    struct pool *pool;
    uint64_t id; /* this daemon's, in a node's path */
    int64_t stale_after_ms;
    struct map sources, groups; /* by name */
    struct group **ordered;     /* NULL until roster_groups() has sorted them */
    int64_t review_at;          /* no later than that of any group */
};

bool source_is_peer(const char *name);

/* Frees the sources and groups. */
void roster_clear(struct roster *roster);

/* Each adds what it does not find. */
struct source *roster_source(struct roster *roster, const char *name);
struct group *roster_group(struct roster *roster, const char *name);
struct record *roster_record(struct roster *roster, const char *name, const char *instance);
struct offer *roster_offer(struct roster *roster, struct source *source, const gpucap_node *node);

/* All `groups.count` of them, by name. Valid until a group is added or swept. */
struct group *const *roster_groups(struct roster *roster);

/* Has the group reviewed soon. */
void roster_touch(struct roster *roster, struct group *group);

void roster_take_news(struct roster *roster, struct source *source,
                      const struct fleet_changes *changes);
void roster_lose_contact(struct roster *roster, struct source *source);
void roster_label_source(struct roster *roster, struct source *source, const char *labels);
void roster_drop_source(struct roster *roster, struct source *source);
void roster_configure(struct roster *roster, struct group *group,
                      const struct node_settings *settings);

/* Frees the records and groups of which nothing is left to serve, store or remember. */
void roster_sweep(struct roster *roster);
