#include "client/match/roster.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static _Atomic uint64_t lineages;

/* Takes the next `count` items of the roster's allocation, starting with `kept` of `former`. */
static void *take(char **next, size_t count, size_t size, const void *former, size_t kept)
{
    void *items = *next;
    *next += count * size;
    return kept ? memcpy(items, former, kept * size) : items;
}

struct roster *roster_new(const struct roster *former, size_t node_count, size_t more_slots,
                          size_t more_views)
{
    static const struct roster none;
    const struct roster *from = former ? former : &none;
    size_t slots = from->slot_count + more_slots;
    size_t views = from->view_count + more_views;
    size_t log_size = former ? ROSTER_LOG_SIZE : 0;
    const size_t number = sizeof(uint32_t);
    struct roster *roster = malloc(sizeof *roster + slots * sizeof(struct span) +
                                   (slots + node_count + 2 * views + log_size) * number);
    if (!roster)
        return NULL;
    /* A log can tell of one line of descent only. */
    bool heir = former && !atomic_exchange(&((struct roster *)former)->has_heir, true);
    *roster = (struct roster){
        .slot_count = from->slot_count,
        .view_count = from->view_count,
        .unused_count = from->unused_count,
        .most_views = from->most_views,
        .lineage = heir ? from->lineage : atomic_fetch_add(&lineages, 1),
        .logged = from->logged,
        .references = 1,
    };
    char *next = (char *)(roster + 1);
    roster->spans = take(&next, slots, sizeof(struct span), from->spans, from->slot_count);
    roster->position_of_slot = take(&next, slots, number, from->position_of_slot, from->slot_count);
    roster->slot_of_position = take(&next, node_count, number, NULL, 0);
    roster->slot_of_view = take(&next, views, number, from->slot_of_view, from->view_count);
    roster->kind_of_view = take(&next, views, number, from->kind_of_view, from->view_count);
    if (former)
        roster->log = take(&next, log_size, number, from->log, MIN(from->logged, log_size));
    return roster;
}

const struct roster *roster_retain(const struct roster *roster)
{
    atomic_fetch_add(&((struct roster *)roster)->references, 1);
    return roster;
}

void roster_release(const struct roster *roster)
{
    if (roster && atomic_fetch_sub(&((struct roster *)roster)->references, 1) == 1)
        free((void *)roster);
}

void roster_assign_views(struct roster *roster, uint32_t slot, size_t view_count)
{
    struct span *span = &roster->spans[slot];
    if (span->view_count == view_count)
        return;
    for (size_t i = 0; i < span->view_count; i++)
        roster->slot_of_view[span->first_view + i] = NO_SLOT;
    roster->unused_count += span->view_count;
    span->first_view = roster->view_count;
    span->view_count = view_count;
    for (size_t i = 0; i < view_count; i++)
        roster->slot_of_view[roster->view_count++] = slot;
    roster->most_views = MAX(roster->most_views, view_count);
}

void roster_log(struct roster *roster, uint32_t slot)
{
    if (roster->log)
        roster->log[roster->logged++ % ROSTER_LOG_SIZE] = slot;
}

bool roster_compare(const struct roster *one, const struct roster *other,
                    struct roster_difference *difference)
{
    const struct roster *later = one->logged > other->logged ? one : other;
    uint64_t first = MIN(one->logged, other->logged);
    *difference = (struct roster_difference){later, first, later->logged - first};
    return one->lineage == other->lineage && difference->count <= ROSTER_LOG_SIZE;
}
