/* Selects, sorts and pages nodes and devices, and makes their rows. */
#include "client/report/listing.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/snapshot/vendor.h"

/* A query with its search split into words. */
struct selection {
    const struct listing_query *query;
    char **words;
    size_t word_count;
};

/* A node or a device, with what it is sorted by. */
struct item {
    const gpucap_node *node;
    const struct device *device;
    size_t node_index;
    size_t place;
    const char *text;
    const char *second_text;
    int64_t number;
};

struct sort_key {
    const char *name;
    void (*fill)(struct item *item);
};

bool listing_is_slow(const struct view *view)
{
    const PbDriverView *shared = view->kind->view;
    for (size_t i = 0; i < shared->n_measurements; i++) {
        if (shared->measurements[i]->slow)
            return true;
    }
    return false;
}

void listing_count_health(PbHealthCounts *counts, PbHealth health)
{
    counts->passed += health == PB_HEALTH_PASSED;
    counts->degraded += health == PB_HEALTH_DEGRADED;
    counts->failed += health == PB_HEALTH_FAILED;
    counts->inconclusive += health == PB_HEALTH_INCONCLUSIVE;
    counts->unvalidated += health == PB_HEALTH_UNVALIDATED;
}

static const PbDriverView *first_view(const struct device *device)
{
    return device->views[0].kind->view;
}

static struct selection selection_of(struct arena *arena, const struct listing_query *query)
{
    struct selection selection = {.query = query};
    char *rest = arena_text(arena, query->search);
    for (char *word; (word = strsep(&rest, " \t"));) {
        if (*word)
            ARENA_APPEND(arena, selection.words, selection.word_count, word);
    }
    return selection;
}

static bool has_label(const gpucap_node *node, const char *wanted)
{
    size_t key_size = strcspn(wanted, "=");
    for (size_t i = 0; i < node->label_count; i++) {
        const struct label *label = &node->labels[i];
        if (strlen(label->key) == key_size && memcmp(label->key, wanted, key_size) == 0)
            return !wanted[key_size] || strcmp(label->value, wanted + key_size + 1) == 0;
    }
    return false;
}

static bool node_mentions(const gpucap_node *node, const char *word)
{
    for (size_t i = 0; i < node->label_count; i++) {
        if (strcasestr(node->labels[i].key, word) || strcasestr(node->labels[i].value, word))
            return true;
    }
    return strcasestr(node->name, word) || has_label(node, word);
}

static bool device_mentions(const struct device *device, const char *word)
{
    for (size_t i = 0; i < device->view_count; i++) {
        const PbDriverView *view = device->views[i].kind->view;
        if (strcasestr(view->device_name, word) || strcasestr(view->driver_name, word) ||
            strcasestr(view->driver_version, word) || strcasestr(device->views[i].uuid, word))
            return true;
    }
    return strcasestr(device->id, word) || strcasestr(device->pci_address, word);
}

/* What the query asks of the node itself. */
static bool admits_node(const struct listing_query *query, const gpucap_node *node)
{
    if (query->node && strcmp(query->node, node->name) != 0)
        return false;
    for (size_t i = 0; i < query->label_count; i++) {
        if (!has_label(node, query->labels[i]))
            return false;
    }
    return !query->states || query->states & 1U << node->state;
}

/* `device` is NULL to judge the node without any of its devices. */
static bool admits_device(const struct selection *selection, const gpucap_node *node,
                          const struct device *device)
{
    const struct listing_query *query = selection->query;
    if (query->healths && !(device && query->healths & 1U << first_view(device)->health))
        return false;
    if (query->slow && !(device && listing_is_slow(device->views)))
        return false;
    for (size_t i = 0; i < selection->word_count; i++) {
        const char *word = selection->words[i];
        if (!node_mentions(node, word) && !(device && device_mentions(device, word)))
            return false;
    }
    return true;
}

static bool selects_node(const struct selection *selection, const gpucap_node *node)
{
    if (!admits_node(selection->query, node))
        return false;
    bool selected = admits_device(selection, node, NULL);
    for (size_t i = 0; !selected && i < node->device_count; i++)
        selected = admits_device(selection, node, &node->devices[i]);
    return selected;
}

const struct device **listing_select(struct arena *arena, const gpucap_inventory *inventory,
                                     const struct listing_query *query, size_t *count)
{
    struct selection selection = selection_of(arena, query);
    const struct device **devices =
        ARENA_ARRAY(arena, const struct device *, inventory->device_count);
    *count = 0;
    for (size_t n = 0; n < inventory->node_count; n++) {
        const gpucap_node *node = inventory->nodes[n];
        if (!admits_node(query, node))
            continue;
        for (size_t d = 0; d < node->device_count; d++) {
            if (admits_device(&selection, node, &node->devices[d]))
                devices[(*count)++] = &node->devices[d];
        }
    }
    return devices;
}

