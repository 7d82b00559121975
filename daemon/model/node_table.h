/* Who says what about which node. Each source holds a copy of the nodes that it
 * reports. The copies of one name and instance belong to a known node, and the
 * known nodes of one name share an entry, which carries what administrators have
 * set. Not thread-safe. Times are by the steady clock unless stated otherwise. */
#pragma once

#include <sys/queue.h>

#include "client/base/map.h"
#include "client/remote/follower.h"
#include "daemon/model/served_node.h"
#include "db/setting_rows.h"

/* Every other source is a peer's URL. */
#define SOURCE_SELF "self"
#define SOURCE_IMPORT "import"
#define SOURCE_NATS "nats"

#define NEVER INT64_MAX

enum {
    /* Ages of one probe differ by the time that replies spend on the way. */
    AGE_NOISE_MS = 2000
};

struct source {
    const char *name;
    const char *labels;
    bool answering; /* in this run, and when last asked */
    int64_t heard_at;
    LIST_HEAD(, node_copy) copies;
    size_t copy_count;
};

struct node_copy {
    struct source *source;
    struct known_node *known;
    const gpucap_node *node;
    struct node_path path;
    int64_t probed_at;
    bool listed; /* by the reset that is being taken */
    LIST_ENTRY(node_copy) of_source, of_node;
};

/* What the store holds of a known node. */
struct node_row_ids {
    int64_t node_id, description_id;
    uint8_t description_hash[HASH_SIZE];
    int64_t sample_period;
};

struct known_node {
    struct name_entry *entry;
    const char *instance;
    LIST_HEAD(, node_copy) copies;
    LIST_ENTRY(known_node) of_entry;

    bool forgotten;
    int64_t forgotten_probe; /* Node.probed_at */

    /* As it was stored, if it had cordons from a source that may not have answered
     * since the restart. They hold until `recalled_until` at most. */
    const gpucap_node *recalled;
    int64_t recalled_until;

    const struct served_node *served; /* NULL if it is not */
    /* By the wall clock: when `served` was made, and since when it has been true. */
    int64_t changed_at, effective_at;

    const struct served_node *stored; /* `served`, once the store has caught up */
    struct node_row_ids rows;
};

struct name_entry {
    const char *name;
    struct node_settings settings;
    LIST_HEAD(, known_node) nodes; /* by instance */
    int64_t merge_at;              /* when what is served may next differ */
    bool listed;
    SLIST_ENTRY(name_entry) of_list;
};

struct node_table {
    struct pool *pool;
    uint64_t id; /* this daemon's, in a node's path */
    int64_t stale_after_ms;
    struct map sources, entries; /* by name */
    /* The entries that the next merge looks at: those touched, and those not yet stored. */
    SLIST_HEAD(, name_entry) listed;
    int64_t merge_at; /* no later than that of any entry */
};

bool source_is_peer(const char *name);

/* Frees the sources and entries. */
void node_table_clear(struct node_table *table);

/* Each adds what it does not find. */
struct source *node_table_source(struct node_table *table, const char *name);
struct name_entry *node_table_entry(struct node_table *table, const char *name);
struct known_node *node_table_known(struct node_table *table, const char *name,
                                    const char *instance);
struct node_copy *node_table_copy(struct node_table *table, struct source *source,
                                  const gpucap_node *node);

/* Has the next merge look at the entry, whenever that is. */
void node_table_list(struct node_table *table, struct name_entry *entry);

/* Has the entry merged soon. */
void node_table_touch(struct node_table *table, struct name_entry *entry);

void node_table_take_news(struct node_table *table, struct source *source,
                          const struct fleet_changes *changes);
void node_table_lose_contact(struct node_table *table, struct source *source);
void node_table_label_source(struct node_table *table, struct source *source, const char *labels);
void node_table_drop_source(struct node_table *table, struct source *source);
void node_table_configure(struct node_table *table, struct name_entry *entry,
                          const struct node_settings *settings);

/* Frees the known nodes and entries of which nothing is left to serve, store or remember. */
void node_table_sweep(struct node_table *table);
