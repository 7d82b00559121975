/* Making a node from its message, in one allocation. */
#include "client/snapshot/node.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/snapshot/common_texts.h"
#include "client/snapshot/cordons.h"
#include "client/snapshot/sensors.h"
#include "client/snapshot/view_times.h"

enum {
    NODE_TEXT_LIMIT = 4096,
    DEVICE_TEXT_LIMIT = 255,
    VIEW_LIST_LIMIT = 256,
    LABEL_LIMIT = 256,
    /* Bytes of varints. */
    DURATION_SIZE_LIMIT = 5,
    RUN_SIZE_LIMIT = 12
};

/* A node is laid out twice: in scratch memory to learn its size, then for good. */
struct layout {
    struct arena *scratch;
    char *bytes; /* NULL while measuring */
    size_t size;
};

/* What a node is made from, checked and in order. */
struct parts {
    /* The kinds come from one of these two. */
    struct pool *pool;
    const gpucap_node *original;

    PbNode *header;
    ProtobufCBinaryData rest;
    PbDevice **devices;
    size_t device_count;
    const struct kind **kinds; /* of each view in turn */
    size_t kind_count;
};

static void *place(struct layout *layout, size_t size, size_t alignment)
{
    size_t start = (layout->size + alignment - 1) / alignment * alignment;
    layout->size = start + size;
    return layout->bytes ? layout->bytes + start : arena_array(layout->scratch, size, 1);
}

#define PLACE(layout, type, count) ((type *)place(layout, sizeof(type) * (count), _Alignof(type)))

static const char *place_text(struct layout *layout, const char *text)
{
    if (!text || !*text)
        return "";
    size_t size = strlen(text) + 1;
    return memcpy(place(layout, size, 1), text, size);
}

/* For what says where a card is plugged in, which is alike on most nodes. */
static const char *place_address(struct layout *layout, const char *text)
{
    const char *common = text && *text ? common_text(text) : NULL;
    return common ? common : place_text(layout, text);
}

/* A whole UUID is kept as text alone. */
static void place_identity(struct layout *layout, struct view *view, const PbIdentity *given)
{
    view->uuid = "";
    if (!given)
        return;
    PbIdentity identity = *given;
    identity.base.n_unknown_fields = 0;
    if (identity.device_uuid.len == UUID_SIZE) {
        char *uuid = place(layout, UUID_TEXT_SIZE, 1);
        text_uuid(uuid, identity.device_uuid.data);
        view->uuid = uuid;
        identity.device_uuid = (ProtobufCBinaryData){0};
    }
    view->identity_size = protobuf_c_message_get_packed_size(&identity.base);
    uint8_t *packed = place(layout, view->identity_size, 1);
    protobuf_c_message_pack(&identity.base, packed);
    view->identity = packed;
}

static void put_varint(uint8_t **next, uint64_t number)
{
    for (; number >= 0x80; number >>= 7)
        *(*next)++ = (uint8_t)(number | 0x80);
    *(*next)++ = (uint8_t)number;
}

static const uint8_t *place_timing(struct layout *layout, const PbDriverView *message)
{
    uint8_t
        bytes[DURATION_SIZE_LIMIT * VIEW_LIST_LIMIT + RUN_SIZE_LIMIT * (1 + 2 * VIEW_LIST_LIMIT)];
    uint8_t *next = bytes;
    for (size_t i = 0; i < message->n_kernels; i++)
        put_varint(&next, message->kernels[i]->duration_us);
    for (size_t i = 0, length; i < view_time_count(message); i += length) {
        length = view_time_run(message, i);
        put_varint(&next, length);
        put_varint(&next, (uint64_t)*view_time(message, i));
    }
    return memcpy(place(layout, next - bytes, 1), bytes, next - bytes);
}

static void place_view(struct layout *layout, struct view *view, const PbDriverView *message)
{
    uint64_t *budgets = PLACE(layout, uint64_t, message->n_heap_budgets);
    for (size_t i = 0; i < message->n_heap_budgets; i++)
        budgets[i] = message->heap_budgets[i];
    double *measured = PLACE(layout, double, message->n_measurements);
    for (size_t i = 0; i < message->n_measurements; i++)
        measured[i] = message->measurements[i]->value;

    view->heap_budgets = budgets;
    view->heap_budget_count = message->n_heap_budgets;
    view->measured = measured;
    view->timing = place_timing(layout, message);
    view->index = message->index;
    place_identity(layout, view, message->identity);
}