static void by_place(struct item *item)
{
    item->number = (int64_t)item->place;
}

static void by_state(struct item *item)
{
    static const int ranks[] = {[PB_NODE_STATE_FAILED] = 0,
                                [PB_NODE_STATE_STALE] = 1,
                                [PB_NODE_STATE_DEGRADED] = 2,
                                [PB_NODE_STATE_OK] = 3};
    item->number = ranks[item->node->state];
}

static void by_device_count(struct item *item)
{
    item->number = (int64_t)item->node->device_count;
}

static void by_probe_time(struct item *item)
{
    item->number = item->node->probed_at;
}

static void by_device_name(struct item *item)
{
    item->text = first_view(item->device)->device_name;
}

static void by_health(struct item *item)
{
    static const int ranks[] = {[PB_HEALTH_FAILED] = 0,
                                [PB_HEALTH_DEGRADED] = 1,
                                [PB_HEALTH_INCONCLUSIVE] = 2,
                                [PB_HEALTH_UNVALIDATED] = 3,
                                [PB_HEALTH_PASSED] = 4};
    item->number = ranks[first_view(item->device)->health];
}

static void by_driver(struct item *item)
{
    item->text = first_view(item->device)->driver_name;
    item->second_text = first_view(item->device)->driver_version;
}

static void by_api_version(struct item *item)
{
    item->number = item->device->views[0].kind->set->api_version;
}

static void by_memory(struct item *item)
{
    item->number = (int64_t)(item->device->views[0].kind->set->device_local_bytes / 2);
}

/* The first key of each table is the inventory's own order. */
static const struct sort_key node_keys[] = {{"name", by_place},
                                            {"state", by_state},
                                            {"devices", by_device_count},
                                            {"probed", by_probe_time},
                                            {NULL, NULL}};
static const struct sort_key device_keys[] = {
    {"node", by_place},      {"name", by_device_name}, {"health", by_health}, {"driver", by_driver},
    {"api", by_api_version}, {"memory", by_memory},    {NULL, NULL}};

/* Cards of one kind share their strings, so most comparisons end at the pointer. */
static int compare_text(const char *left, const char *right,
                        int (*order)(const char *, const char *))
{
    return left == right ? 0 : order(left, right);
}

static int compare_items(const void *left_item, const void *right_item, void *reverse)
{
    const struct item *left = left_item;
    const struct item *right = right_item;
    int order = (left->number > right->number) - (left->number < right->number);
    if (!order)
        order = compare_text(left->text, right->text, strcasecmp);
    if (!order)
        order = compare_text(left->second_text, right->second_text, strverscmp);
    if (order)
        return (order < 0) != *(bool *)reverse ? -1 : 1;
    return left->place < right->place ? -1 : 1;
}

static bool sort_items(struct arena *arena, struct item *items, size_t count,
                       const struct sort_key *keys, const char *sort, gpucap_error *error)
{
    if (!sort || !*sort || strcasecmp(sort, keys[0].name) == 0)
        return true;
    bool reverse = *sort == '-';
    struct buffer known = {.arena = arena};
    for (; keys->name && strcasecmp(keys->name, sort + reverse) != 0; keys++)
        buffer_printf(&known, "%s%s", known.size ? ", " : "", keys->name);
    if (!keys->name)
        return error_invalid(error, "cannot sort by '%s'; use one of %s", sort, known.data);
    for (size_t i = 0; i < count; i++) {
        items[i].place = i;
        keys->fill(&items[i]);
    }
    qsort_r(items, count, sizeof *items, compare_items, &reverse);
    return true;
}

/* Where the query's page ends, among `count` items. */
static size_t page_end(const struct listing_query *query, size_t count)
{
    bool cut = query->limit && query->offset < count && query->limit < count - query->offset;
    return cut ? query->offset + query->limit : count;
}

static void add_model(struct arena *arena, PbNodeRow *row, char *name)
{
    for (size_t i = 0; i < row->n_models; i++) {
        if (strcmp(row->models[i], name) == 0)
            return;
    }
    PB_APPEND(arena, row, models, name);
}

static PbNodeRow *node_row(struct arena *arena, const gpucap_inventory *inventory, size_t index)
{
    const gpucap_node *node = inventory->nodes[index];
    PbNodeRow *row = PB_NEW(arena, PbNodeRow);
    row->name = (char *)node->name;
    row->state = node->state;
    row->reason = (char *)node->reason;
    row->instance = (char *)node->instance;
    row->imported = node->imported;
    row->cordoned = node->cordoned;
    row->conflicting = inventory_conflicts(inventory, index);
    row->probed_at = node->probed_at;
    row->device_count = node->device_count;
    row->missing_count = node->missing_count;
    row->lost_count = node->lost_count;
    row->fault_count = node->fault_count;
    for (size_t i = 0; i < node->label_count; i++) {
        PbNodeRowLabelsEntry *entry = PB_NEW(arena, PbNodeRowLabelsEntry);
        entry->key = (char *)node->labels[i].key;
        entry->value = (char *)node->labels[i].value;
        PB_APPEND(arena, row, labels, entry);
    }
    row->device_health = PB_NEW(arena, PbHealthCounts);
    for (size_t i = 0; i < node->device_count; i++) {
        listing_count_health(row->device_health, first_view(&node->devices[i])->health);
        row->cordoned_devices += node->devices[i].cordoned;
        add_model(arena, row, first_view(&node->devices[i])->device_name);
    }
    return row;
}

