#include "client/match/taken.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/snapshot/device_names.h"

/* What is taken on one node. */
struct holder {
    char *devices; /* their names, each ending with a zero */
    size_t size, room;
    uint32_t slot; /* where its node was last found */
    bool pending;  /* it has changed since the last match */
    struct holder *next_pending;
    char node[];
};

struct gpucap_taken {
    pthread_mutex_t lock;
    struct map holders; /* by node */
    struct holder *pending;
    const struct roster *roster; /* that `shapes` goes by; NULL before the first match */
    struct shapes shapes;
    uint32_t best_slot; /* of the last match's first node, which is the likeliest to be taken */
};

gpucap_taken *taken_new(gpucap_error *error)
{
    gpucap_taken *taken = calloc(1, sizeof *taken);
    if (taken)
        pthread_mutex_init(&taken->lock, NULL);
    else
        error_memory(error);
    return taken;
}

static void holder_free(struct holder *holder)
{
    free(holder->devices);
    free(holder);
}

void taken_free(gpucap_taken *taken)
{
    if (!taken)
        return;
    struct holder *holder;
    for (size_t cursor = 0; (holder = map_next(&taken->holders, &cursor));)
        holder_free(holder);
    map_clear(&taken->holders);
    shapes_clear(&taken->shapes);
    roster_release(taken->roster);
    pthread_mutex_destroy(&taken->lock);
    free(taken);
}

static char *find_device(const struct holder *holder, const char *device)
{
    for (size_t at = 0; holder && at < holder->size; at += strlen(holder->devices + at) + 1)
        if (strcmp(holder->devices + at, device) == 0)
            return holder->devices + at;
    return NULL;
}

static void drop_if_empty(gpucap_taken *taken, struct holder *holder)
{
    if (!holder->size && !holder->pending)
        holder_free(map_remove(&taken->holders, holder->node, strlen(holder->node)));
}

static void note_change(gpucap_taken *taken, struct holder *holder)
{
    if (taken->roster && !holder->pending) {
        holder->pending = true;
        holder->next_pending = taken->pending;
        taken->pending = holder;
    }
    drop_if_empty(taken, holder);
}

static struct holder *add_holder(gpucap_taken *taken, const char *node)
{
    size_t size = strlen(node) + 1;
    struct holder *holder = calloc(1, sizeof *holder + size);
    if (holder && map_put_text(&taken->holders, memcpy(holder->node, node, size), holder))
        return holder;
    free(holder);
    return NULL;
}

static bool add_device(struct holder *holder, const char *device)
{
    size_t size = strlen(device) + 1;
    if (holder->size + size > holder->room) {
        size_t room = 2 * (holder->size + size);
        char *devices = realloc(holder->devices, room);
        if (!devices)
            return false;
        holder->devices = devices;
        holder->room = room;
    }
    memcpy(holder->devices + holder->size, device, size);
    holder->size += size;
    return true;
}

bool taken_add(gpucap_taken *taken, const char *node, const char *device, gpucap_error *error)
{
    if (!taken)
        return error_invalid(error, "the taken set is NULL");
    if (!node_check_name(node, error))
        return false;
    if (!device || !*device)
        return error_invalid(error, "no device of %s was named; give its id", node);
    pthread_mutex_lock(&taken->lock);
    struct holder *holder = map_get_text(&taken->holders, node);
    if (!holder)
        holder = add_holder(taken, node);
    bool added = holder && (find_device(holder, device) || add_device(holder, device));
    if (holder)
        note_change(taken, holder);
    pthread_mutex_unlock(&taken->lock);
    return added || error_memory(error);
}

bool taken_remove(gpucap_taken *taken, const char *node, const char *device)
{
    if (!taken || !node || !device)
        return false;
    pthread_mutex_lock(&taken->lock);
    struct holder *holder = map_get_text(&taken->holders, node);
    char *found = find_device(holder, device);
    bool removed = found;
    if (found) {
        size_t size = strlen(found) + 1;
        holder->size -= size;
        memmove(found, found + size, holder->devices + holder->size - found);
        note_change(taken, holder);
    }
    pthread_mutex_unlock(&taken->lock);
    return removed;
}

struct barring {
    uint8_t *bars;
    struct span span;
};

static void bar_device(void *context, const struct device *device)
{
    const struct barring *barring = context;
    bars_exclude(barring->bars, barring->span, device);
}