static const int32_t *place_sensors(struct layout *layout, const PbDevice *message)
{
    int32_t words[SENSOR_WORD_LIMIT];
    size_t count = sensors_pack(message, words);
    return words[0] ? memcpy(PLACE(layout, int32_t, count), words, count * sizeof *words) : NULL;
}

static bool is_cordoned(const PbNode *header, const PbDevice *device)
{
    return device->cordoned || cordons_find(header, device->id);
}

static void place_devices(struct layout *layout, gpucap_node *node, const struct parts *parts)
{
    struct device *devices = PLACE(layout, struct device, parts->device_count);
    struct view *views = PLACE(layout, struct view, parts->kind_count);
    const struct kind **kinds = parts->kinds;
    for (size_t d = 0; d < parts->device_count; d++) {
        const PbDevice *message = parts->devices[d];
        devices[d] = (struct device){.node = node,
                                     .views = views,
                                     .view_count = message->n_views,
                                     .cordoned = is_cordoned(parts->header, message),
                                     .numa_node = message->numa_node};
        devices[d].sensors = place_sensors(layout, message);
        devices[d].id = (text_starts_with(message->id, "pci-") ? place_address
                                                               : place_text)(layout, message->id);
        devices[d].pci_address = place_address(layout, message->pci_address);
        devices[d].primary_node = place_address(layout, message->primary_node);
        devices[d].render_node = place_address(layout, message->render_node);
        devices[d].nvidia_node = place_address(layout, message->nvidia_node);
        for (size_t v = 0; v < message->n_views; v++) {
            *views = (struct view){.kind = *kinds++, .device = &devices[d]};
            place_view(layout, views++, message->views[v]);
        }
    }
    node->devices = devices;
    node->device_count = parts->device_count;
}

static const char **place_cordon_reasons(struct layout *layout, const struct parts *parts)
{
    const char **reasons = PLACE(layout, const char *, parts->device_count);
    for (size_t d = 0; d < parts->device_count; d++) {
        const PbDeviceCordon *cordon = cordons_find(parts->header, parts->devices[d]->id);
        reasons[d] = place_text(layout, cordon ? cordon->reason : "");
    }
    return reasons;
}

static gpucap_node *place_node(struct layout *layout, const struct parts *parts)
{
    const PbNode *header = parts->header;
    gpucap_node *node = PLACE(layout, gpucap_node, 1);
    atomic_init(&node->references, 1);
    node->name = place_text(layout, header->name);
    node->instance = place_text(layout, header->instance);
    node->reason = place_text(layout, header->reason);
    node->state = header->state;
    node->imported = header->imported;
    node->cordoned = header->cordoned;
    node->cordon_reason = place_text(layout, header->cordon_reason);
    node->probed_at = header->probed_at;
    node->has_device_cordons = header->n_device_cordons > 0;
    if (node->has_device_cordons)
        node->device_cordon_reasons = place_cordon_reasons(layout, parts);
    node->missing_count = header->n_missing_devices;
    for (size_t i = 0; i < header->n_missing_devices; i++)
        node->lost_count += *header->missing_devices[i]->id != '\0';
    for (size_t i = 0; i < header->n_drivers; i++)
        node->fault_count += header->drivers[i]->status > PB_DRIVER_STATUS_NO_DEVICES;
    node->rest.len = parts->rest.len;
    node->rest.data = place(layout, parts->rest.len, 1);
    if (parts->rest.data)
        memcpy(node->rest.data, parts->rest.data, parts->rest.len);

    struct label *labels = PLACE(layout, struct label, header->n_labels);
    for (size_t i = 0; i < header->n_labels; i++) {
        labels[i].key = place_text(layout, header->labels[i]->key);
        labels[i].value = place_text(layout, header->labels[i]->value);
    }
    node->labels = labels;
    node->label_count = header->n_labels;
    place_devices(layout, node, parts);
    return node;
}