PbNodeList *listing_nodes(struct arena *arena, const gpucap_inventory *inventory,
                          const struct listing_query *query, gpucap_error *error)
{
    struct selection selection = selection_of(arena, query);
    struct item *items = ARENA_ARRAY(arena, struct item, inventory->node_count);
    size_t count = 0;
    for (size_t i = 0; i < inventory->node_count; i++) {
        if (selects_node(&selection, inventory->nodes[i]))
            items[count++] = (struct item){.node = inventory->nodes[i], .node_index = i};
    }
    if (!sort_items(arena, items, count, node_keys, query->sort, error))
        return NULL;

    PbNodeList *list = PB_NEW(arena, PbNodeList);
    size_t end = page_end(query, count);
    list->total = count;
    list->next_offset = end < count ? end : 0;
    for (size_t i = query->offset; i < end; i++)
        PB_APPEND(arena, list, nodes, node_row(arena, inventory, items[i].node_index));
    for (size_t i = 0; i < inventory->problem_count; i++)
        PB_APPEND(arena, list, problems, (char *)inventory->problems[i]);
    return list;
}

static char *fact_text(struct arena *arena, const struct capability_set *set, const char *name)
{
    struct buffer text = {.arena = arena};
    const struct fact_value *value = capability_set_find(set, name);
    if (value)
        fact_value_format(set->catalog, value, &text);
    return buffer_text(&text);
}

PbDeviceRow *listing_device_row(struct arena *arena, const struct view *view)
{
    const struct device *device = view->device;
    const struct capability_set *set = view->kind->set;
    const PbDriverView *shared = view->kind->view;
    PbDeviceRow *row = PB_NEW(arena, PbDeviceRow);
    row->node = (char *)device->node->name;
    row->id = (char *)device->id;
    row->name = shared->device_name;
    row->health = shared->health;
    row->node_state = device->node->state;
    row->type = fact_text(arena, set, "deviceType");
    if (vendor_name(set->vendor_id))
        row->vendor = (char *)vendor_name(set->vendor_id);
    else if (set->vendor_id)
        row->vendor = arena_printf(arena, "0x%04x", set->vendor_id);
    row->driver_name = shared->driver_name;
    row->driver_version = shared->driver_version;
    row->api_version = fact_text(arena, set, "apiVersion");
    row->memory_bytes = set->device_local_bytes;
    row->pci_address = (char *)device->pci_address;
    row->uuid = (char *)view->uuid;
    row->view_count = device->view_count;
    row->slow = listing_is_slow(view);
    row->imported = device->node->imported;
    row->cordoned = device->cordoned;
    row->validated_at = view_validated_at(view);
    row->overdue = shared->overdue;
    row->capability_hash = (ProtobufCBinaryData){HASH_SIZE, (uint8_t *)set->hash};
    return row;
}

PbDeviceList *listing_devices(struct arena *arena, const gpucap_inventory *inventory,
                              const struct listing_query *query, gpucap_error *error)
{
    size_t count;
    const struct device **devices = listing_select(arena, inventory, query, &count);
    if (query->sort) {
        struct item *items = ARENA_ARRAY(arena, struct item, count);
        for (size_t i = 0; i < count; i++)
            items[i].device = devices[i];
        if (!sort_items(arena, items, count, device_keys, query->sort, error))
            return NULL;
        for (size_t i = 0; i < count; i++)
            devices[i] = items[i].device;
    }

    PbDeviceList *list = PB_NEW(arena, PbDeviceList);
    size_t end = page_end(query, count);
    list->total = count;
    list->next_offset = end < count ? end : 0;
    for (size_t i = query->offset; i < end; i++)
        PB_APPEND(arena, list, devices, listing_device_row(arena, devices[i]->views));
    return list;
}

PbDeviceDetail *listing_device_detail(struct arena *arena, const struct view *view,
                                      bool with_capabilities)
{
    PbDeviceDetail *detail = PB_NEW(arena, PbDeviceDetail);
    detail->summary = listing_device_row(arena, view);
    detail->node = detail->summary->node;
    detail->id = detail->summary->id;
    detail->name = detail->summary->name;
    detail->health = detail->summary->health;
    detail->view = view - view->device->views;
    detail->device = device_message(arena, view->device);
    if (with_capabilities)
        detail->capabilities = capability_set_unpack(arena, view->kind->set);
    return detail;
}