/* Puts the node into the shape of its free devices. `holder` may be NULL. */
static void regroup(gpucap_taken *taken, const struct match_index *index, size_t position,
                    const struct holder *holder)
{
    uint32_t slot = index->roster->slot_of_position[position];
    struct barring barring = {taken->shapes.bars, index->roster->spans[slot]};
    shapes_leave(&taken->shapes, index->roster, slot);
    memcpy(barring.bars + barring.span.first_view, index->shapes->bars + barring.span.first_view,
           barring.span.view_count);
    for (size_t at = 0; holder && at < holder->size; at += strlen(holder->devices + at) + 1)
        node_find_devices(index->inventory->nodes[position], holder->devices + at, bar_device,
                          &barring);
    shapes_join(&taken->shapes, index->roster, slot);
}

/* The position of the slot's node, if that is the only one of this name. Otherwise NO_SLOT. */
static uint32_t check_guess(const struct match_index *index, uint32_t slot, const char *name)
{
    const struct roster *roster = index->roster;
    if (slot >= roster->slot_count || !roster->spans[slot].view_count ||
        index->shapes->bars[roster->spans[slot].first_view] & BAR_CONFLICTING)
        return NO_SLOT;
    uint32_t position = roster->position_of_slot[slot];
    return strcmp(index->inventory->nodes[position]->name, name) == 0 ? position : NO_SLOT;
}

/* A search by name would miss the processor's cache at each step, so two guesses come first. */
static void apply_holder(gpucap_taken *taken, const struct match_index *index,
                         struct holder *holder)
{
    const gpucap_inventory *inventory = index->inventory;
    uint32_t guess = check_guess(index, taken->best_slot, holder->node);
    if (guess == NO_SLOT)
        guess = check_guess(index, holder->slot, holder->node);
    if (guess != NO_SLOT) {
        holder->slot = index->roster->slot_of_position[guess];
        regroup(taken, index, guess, holder);
        return;
    }
    for (size_t at = inventory_position(inventory, holder->node);
         at < inventory->node_count && strcmp(inventory->nodes[at]->name, holder->node) == 0;
         at++) {
        holder->slot = index->roster->slot_of_position[at];
        regroup(taken, index, at, holder);
    }
}

static bool start_over(gpucap_taken *taken, const struct match_index *index)
{
    if (!shapes_copy(&taken->shapes, index->shapes))
        return false;
    struct holder *holder;
    for (size_t cursor = 0; (holder = map_next(&taken->holders, &cursor));)
        apply_holder(taken, index, holder);
    return true;
}

static bool catch_up(gpucap_taken *taken, const struct match_index *index,
                     const struct roster_difference *difference)
{
    const struct roster *roster = index->roster;
    if (!shapes_reserve(&taken->shapes, roster->slot_count, roster->view_count))
        return false;
    for (size_t i = 0; i < difference->count; i++) {
        uint32_t slot = roster_changed_slot(difference, i);
        if (slot < taken->roster->slot_count)
            shapes_leave(&taken->shapes, taken->roster, slot);
    }
    for (size_t i = 0; i < difference->count; i++) {
        uint32_t slot = roster_changed_slot(difference, i);
        uint32_t position = slot < roster->slot_count ? roster->position_of_slot[slot] : NO_SLOT;
        if (position != NO_SLOT)
            regroup(taken, index, position,
                    map_get_text(&taken->holders, index->inventory->nodes[position]->name));
    }
    return true;
}

static bool follow_fleet(gpucap_taken *taken, const struct match_index *index)
{
    if (taken->roster == index->roster)
        return true;
    struct roster_difference difference;
    bool followed = taken->roster && roster_compare(taken->roster, index->roster, &difference)
                        ? catch_up(taken, index, &difference)
                        : start_over(taken, index);
    roster_release(taken->roster);
    taken->roster = followed ? roster_retain(index->roster) : NULL;
    if (!followed)
        shapes_clear(&taken->shapes);
    return followed;
}

const struct shapes *taken_lock(gpucap_taken *taken, const struct match_index *index)
{
    pthread_mutex_lock(&taken->lock);
    if (!follow_fleet(taken, index)) {
        pthread_mutex_unlock(&taken->lock);
        return NULL;
    }
    while (taken->pending) {
        struct holder *holder = taken->pending;
        taken->pending = holder->next_pending;
        holder->pending = false;
        apply_holder(taken, index, holder);
        drop_if_empty(taken, holder);
    }
    return &taken->shapes;
}

void taken_unlock(gpucap_taken *taken, size_t best_position)
{
    if (best_position != SIZE_MAX)
        taken->best_slot = taken->roster->slot_of_position[best_position];
    pthread_mutex_unlock(&taken->lock);
}
