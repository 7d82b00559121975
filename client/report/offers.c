#include "client/report/offers.h"

#include <string.h>
#include <strings.h>

#include "client/report/listing.h"
#include "client/snapshot/vendor.h"

int named_workload_order(const void *left, const void *right)
{
    return strcmp(((const struct named_workload *)left)->name,
                  ((const struct named_workload *)right)->name);
}

struct named_workload named_workload_of(struct arena *arena, const PbWorkload *workload)
{
    PbMatchRequest *request = PB_NEW(arena, PbMatchRequest);
    if (workload->requirement) {
        request->expression = workload->requirement->expression;
        request->profiles = workload->requirement->profiles;
        request->n_profiles = workload->requirement->n_profiles;
        request->profile_name = workload->requirement->profile_name;
    }
    request->count = workload->count;
    request->allow_cpu = workload->allow_cpu;
    return (struct named_workload){workload->name, request};
}

/* The entries of the node's label. */
struct exceptions {
    struct exception {
        const char *text;
        bool used;
    } * items;
    size_t count;
};

/* What a card goes by. Any of them may be NULL or empty. */
struct card_names {
    const char *id, *uuid, *pci_address, *vendor;
    bool integrated;
};

static struct exceptions read_exceptions(struct arena *arena, const gpucap_node *node,
                                         const char *more)
{
    struct exceptions exceptions = {0};
    const char *own = node_label(node, NOT_OFFERED_LABEL);
    char *rest = arena_printf(arena, "%s,%s", own ? own : "", more ? more : "");
    for (const char *text; (text = strsep(&rest, ", "));)
        if (*text)
            ARENA_APPEND(arena, exceptions.items, exceptions.count,
                         (struct exception){text, false});
    return exceptions;
}

static bool is_word(const char *entry, const char *word)
{
    return word && strcasecmp(entry, word) == 0;
}

/* lspci leaves off a domain of 0, and nvidia-smi gives it eight digits. */
static const char *without_zeros(const char *address)
{
    return address + strspn(address, "0:");
}

static bool names_card(const char *entry, const struct card_names *card)
{
    if (strchr(entry, ':') && is_word(without_zeros(entry), without_zeros(card->pci_address)))
        return true;
    return is_word(entry, card->id) || is_word(entry, card->vendor) ||
           is_word(entry + (strncasecmp(entry, "GPU-", 4) == 0 && entry[4] ? 4 : 0), card->uuid) ||
           (card->integrated && is_word(entry, "integrated"));
}

static bool is_excepted(struct exceptions *exceptions, const struct card_names *card)
{
    bool found = false;
    for (size_t i = 0; i < exceptions->count; i++)
        if (names_card(exceptions->items[i].text, card))
            found = exceptions->items[i].used = true;
    return found;
}

static bool is_device_excepted(struct arena *arena, struct exceptions *exceptions,
                               const struct device *device)
{
    if (!exceptions->count)
        return false;
    const PbDeviceRow *row = listing_device_row(arena, device->views);
    struct card_names card = {row->id, row->uuid, row->pci_address, row->vendor,
                              strcmp(row->type, "INTEGRATED_GPU") == 0};
    return is_excepted(exceptions, &card);
}

/* A kind of card is no mistake on a node that has none: one list may serve a cluster. */
static bool is_kind(const char *entry)
{
    uint32_t id;
    return is_word(entry, "integrated") || vendor_id(entry, &id);
}

struct offer offer_of(struct arena *arena, const gpucap_inventory *inventory,
                      const gpucap_node *node, const struct offer_params *params)
{
    struct offer offer = {.node = node};
    struct exceptions exceptions = read_exceptions(arena, node, params->not_offered);
    for (const struct device *device = node->devices; device < node->devices + node->device_count;
         device++)
        if (!is_device_excepted(arena, &exceptions, device) &&
            (params->allow_cpu || !device->views[0].kind->set->cpu))
            ARENA_APPEND(arena, offer.devices, offer.count, device);

    const PbNode *header = node_header(arena, node);
    for (size_t i = 0; i < header->n_missing_devices; i++) {
        PbMissingDevice *missing = header->missing_devices[i];
        struct card_names card = {.id = missing->id,
                                  .pci_address = missing->pci_address,
                                  .vendor = vendor_name(missing->vendor_id)};
        if (!is_excepted(&exceptions, &card))
            ARENA_APPEND(arena, offer.missing, offer.missing_count, missing);
    }
    for (size_t i = 0; i < exceptions.count; i++)
        if (!exceptions.items[i].used && !is_kind(exceptions.items[i].text))
            ARENA_APPEND(arena, offer.strays, offer.stray_count, exceptions.items[i].text);

    /* Two hosts of one name match nothing, so its namesake has to come along. */
    size_t first = inventory_position(inventory, node->name);
    gpucap_inventory *alone = inventory_new(inventory->catalog, &inventory->nodes[first],
                                            inventory_conflicts(inventory, first) ? 2 : 1, NULL, 0);
    if (!alone)
        arena_exhaust(arena);
    inventory_give(arena, alone);
    offer.alone = alone;
    return offer;
}

bool offer_judge(struct arena *arena, const struct offer *offer, const PbMatchRequest *request,
                 struct offer_verdict *verdict, gpucap_error *error)
{
    PbMatchRequest each = *request;
    each.count = each.offset = 0;
    each.explain = false;
    each.allow_cpu = true;
    gpucap_result *result = match_request(offer->alone, &each, error);
    if (!result)
        return false;
    result_give(arena, result);

    verdict->meets = ARENA_ARRAY(arena, bool, offer->count);
    size_t meeting = 0;
    size_t renderers = 0;
    const struct view *view;
    for (size_t i = 0; (view = match_view(result, 0, i)); i++) {
        /* A scheduler gives out a card, and the Vulkan loader then picks its driver. */
        if (match_depends_on_driver(result, 0, i))
            continue;
        renderers += view->kind->set->cpu;
        for (size_t d = 0; d < offer->count; d++) {
            verdict->meets[d] |= offer->devices[d] == view->device;
            meeting += offer->devices[d] == view->device;
        }
    }
    /* Only a job that is given no GPU turns to a software renderer. */
    size_t usable = !offer->count && request->allow_cpu ? renderers : meeting;
    verdict->promised =
        meeting == offer->count && !offer->missing_count && usable && usable >= request->count;
    return true;
}

const struct view *offer_naming_view(const struct device *device)
{
    const struct view *view = device->views;
    for (size_t i = 1; i < device->view_count; i++)
        if (strcmp(device->views[i].kind->view->device_name, view->kind->view->device_name) < 0)
            view = &device->views[i];
    return view;
}

char *offer_model(struct arena *arena, const struct device *device, char separator, size_t limit)
{
    char *model = ARENA_ARRAY(arena, char, limit + 1);
    size_t length = 0;
    size_t depth = 0;
    bool gap = false;
    for (const char *next = offer_naming_view(device)->kind->view->device_name; *next; next++) {
        if (*next == '(')
            depth++;
        else if (*next == ')' && depth)
            depth--;
        if (depth || !strchr(LETTERS_AND_DIGITS, *next)) {
            gap = length > 0;
            continue;
        }
        if (length + gap >= limit)
            break;
        if (gap)
            model[length++] = separator;
        model[length++] = *next;
        gap = false;
    }
    return length ? model : arena_text(arena, "unknown");
}
