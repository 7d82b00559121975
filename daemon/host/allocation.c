#include "daemon/host/allocation.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "daemon/host/host.h"
#include "daemon/host/slurm_gres.h"
#include "layer/name.h"

enum {
    VENDOR_AMD = 0x1002,
    VENDOR_NVIDIA = 0x10de
};

/* The lists of compute runtimes. Each numbers the cards that those before it have left. */
static const struct runtime_list {
    const char *variable;
    uint32_t vendor_id;
    bool fastest_first; /* unless CUDA_DEVICE_ORDER says otherwise; the others follow the bus */
    bool of_container;  /* its numbers are the host's, and the runtime has acted on them */
} runtime_lists[] = {
    {"NVIDIA_VISIBLE_DEVICES", VENDOR_NVIDIA, .of_container = true},
    {"CUDA_VISIBLE_DEVICES", VENDOR_NVIDIA, .fastest_first = true},
    {"ROCR_VISIBLE_DEVICES", VENDOR_AMD, .fastest_first = false},
    {"HIP_VISIBLE_DEVICES", VENDOR_AMD, .fastest_first = false},
};

struct set {
    struct allocatable **items;
    size_t count;
};

struct words {
    char **items;
    size_t count;
};

static struct words split(struct arena *arena, const char *list)
{
    struct words words = {0};
    const char *item;
    for (size_t length; name_next(&list, &item, &length);)
        ARENA_APPEND(arena, words.items, words.count, (char *)arena_copy(arena, item, length));
    return words;
}

static struct set set_of(struct arena *arena, struct allocatable *devices, size_t count)
{
    struct set all = {0};
    for (size_t i = 0; i < count; i++)
        ARENA_APPEND(arena, all.items, all.count, &devices[i]);
    return all;
}

static bool contains(const struct set *set, const struct allocatable *device)
{
    for (size_t i = 0; i < set->count; i++)
        if (set->items[i] == device)
            return true;
    return false;
}

static void keep_only(struct arena *arena, const struct set *among, const struct set *kept,
                      const char *by)
{
    for (size_t i = 0; i < among->count; i++)
        if (!among->items[i]->withheld && !contains(kept, among->items[i]))
            among->items[i]->withheld = arena_printf(arena, "%s leaves it out", by);
}

static bool fits(const struct device_name *name, const struct allocatable *device)
{
    struct device_name own;
    if (name->digits)
        return device->uuid && name_fits_uuid(name, device->uuid);
    return name_parse(device->address, strlen(device->address), &own) &&
           name_same_address(&name->address, &own.address);
}

/* As in the layer, a UUID that several cards have names none. False if `word` is no name. */
static bool add_named(struct arena *arena, const struct set *among, const char *word,
                      struct set *named)
{
    struct device_name name;
    if (!name_parse(word, strlen(word), &name))
        return false;
    size_t before = named->count;
    for (size_t i = 0; i < among->count; i++)
        if (fits(&name, among->items[i]))
            ARENA_APPEND(arena, named->items, named->count, among->items[i]);
    if (name.digits && named->count > before + 1)
        named->count = before;
    return true;
}

static void keep_named(struct arena *arena, const struct set *among, struct words words,
                       const char *by)
{
    struct set named = {0};
    for (size_t i = 0; i < words.count; i++)
        add_named(arena, among, words.items[i], &named);
    keep_only(arena, among, &named, by);
}

static bool are_names(struct words words)
{
    struct device_name name;
    for (size_t i = 0; i < words.count; i++)
        if (!name_parse(words.items[i], strlen(words.items[i]), &name))
            return false;
    return words.count > 0;
}

static bool names_any(struct arena *arena, const struct set *among, struct words words)
{
    struct set named = {0};
    for (size_t i = 0; i < words.count; i++)
        add_named(arena, among, words.items[i], &named);
    return named.count > 0;
}

static bool is_numbers(struct words words)
{
    uint64_t number;
    return words.count > 0 && text_to_unsigned(words.items[0], &number);
}

static bool is_within_reach(struct arena *arena, const struct card *card)
{
    const char *node = *card->nvidia_node ? card->nvidia_node : card->render_node;
    return *node && faccessat(AT_FDCWD, host_path(arena, node), R_OK, AT_EACCESS) == 0;
}

