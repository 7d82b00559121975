/* Finds the node, device and driver view that a user names. */
#include <stdio.h>
#include <string.h>

#include "client/base/error.h"
#include "client/report/listing.h"

enum {
    CHOICES_SIZE = 512
};

/* The names that would have been right, cut when they no longer fit a message. */
struct choices {
    char text[CHOICES_SIZE];
};

static void add_choice(struct choices *choices, const char *name)
{
    size_t used = strlen(choices->text);
    if (used + strlen(name) + sizeof ", , ..." <= sizeof choices->text)
        snprintf(choices->text + used, sizeof choices->text - used, "%s%s", used ? ", " : "", name);
    else if (!text_ends_with(choices->text, "..."))
        snprintf(choices->text + used, sizeof choices->text - used, ", ...");
}

const gpucap_node *listing_find_node(const gpucap_inventory *inventory, const char *name,
                                     const char *instance, gpucap_error *error)
{
    const gpucap_node *first = inventory_find(inventory, name);
    if (first && !instance)
        return first;

    struct nearest nearest = {.wanted = name};
    struct choices instances = {""};
    for (size_t i = 0; i < inventory->node_count; i++) {
        const gpucap_node *node = inventory->nodes[i];
        if (!first)
            nearest_offer(&nearest, node->name);
        else if (strcmp(node->name, name) != 0)
            continue;
        else if (strcmp(node->instance, instance) == 0)
            return node;
        else
            add_choice(&instances, node->instance);
    }
    if (first)
        error_fill(error, GPUCAP_ERROR_NOT_FOUND, "node '%s' has no instance '%s'; it has %s", name,
                   instance, instances.text);
    else if (nearest.best)
        error_fill(error, GPUCAP_ERROR_NOT_FOUND, "no node is named '%s'; did you mean '%s'?", name,
                   nearest.best);
    else
        error_fill(error, GPUCAP_ERROR_NOT_FOUND,
                   "no node is named '%s'; 'gpucap nodes' and /v1/nodes list them", name);
    return NULL;
}

static bool goes_by(const struct device *device, const char *name)
{
    for (size_t i = 0; i < device->view_count; i++) {
        if (strcasecmp(device->views[i].uuid, name) == 0)
            return true;
    }
    return strcasecmp(device->id, name) == 0 || strcasecmp(device->pci_address, name) == 0;
}

static const struct device *find_device(const gpucap_node *node, const char *name,
                                        gpucap_error *error)
{
    const struct device *found = name ? node_device(node, name) : NULL;
    if (found)
        return found;

    size_t count = 0;
    struct choices ids = {""};
    for (size_t i = 0; i < node->device_count; i++) {
        add_choice(&ids, node->devices[i].id);
        if (!name || goes_by(&node->devices[i], name)) {
            found = &node->devices[i];
            count++;
        }
    }
    if (count == 1)
        return found;
    if (!node->device_count)
        error_fill(error, GPUCAP_ERROR_NOT_FOUND, "node '%s' has no device%s%s", node->name,
                   *node->reason ? ": " : "", node->reason);
    else if (count)
        error_fill(error, GPUCAP_ERROR_NOT_FOUND,
                   "node '%s' has %zu such devices; name one by its id: %s", node->name, count,
                   ids.text);
    else
        error_fill(error, GPUCAP_ERROR_NOT_FOUND, "node '%s' has no device '%s'; it has %s",
                   node->name, name, ids.text);
    return NULL;
}

const struct view *listing_find_view(const gpucap_node *node, const char *device, const char *view,
                                     gpucap_error *error)
{
    const struct device *found = find_device(node, device && *device ? device : NULL, error);
    if (!found || !view || !*view)
        return found ? found->views : NULL;

    uint64_t place;
    if (text_to_unsigned(view, &place) && place < found->view_count)
        return &found->views[place];
    struct choices manifests = {""};
    for (size_t i = 0; i < found->view_count; i++) {
        const PbDriverView *shared = found->views[i].kind->view;
        if (strcmp(shared->manifest, view) == 0 || strcasecmp(shared->driver_name, view) == 0)
            return &found->views[i];
        add_choice(&manifests, *shared->manifest ? shared->manifest : shared->driver_name);
    }
    error_fill(error, GPUCAP_ERROR_NOT_FOUND,
               "device '%s' has no view '%s'; give a number below %u, or one of %s", found->id,
               view, found->view_count, manifests.text);
    return NULL;
}
