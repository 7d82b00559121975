/* Turning a node in memory back into its message. */
#include "client/snapshot/node.h"
#include "client/snapshot/sensors.h"
#include "client/snapshot/view_times.h"

PbIdentity *view_identity(struct arena *arena, const struct view *view)
{
    PbIdentity *identity =
        view->identity ? PB_UNPACK(arena, PbIdentity, view->identity, view->identity_size) : NULL;
    if (!identity)
        return PB_NEW(arena, PbIdentity);
    if (*view->uuid) {
        identity->device_uuid = (ProtobufCBinaryData){UUID_SIZE, arena_array(arena, UUID_SIZE, 1)};
        text_unhex(view->uuid, identity->device_uuid.data, UUID_SIZE);
    }
    return identity;
}

static uint64_t take_varint(const uint8_t **bytes)
{
    uint64_t number = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint8_t byte = *(*bytes)++;
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return number;
    }
}

static const uint8_t *after_durations(const struct view *view, size_t count)
{
    const uint8_t *timing = view->timing;
    while (count--)
        take_varint(&timing);
    return timing;
}

uint32_t view_duration_us(const struct view *view, size_t kernel)
{
    const uint8_t *timing = after_durations(view, kernel);
    return (uint32_t)take_varint(&timing);
}

/* `index` is as for view_time(). */
static int64_t time_of(const struct view *view, size_t index)
{
    const uint8_t *timing = after_durations(view, view->kind->view->n_kernels);
    for (;;) {
        size_t length = take_varint(&timing);
        int64_t time = (int64_t)take_varint(&timing);
        if (index < length)
            return time;
        index -= length;
    }
}

int64_t view_ran_at(const struct view *view, size_t kernel)
{
    int64_t time = time_of(view, 1 + kernel);
    return time ? time : view->device->node->probed_at;
}

int64_t view_measured_at(const struct view *view, size_t measurement)
{
    return view_ran_at(view, view->kind->view->n_kernels + measurement);
}

int64_t view_validated_at(const struct view *view)
{
    const PbDriverView *results = view->kind->view;
    /* Results without times are all from the node's last probe. */
    if (results->n_kernels && !time_of(view, 1) && results->health != PB_HEALTH_INCONCLUSIVE)
        return view->device->node->probed_at;
    return time_of(view, 0);
}

static void restore_times(PbDriverView *message, const uint8_t *runs)
{
    for (size_t i = 0; i < view_time_count(message);) {
        size_t length = take_varint(&runs);
        int64_t time = (int64_t)take_varint(&runs);
        while (length--)
            *view_time(message, i++) = time;
    }
}

static PbDriverView *view_message(struct arena *arena, const struct view *view)
{
    const PbDriverView *common = view->kind->view;
    PbDriverView *message = arena_copy(arena, common, sizeof *common);
    message->index = view->index;
    message->identity = view->identity ? view_identity(arena, view) : NULL;
    message->n_heap_budgets = view->heap_budget_count;
    message->heap_budgets =
        arena_copy(arena, view->heap_budgets, view->heap_budget_count * sizeof(uint64_t));
    const uint8_t *timing = view->timing;
    message->kernels = ARENA_ARRAY(arena, PbKernelResult *, common->n_kernels);
    for (size_t i = 0; i < common->n_kernels; i++) {
        message->kernels[i] = arena_copy(arena, common->kernels[i], sizeof(PbKernelResult));
        message->kernels[i]->duration_us = (uint32_t)take_varint(&timing);
    }
    message->measurements = ARENA_ARRAY(arena, PbMeasurement *, common->n_measurements);
    for (size_t i = 0; i < common->n_measurements; i++) {
        message->measurements[i] =
            arena_copy(arena, common->measurements[i], sizeof(PbMeasurement));
        message->measurements[i]->value = view->measured[i];
    }
    restore_times(message, timing);
    if (view->device->cordoned) {
        message->health_without_cordon = message->health;
        message->health = PB_HEALTH_FAILED;
    }
    return message;
}

PbDevice *device_message(struct arena *arena, const struct device *device)
{
    PbDevice *message = PB_NEW(arena, PbDevice);
    message->id = (char *)device->id;
    message->name = device->views[0].kind->view->device_name;
    message->cordoned = device->cordoned;
    message->pci_address = (char *)device->pci_address;
    message->numa_node = device->numa_node;
    message->primary_node = (char *)device->primary_node;
    message->render_node = (char *)device->render_node;
    message->nvidia_node = (char *)device->nvidia_node;
    sensors_unpack(arena, device->sensors, message);
    for (size_t i = 0; i < device->view_count; i++)
        PB_APPEND(arena, message, views, view_message(arena, &device->views[i]));
    message->health = message->views[0]->health;
    return message;
}

PbNode *node_header(struct arena *arena, const gpucap_node *node)
{
    PbNode *message = PB_UNPACK(arena, PbNode, node->rest.data, node->rest.len);
    if (!message)
        arena_exhaust(arena);
    return message;
}

PbNode *node_message(struct arena *arena, const gpucap_node *node)
{
    PbNode *message = node_header(arena, node);
    for (size_t i = 0; i < node->device_count; i++)
        PB_APPEND(arena, message, devices, device_message(arena, &node->devices[i]));
    return message;
}
