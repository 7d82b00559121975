/* <gpucap/inventory.h>. A public device handle is a struct view. */
#include <gpucap/inventory.h>

#include "client/match/requirement.h"

_Static_assert((int)GPUCAP_STATE_STALE == (int)PB_NODE_STATE_STALE &&
                   (int)GPUCAP_HEALTH_UNVALIDATED == (int)PB_HEALTH_UNVALIDATED &&
                   (int)GPUCAP_UNKNOWN == (int)PB_VERDICT_UNKNOWN &&
                   (int)GPUCAP_VALUE_TEXT == (int)PB_VALUE_TYPE_TEXT,
               "the public enums are numbered as the schema's");

static const struct view *view_of(const gpucap_device *device)
{
    return (const struct view *)device;
}

const char *gpucap_version(void)
{
    return GPUCAP_VERSION;
}

void gpucap_inventory_free(gpucap_inventory *inventory)
{
    inventory_release(inventory);
}

size_t gpucap_inventory_node_count(const gpucap_inventory *inventory)
{
    return inventory->node_count;
}

const gpucap_node *gpucap_inventory_node(const gpucap_inventory *inventory, size_t index)
{
    return index < inventory->node_count ? inventory->nodes[index] : NULL;
}

const gpucap_node *gpucap_inventory_find(const gpucap_inventory *inventory, const char *name)
{
    return inventory_find(inventory, name);
}

size_t gpucap_inventory_problem_count(const gpucap_inventory *inventory)
{
    return inventory->problem_count;
}

const char *gpucap_inventory_problem(const gpucap_inventory *inventory, size_t index)
{
    return index < inventory->problem_count ? inventory->problems[index] : NULL;
}

const char *gpucap_node_name(const gpucap_node *node)
{
    return node->name;
}

gpucap_state gpucap_node_state(const gpucap_node *node)
{
    return (gpucap_state)node->state;
}

const char *gpucap_node_label(const gpucap_node *node, const char *key)
{
    return node_label(node, key);
}

size_t gpucap_node_label_count(const gpucap_node *node)
{
    return node->label_count;
}

const char *gpucap_node_label_key(const gpucap_node *node, size_t index)
{
    return index < node->label_count ? node->labels[index].key : NULL;
}

const char *gpucap_node_cordon_reason(const gpucap_node *node)
{
    return node->cordoned ? node->cordon_reason : NULL;
}

size_t gpucap_node_device_count(const gpucap_node *node)
{
    return node->device_count;
}

const gpucap_device *gpucap_node_device(const gpucap_node *node, size_t index)
{
    return index < node->device_count ? (const gpucap_device *)node->devices[index].views : NULL;
}

const gpucap_device *gpucap_device_next_view(const gpucap_device *device)
{
    const struct view *next = view_of(device) + 1;
    const struct device *owner = view_of(device)->device;
    return next < owner->views + owner->view_count ? (const gpucap_device *)next : NULL;
}

const char *gpucap_device_id(const gpucap_device *device)
{
    return view_of(device)->device->id;
}

const char *gpucap_device_name(const gpucap_device *device)
{
    return view_of(device)->kind->view->device_name;
}

const char *gpucap_device_uuid(const gpucap_device *device)
{
    return view_of(device)->uuid;
}

const char *gpucap_device_pci_address(const gpucap_device *device)
{
    return view_of(device)->device->pci_address;
}

const char *gpucap_device_manifest(const gpucap_device *device)
{
    return view_of(device)->kind->view->manifest;
}

gpucap_health gpucap_device_health(const gpucap_device *device)
{
    return (gpucap_health)view_of(device)->kind->view->health;
}

int64_t gpucap_device_validated_at(const gpucap_device *device)
{
    return view_validated_at(view_of(device));
}

const char *gpucap_device_cordon_reason(const gpucap_device *device)
{
    const struct device *owner = view_of(device)->device;
    const gpucap_node *node = owner->node;
    if (!owner->cordoned)
        return NULL;
    return node->device_cordon_reasons ? node->device_cordon_reasons[owner - node->devices] : "";
}

bool gpucap_device_fact(const gpucap_device *device, const char *name, gpucap_value *value,
                        gpucap_error *error)
{
    return view_fact(view_of(device), name, value, error);
}