static int address_order(const void *one, const void *other)
{
    return strcmp((*(struct allocatable *const *)one)->address,
                  (*(struct allocatable *const *)other)->address);
}

/* A device whose driver gives no address stands for one card of its model. */
static bool claim_unplaced(struct arena *arena, const struct set *gpus, const struct card *card,
                           struct set *claimed)
{
    for (size_t i = 0; i < gpus->count; i++) {
        struct allocatable *gpu = gpus->items[i];
        if (!*gpu->address && gpu->vendor_id == card->vendor_id &&
            gpu->device_id == card->device_id && !contains(claimed, gpu)) {
            ARENA_APPEND(arena, claimed->items, claimed->count, gpu);
            return true;
        }
    }
    return false;
}

/* The cards that this process can open, but that have no Vulkan here. */
static struct set unseen_cards(struct arena *arena, const struct set *gpus)
{
    struct set found = {0};
    struct set claimed = {0};
    struct cards cards = host_cards(arena);
    for (const struct card *card = cards.items; card < cards.items + cards.count; card++) {
        struct set same = {0};
        add_named(arena, gpus, card->address, &same);
        if (same.count || !is_within_reach(arena, card) ||
            claim_unplaced(arena, gpus, card, &claimed))
            continue;
        struct allocatable *unseen = ARENA_NEW(arena, struct allocatable);
        *unseen = (struct allocatable){
            .address = card->address, .vendor_id = card->vendor_id, .device_id = card->device_id};
        ARENA_APPEND(arena, found.items, found.count, unseen);
    }
    return found;
}

/* A runtime also counts the cards that have no Vulkan here. */
static struct set cards_of_vendor(struct arena *arena, const struct set *gpus, uint32_t vendor_id)
{
    const struct set sets[] = {*gpus, unseen_cards(arena, gpus)};
    struct set found = {0};
    for (const struct set *set = sets; set < sets + COUNT_OF(sets); set++)
        for (size_t i = 0; i < set->count; i++)
            if (set->items[i]->vendor_id == vendor_id)
                ARENA_APPEND(arena, found.items, found.count, set->items[i]);
    if (found.count)
        qsort((void *)found.items, found.count, sizeof(struct allocatable *), address_order);
    return found;
}

static bool is_numbered_by_bus(const struct runtime_list *list, const struct set *cards)
{
    const char *order = getenv("CUDA_DEVICE_ORDER");
    bool by_bus = !list->fastest_first || (order && strcmp(order, "PCI_BUS_ID") == 0);
    for (size_t i = 0; i < cards->count; i++)
        if (!*cards->items[i]->address ||
            (!by_bus && cards->items[i]->device_id != cards->items[0]->device_id))
            return false;
    return true;
}

/* Narrows `cards` to those of the list. As in CUDA, it ends before a word that means no card. */
static bool apply_list(struct arena *arena, const struct runtime_list *list, struct words words,
                       struct set *cards, gpucap_error *error)
{
    if (list->of_container && is_numbers(words) && words.count >= cards->count)
        return true;
    struct set listed = {0};
    bool numbered = false;
    for (size_t i = 0; i < words.count; i++) {
        uint64_t number;
        if (text_to_unsigned(words.items[i], &number) && number < cards->count) {
            numbered = true;
            if (!contains(&listed, cards->items[number]))
                ARENA_APPEND(arena, listed.items, listed.count, cards->items[number]);
        } else if (!add_named(arena, cards, words.items[i], &listed)) {
            break;
        }
    }
    if (numbered && listed.count < cards->count && !is_numbered_by_bus(list, cards))
        return error_invalid(error,
                             "%s numbers the cards in an order that only its runtime knows; give "
                             "UUIDs, or set CUDA_DEVICE_ORDER=PCI_BUS_ID or " VISIBLE_DEVICES,
                             list->variable);
    keep_only(arena, cards, &listed, list->variable);
    *cards = listed;
    return true;
}

/* NVIDIA's variable may also be `all`, `void`, a folder or a name of the container runtime's. */
static bool lists_cards(const struct runtime_list *list, struct words words)
{
    return !list->of_container || are_names(words) || is_numbers(words) ||
           (words.count == 1 && strcmp(words.items[0], "none") == 0);
}

