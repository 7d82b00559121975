#include "daemon/node/log_watch.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/snapshot/snapshot.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"
#include "daemon/host/host.h"
#include "daemon/host/kernel_log.h"

enum {
    VALIDATION_GAP_MS = 10 * 60 * 1000,
    /* Each publication is stored. While lines keep coming, the gap between two doubles. */
    LEAST_PUBLICATION_GAP_MS = 500,
    MOST_PUBLICATION_GAP_MS = 10 * 60 * 1000,
    ENTRY_LIMIT = 256,
};

struct suspect {
    char *id;
    bool wanted;          /* a line has come since its last validation began */
    bool being_validated; /* what is logged meanwhile may be our own doing */
    int64_t allowed_at;
};

struct log_watch {
    struct fleet_state *state;
    struct kernel_log *log;
    struct arena *arena; /* of the entries and the suspects, which only grow to a limit */
    PbKernelLogEntry **entries;
    size_t entry_count;
    struct suspect *suspects;
    size_t suspect_count;

    struct arena *node_arena;
    PbNode *node; /* as last probed; NULL before that */
    bool unpublished;
    int64_t probed_at, published_at, publication_gap;
};

struct log_watch *log_watch_open(struct fleet_state *state)
{
    gpucap_error error;
    struct kernel_log *log = kernel_log_open(&error);
    if (!log) {
        log_info("not following the kernel log (%s)", error.message);
        return NULL;
    }
    struct log_watch *watch = MEMORY_NEW(struct log_watch);
    *watch = (struct log_watch){.state = state, .log = log, .arena = memory_arena()};
    return watch;
}

void log_watch_close(struct log_watch *watch)
{
    if (!watch)
        return;
    kernel_log_close(watch->log);
    arena_free(watch->arena);
    arena_free(watch->node_arena);
    free(watch);
}

static void suspect_device(struct log_watch *watch, const char *id)
{
    for (struct suspect *known = watch->suspects; known < watch->suspects + watch->suspect_count;
         known++) {
        if (strcmp(known->id, id) == 0) {
            known->wanted |= !known->being_validated;
            return;
        }
    }
    ARENA_APPEND(watch->arena, watch->suspects, watch->suspect_count,
                 (struct suspect){arena_text(watch->arena, id), .wanted = true});
}

/* "" if no driver has shown a card there. */
static const char *id_at(const PbNode *node, const char *address)
{
    for (size_t i = 0; i < node->n_devices; i++)
        if (strcmp(node->devices[i]->pci_address, address) == 0)
            return node->devices[i]->id;
    for (size_t i = 0; i < node->n_missing_devices; i++)
        if (strcmp(node->missing_devices[i]->pci_address, address) == 0)
            return node->missing_devices[i]->id;
    return "";
}

static PbKernelLogEntry *entry_for(struct log_watch *watch, const char *address, const char *kind)
{
    for (size_t i = 0; i < watch->entry_count; i++) {
        PbKernelLogEntry *entry = watch->entries[i];
        if (strcmp(entry->pci_address, address) == 0 && strcmp(entry->kind, kind) == 0)
            return entry;
    }
    if (watch->entry_count == ENTRY_LIMIT)
        return NULL;
    PbKernelLogEntry *entry = PB_NEW(watch->arena, PbKernelLogEntry);
    entry->pci_address = arena_text(watch->arena, address);
    entry->kind = arena_text(watch->arena, kind);
    entry->line = arena_array(watch->arena, LOG_LINE_SIZE, 1);
    ARENA_APPEND(watch->arena, watch->entries, watch->entry_count, entry);
    return entry;
}

static void record(struct log_watch *watch, const struct log_sign *sign, const char *address)
{
    PbKernelLogEntry *entry = entry_for(watch, address, sign->kind);
    if (!entry)
        return;
    const char *id = *address ? id_at(watch->node, address) : "";
    if (*id && strcmp(entry->device, id) != 0)
        entry->device = arena_text(watch->arena, id);
    entry->count += entry->count < UINT32_MAX;
    entry->logged_at = clock_now();
    memcpy(entry->line, sign->line, LOG_LINE_SIZE);
    watch->unpublished = true;
}

