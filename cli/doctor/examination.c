#include "cli/doctor/examination.h"

#include <string.h>

#include "cli/job/candidates.h"
#include "cli/probing.h"

static void note_absentee(void *context, const PbMissingDevice *card, const struct causes *causes)
{
    struct examination *examination = context;
    ARENA_APPEND(examination->call->arena, examination->absentees, examination->absentee_count,
                 ((struct absentee){card, *causes}));
}

static void read_allocation(struct examination *examination)
{
    struct arena *arena = examination->call->arena;
    size_t count = examination->node->n_devices;
    struct allocatable *all = candidates_allocatables(examination->call, examination->snapshot);
    for (size_t i = 0; i < examination->absentee_count; i++) {
        const PbMissingDevice *card = examination->absentees[i].card;
        /* Without a vendor it takes no number from the cards that a runtime can reach. */
        ARENA_APPEND(arena, all, count, ((struct allocatable){.address = card->pci_address}));
    }
    gpucap_error error;
    if (!allocation_judge(arena, all, count, &error))
        FIND(&examination->findings, CHECK_CONFINEMENT, NOTE, NULL, "'gpucap run' would stop: %s",
             error.message);
    examination->allocation = all;
    for (size_t i = 0; i < examination->node->n_devices; i++)
        examination->usable_gpus += !all[i].software && !all[i].withheld;
}

void examination_start(struct examination *examination, struct call *call)
{
    *examination = (struct examination){.call = call, .findings = {.arena = call->arena}};
    struct runner_params params = probing_params(call);
    params.level = RUNNER_LEVEL_NONE;
    params.brief = true;
    params.explained = note_absentee;
    params.context = examination;
    examination->snapshot = probing_probe(call, &params);
    examination->node = examination->snapshot->nodes[0];
    read_allocation(examination);
}

static bool is_closed_by_cgroup(const struct causes *causes)
{
    for (size_t i = 0; i < causes->count; i++)
        if (causes->items[i].by_cgroup)
            return true;
    return false;
}

bool examination_excuses(const struct examination *examination, const char *address)
{
    if (examination->usable_gpus == 0)
        return false;
    for (size_t i = 0; i < examination->absentee_count; i++) {
        const struct absentee *absentee = &examination->absentees[i];
        if (strcmp(absentee->card->pci_address, address) == 0)
            return examination->allocation[examination->node->n_devices + i].withheld ||
                   is_closed_by_cgroup(&absentee->causes);
    }
    /* A card on the bus that is neither shown nor missing was kept from this container. */
    struct cards cards = host_cards(examination->call->arena);
    if (cards_find(&cards, address))
        return true;
    struct allocatable unseen = {.address = address};
    return allocation_judge(examination->call->arena, &unseen, 1, NULL) && unseen.withheld;
}