/* With `names_only`, lists of numbers are passed over: a scheduler that named the job's cards
 * writes its own numbers there, whatever the vendor. */
static bool apply_runtime_lists(struct arena *arena, const struct set *gpus, bool names_only,
                                gpucap_error *error)
{
    struct set given = {0};
    const char *giver = NULL;
    for (size_t first = 0, end = 0; first < COUNT_OF(runtime_lists); first = end) {
        uint32_t vendor_id = runtime_lists[first].vendor_id;
        struct set cards = {0};
        const char *applied = NULL;
        for (; end < COUNT_OF(runtime_lists) && runtime_lists[end].vendor_id == vendor_id; end++) {
            const struct runtime_list *list = &runtime_lists[end];
            const char *value = getenv(list->variable);
            struct words words = split(arena, value ? value : "");
            if (!value || !lists_cards(list, words) || (names_only && !are_names(words)))
                continue;
            if (!applied)
                cards = cards_of_vendor(arena, gpus, vendor_id);
            applied = list->variable;
            /* The UUID of a card without Vulkan is not known, so a name may mean it in vain. */
            if (cards.count && are_names(words) && !names_any(arena, gpus, words))
                giver = applied;
            if (!apply_list(arena, list, words, &cards, error))
                return false;
        }
        giver = cards.count ? applied : giver;
        for (size_t i = 0; i < cards.count; i++)
            ARENA_APPEND(arena, given.items, given.count, cards.items[i]);
    }
    /* A job that was given NVIDIA's card was not given the integrated one. */
    if (giver)
        keep_only(arena, gpus, &given, giver);
    return true;
}

/* Sets `*settled` if the job's cards are then known. */
static bool apply_slurm(struct arena *arena, const struct set *gpus, bool *settled,
                        gpucap_error *error)
{
    const char *indexes = getenv("SLURM_STEP_GPUS");
    indexes = indexes ? indexes : getenv("SLURM_JOB_GPUS");
    if (!indexes && !(getenv("SLURMD_NODENAME") && slurm_gives_out_gpus(arena)))
        return true;
    struct words cards;
    if (slurm_job_cards(arena, &cards.items, &cards.count, error)) {
        keep_named(arena, gpus, cards, "Slurm's allocation");
        *settled = true;
    }
    /* In a container there is no slurmd to ask, but there may be only the job's cards. */
    if (!*settled && indexes)
        *settled = gpus->count + unseen_cards(arena, gpus).count <= split(arena, indexes).count;
    const char *cuda = getenv("CUDA_VISIBLE_DEVICES");
    *settled |= cuda && are_names(split(arena, cuda));
    return *settled || error_prefix(error, "cannot tell which cards Slurm gave this job; set up "
                                           "gpucap's TaskProlog, or ConstrainDevices");
}

void allocation_keep_visible(struct arena *arena, const char *visible, struct allocatable *devices,
                             size_t count)
{
    struct set all = set_of(arena, devices, count);
    keep_named(arena, &all, split(arena, visible), VISIBLE_DEVICES);
}

bool allocation_judge(struct arena *arena, struct allocatable *devices, size_t count,
                      gpucap_error *error)
{
    struct set gpus = {0};
    for (struct allocatable *device = devices; device < devices + count; device++)
        if (!device->software)
            ARENA_APPEND(arena, gpus.items, gpus.count, device);
    const char *visible = getenv(VISIBLE_DEVICES);
    bool settled = visible != NULL;
    if (visible)
        allocation_keep_visible(arena, visible, devices, count);
    if (gpus.count == 0)
        return true;

    /* Ids such as CUDA0 are in CUDA_VISIBLE_DEVICES as well. */
    const char *assigned = getenv("_CONDOR_AssignedGPUs");
    if (assigned && !text_starts_with(assigned, "CUDA")) {
        keep_named(arena, &gpus, split(arena, assigned), "HTCondor's AssignedGPUs");
        settled = true;
    }
    return apply_slurm(arena, &gpus, &settled, error) &&
           apply_runtime_lists(arena, &gpus, settled, error);
}

bool allocation_name_fits(struct arena *arena, const char *name, struct allocatable *devices,
                          size_t count)
{
    struct set all = set_of(arena, devices, count);
    struct set named = {0};
    return add_named(arena, &all, name, &named) && named.count > 0;
}