bool node_check_name(const char *name, gpucap_error *error)
{
    if (!name || !*name)
        return error_invalid(error, "a node has no name");
    if (strlen(name) > NODE_NAME_LIMIT)
        return error_invalid(error, "node name '%.40s...' is longer than the limit of %d bytes",
                             name, NODE_NAME_LIMIT);
    if (!text_is_clean(name) || strchr(name, '/') || !strcmp(name, ".") || !strcmp(name, ".."))
        return error_invalid(error, "'%s' cannot name a node; use printable text without '/'",
                             name);
    return true;
}

static bool is_short_text(const char *text)
{
    return !text || (strlen(text) <= DEVICE_TEXT_LIMIT && text_is_clean(text));
}

static bool check_device(const PbDevice *device, gpucap_error *error)
{
    if (!device->id || !*device->id || !is_short_text(device->id) || strchr(device->id, '/'))
        return error_invalid(error, "a device has no valid id");
    if (!is_short_text(device->pci_address) || !is_short_text(device->primary_node) ||
        !is_short_text(device->render_node) || !is_short_text(device->nvidia_node))
        return error_invalid(error, "device %s has an invalid address", device->id);
    if (device->n_views == 0 || device->n_views > DEVICE_VIEW_LIMIT)
        return error_invalid(error, "device %s has %zu driver views; it must have 1 to %d",
                             device->id, device->n_views, DEVICE_VIEW_LIMIT);
    for (size_t i = 0; i < device->n_views; i++) {
        const PbDriverView *view = device->views[i];
        if (view->n_kernels > VIEW_LIST_LIMIT || view->n_measurements > VIEW_LIST_LIMIT ||
            view->n_heap_budgets > VIEW_LIST_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT,
                             "device %s has more than %d kernels, measurements or heaps",
                             device->id, VIEW_LIST_LIMIT);
        if (view->identity && (view->identity->device_uuid.len > UUID_SIZE ||
                               view->identity->device_luid.len > UUID_SIZE))
            return error_invalid(error, "device %s has an invalid UUID", device->id);
    }
    return true;
}

static int device_order(const void *left, const void *right)
{
    return strcmp((*(PbDevice *const *)left)->id, (*(PbDevice *const *)right)->id);
}

/* Sorts by key. Of two labels with one key the later wins, as in any protobuf map. */
static void order_labels(PbNode *header)
{
    PbNodeLabelsEntry **labels = header->labels;
    size_t count = 0;
    for (size_t i = 0; i < header->n_labels; i++) {
        PbNodeLabelsEntry *label = labels[i];
        size_t at = 0;
        while (at < count && strcmp(labels[at]->key, label->key) < 0)
            at++;
        if (at == count || strcmp(labels[at]->key, label->key) != 0)
            memmove(&labels[at + 1], &labels[at], (count++ - at) * sizeof(void *));
        labels[at] = label;
    }
    header->n_labels = count;
}

static const struct kind *add_kind(struct pool *pool, struct arena *scratch,
                                   const PbDriverView *view, bool cordoned, gpucap_error *error)
{
    PbDriverView own = *view;
    if (cordoned && own.health_without_cordon)
        own.health = own.health_without_cordon;
    own.health_without_cordon = PB_HEALTH_UNSPECIFIED;
    return pool_add_kind(pool, scratch, &own, error);
}

