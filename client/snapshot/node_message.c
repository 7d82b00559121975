/* Turning a node in memory back into its message. */
#include "client/snapshot/node.h"

PbIdentity *view_identity(struct arena *arena, const struct view *view)
{
    PbIdentity *identity =
        view->identity ? PB_UNPACK(arena, PbIdentity, view->identity, view->identity_size) : NULL;
    return identity ? identity : PB_NEW(arena, PbIdentity);
}

static uint32_t take_varint(const uint8_t **bytes)
{
    uint32_t number = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint8_t byte = *(*bytes)++;
        number |= (uint32_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return number;
    }
}

uint32_t view_duration_us(const struct view *view, size_t kernel)
{
    const uint8_t *durations = view->durations;
    while (kernel--)
        take_varint(&durations);
    return take_varint(&durations);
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
    const uint8_t *durations = view->durations;
    message->kernels = ARENA_ARRAY(arena, PbKernelResult *, common->n_kernels);
    for (size_t i = 0; i < common->n_kernels; i++) {
        message->kernels[i] = arena_copy(arena, common->kernels[i], sizeof(PbKernelResult));
        message->kernels[i]->duration_us = take_varint(&durations);
    }
    message->measurements = ARENA_ARRAY(arena, PbMeasurement *, common->n_measurements);
    for (size_t i = 0; i < common->n_measurements; i++) {
        message->measurements[i] =
            arena_copy(arena, common->measurements[i], sizeof(PbMeasurement));
        message->measurements[i]->value = view->measured[i];
    }
    return message;
}

PbDevice *device_message(struct arena *arena, const struct device *device)
{
    PbDevice *message = PB_NEW(arena, PbDevice);
    message->id = (char *)device->id;
    message->name = device->views[0].kind->view->device_name;
    message->health = device->views[0].kind->view->health;
    message->pci_address = (char *)device->pci_address;
    message->numa_node = device->numa_node;
    message->primary_node = (char *)device->primary_node;
    message->render_node = (char *)device->render_node;
    for (size_t i = 0; i < device->view_count; i++)
        PB_APPEND(arena, message, views, view_message(arena, &device->views[i]));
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