/* Some drivers give no address, but their own name. */
static bool means_card(const struct log_sign *sign, const struct card *card)
{
    if (*sign->address)
        return strcmp(sign->address, card->address) == 0;
    return *card->kernel_driver && strstr(sign->line, card->kernel_driver);
}

static void take_sign(struct log_watch *watch, const struct cards *cards,
                      const struct log_sign *sign)
{
    const char *address = sign->address;
    size_t meant = 0;
    for (const struct card *card = cards->items; card < cards->items + cards->count; card++) {
        if (!means_card(sign, card))
            continue;
        address = meant++ ? "" : card->address;
        if (*id_at(watch->node, card->address))
            suspect_device(watch, id_at(watch->node, card->address));
    }
    /* The card may have left the bus since. */
    bool was_shown = !meant && *address && *id_at(watch->node, address);
    if (was_shown)
        suspect_device(watch, id_at(watch->node, address));
    if (meant || was_shown || sign->surely_gpu)
        record(watch, sign, address);
}

static void read_log(struct log_watch *watch, struct arena *scratch)
{
    struct log_sign *signs;
    size_t count = kernel_log_read(watch->log, scratch, &signs);
    struct cards cards = count ? host_cards(scratch) : (struct cards){0};
    for (size_t i = 0; i < count; i++)
        take_sign(watch, &cards, &signs[i]);
}

static void add_entries(struct log_watch *watch, PbNode *node)
{
    node->kernel_log = watch->entries;
    node->n_kernel_log = watch->entry_count;
    watch->unpublished = false;
}

void log_watch_attach(struct log_watch *watch, struct arena *arena, PbNode *node)
{
    if (!watch)
        return;
    /* The lines are laid against the cards as they were, since one may be gone now. */
    if (watch->node)
        read_log(watch, arena);
    for (size_t i = 0; i < watch->suspect_count; i++)
        watch->suspects[i].being_validated = false;
    arena_free(watch->node_arena);
    watch->node_arena = memory_arena();
    watch->node = message_copy(watch->node_arena, node);
    watch->probed_at = clock_steady();
    add_entries(watch, node);
}

/* The capability sets are still in the pool, since the served node holds them. */
static void publish_again(struct log_watch *watch, struct arena *scratch)
{
    int64_t quiet = clock_steady() - watch->published_at;
    if (!watch->unpublished || quiet < watch->publication_gap)
        return;
    int64_t doubled = 2 * watch->publication_gap;
    watch->publication_gap = quiet > 2 * doubled                 ? LEAST_PUBLICATION_GAP_MS
                             : doubled < MOST_PUBLICATION_GAP_MS ? doubled
                                                                 : MOST_PUBLICATION_GAP_MS;
    watch->published_at = clock_steady();

    PbSnapshot *snapshot = PB_NEW(scratch, PbSnapshot);
    snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    PB_APPEND(scratch, snapshot, nodes, watch->node);
    add_entries(watch, watch->node);
    gpucap_error error;
    if (!state_publish(watch->state, snapshot, clock_steady() - watch->probed_at, &error))
        log_error("cannot record the kernel log: %s", error.message);
}

const char *log_watch_poll(struct log_watch *watch)
{
    if (!watch || !watch->node)
        return NULL;
    struct arena *scratch = memory_arena();
    read_log(watch, scratch);
    publish_again(watch, scratch);
    arena_free(scratch);
    for (size_t i = 0; i < watch->suspect_count; i++) {
        struct suspect *suspect = &watch->suspects[i];
        if (suspect->wanted && clock_steady() >= suspect->allowed_at) {
            *suspect = (struct suspect){suspect->id, .being_validated = true,
                                        .allowed_at = clock_steady() + VALIDATION_GAP_MS};
            return suspect->id;
        }
    }
    return NULL;
}