static bool gather(struct parts *parts, struct arena *scratch, const PbNode *message,
                   gpucap_error *error)
{
    if (message->n_devices > NODE_DEVICE_LIMIT || message->n_labels > LABEL_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "more than the limit of %d devices or %d labels", NODE_DEVICE_LIMIT,
                         LABEL_LIMIT);
    PbNode header = *message;
    header.n_devices = 0;
    if (header.state < PB_NODE_STATE_OK || header.state > PB_NODE_STATE_STALE)
        header.state = PB_NODE_STATE_FAILED;
    parts->header = message_copy(scratch, &header);
    message_clean_text(scratch, parts->header, NODE_TEXT_LIMIT);
    order_labels(parts->header);
    cordons_sort(parts->header);
    parts->rest = message_pack(scratch, parts->header);

    size_t views = 0;
    for (size_t d = 0; d < message->n_devices; d++) {
        if (!check_device(message->devices[d], error))
            return false;
        views += message->devices[d]->n_views;
    }
    parts->device_count = message->n_devices;
    parts->devices = arena_copy(scratch, message->devices, message->n_devices * sizeof(void *));
    qsort(parts->devices, parts->device_count, sizeof(void *), device_order);
    parts->kinds = ARENA_ARRAY(scratch, const struct kind *, views);
    for (size_t d = 0; d < parts->device_count; d++) {
        const PbDevice *device = parts->devices[d];
        if (d && strcmp(parts->devices[d - 1]->id, device->id) == 0)
            return error_invalid(error, "two devices have the id %s", device->id);
        for (size_t v = 0; v < device->n_views; v++) {
            const struct kind *kind = parts->original
                                          ? kind_retain(parts->original->devices[d].views[v].kind)
                                          : add_kind(parts->pool, scratch, device->views[v],
                                                     is_cordoned(parts->header, device), error);
            if (!kind)
                return false;
            parts->kinds[parts->kind_count++] = kind;
        }
    }
    return true;
}

static const PbNode *with_devices(struct arena *arena, const PbNode *header,
                                  const gpucap_node *node)
{
    PbNode *whole = arena_copy(arena, header, sizeof *header);
    whole->n_devices = node->device_count;
    whole->devices = ARENA_ARRAY(arena, PbDevice *, node->device_count);
    for (size_t i = 0; i < node->device_count; i++)
        whole->devices[i] = device_message(arena, &node->devices[i]);
    return whole;
}

static gpucap_node *build(struct parts *parts, struct arena *scratch, const PbNode *message,
                          gpucap_error *error)
{
    if (ARENA_EXHAUSTED(scratch)) {
        error_memory(error);
        return NULL;
    }
    if (!gather(parts, scratch,
                parts->original ? with_devices(scratch, message, parts->original) : message, error))
        return NULL;
    struct layout measure = {.scratch = scratch};
    place_node(&measure, parts);
    struct layout layout = {.bytes = calloc(1, measure.size)};
    if (!layout.bytes)
        arena_exhaust(scratch);
    place_node(&layout, parts);
    return (gpucap_node *)layout.bytes;
}

static const gpucap_node *make(struct parts parts, const PbNode *message, gpucap_error *error)
{
    if (!node_check_name(message->name, error))
        return NULL;
    struct arena *scratch = arena_new();
    if (!scratch) {
        error_memory(error);
        return NULL;
    }
    gpucap_node *node = build(&parts, scratch, message, error);
    if (!node) {
        error_prefix(error, "node %s", message->name);
        for (size_t i = 0; i < parts.kind_count; i++)
            kind_release(parts.kinds[i]);
    }
    arena_free(scratch);
    return node;
}

const gpucap_node *node_new(struct pool *pool, const PbNode *message, gpucap_error *error)
{
    return make((struct parts){.pool = pool}, message, error);
}

const gpucap_node *node_with_header(const gpucap_node *node, const PbNode *header,
                                    gpucap_error *error)
{
    return make((struct parts){.original = node}, header, error);
}

const gpucap_node *node_retain(const gpucap_node *node)
{
    atomic_fetch_add(&((gpucap_node *)node)->references, 1);
    return node;
}

void node_release(const gpucap_node *node)
{
    gpucap_node *counted = (gpucap_node *)node;
    if (!counted || atomic_fetch_sub(&counted->references, 1) > 1)
        return;
    for (size_t d = 0; d < node->device_count; d++)
        for (size_t v = 0; v < node->devices[d].view_count; v++)
            kind_release(node->devices[d].views[v].kind);
    free(counted);
}

static void release(void *node)
{
    node_release(node);
}

void node_give(struct arena *arena, const gpucap_node *node)
{
    arena_defer(arena, release, (void *)node);
}

const struct device *node_device(const gpucap_node *node, const char *id)
{
    for (size_t i = 0; i < node->device_count; i++)
        if (strcmp(node->devices[i].id, id) == 0)
            return &node->devices[i];
    return NULL;
}

const char *node_label(const gpucap_node *node, const char *key)
{
    for (size_t i = 0; i < node->label_count; i++)
        if (strcmp(node->labels[i].key, key) == 0)
            return node->labels[i].value;
    return NULL;
}
