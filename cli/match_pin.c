#include "cli/match_pin.h"

#include <stdlib.h>
#include <string.h>

#include "cli/complain.h"
#include "cli/launch_environment.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "daemon/host/allocation.h"
#include "layer/name.h"

#define CHOSEN_AMONG "GPUCAP_MATCH_AMONG"

/* A scheduler's choice is only narrowed. An earlier one of gpucap's own is made anew, among the
 * same devices. NULL means all. */
static const char *devices_given(void)
{
    const char *visible = getenv(VISIBLE_DEVICES);
    const char *chosen = getenv(REPLACEABLE_CHOICE);
    return visible && text_equals(visible, chosen) ? getenv(CHOSEN_AMONG) : visible;
}

/* Adds the devices that `given` leaves out to the request's exclusions. */
static void exclude_others(struct arena *arena, const PbNode *node, const char *given,
                           PbMatchRequest *request)
{
    struct allocatable *devices = ARENA_ARRAY(arena, struct allocatable, node->n_devices);
    for (size_t i = 0; i < node->n_devices; i++) {
        const PbIdentity *identity = node->devices[i]->views[0]->identity;
        devices[i].address = node->devices[i]->pci_address;
        if (identity && identity->device_uuid.len == UUID_SIZE)
            devices[i].uuid = identity->device_uuid.data;
    }
    allocation_keep_visible(arena, given, devices, node->n_devices);
    char *const *own = request->exclude;
    size_t own_count = request->n_exclude;
    request->exclude = NULL;
    request->n_exclude = 0;
    for (size_t i = 0; i < own_count; i++)
        PB_APPEND(arena, request, exclude, own[i]);
    for (size_t i = 0; i < node->n_devices; i++)
        if (devices[i].withheld)
            PB_APPEND(arena, request, exclude,
                      arena_printf(arena, "%s/%s", node->name, node->devices[i]->id));
}

/* NULL if the devices that are left do not do. */
static const PbNodeMatch *match_among(struct call *call, PbMatchRequest request, const PbNode *node,
                                      const char *given, match_asker *ask)
{
    exclude_others(call->arena, node, given, &request);
    request.limit = request.offset = 0;
    const PbMatchResponse *response = ask(call, &request);
    for (size_t i = 0; i < response->n_matches; i++)
        if (strcmp(response->matches[i]->node, node->name) == 0)
            return response->matches[i];
    return NULL;
}

static bool is_shown_by(const struct device *device, const char *manifest)
{
    for (size_t i = 0; device && i < device->view_count; i++)
        if (strcmp(device->views[i].kind->view->manifest, manifest) == 0)
            return true;
    return false;
}

/* The job loads the drivers of all its devices, and the loader decides under which of them a card
 * comes first. */
static void check_drivers(const gpucap_node *node, PbMatchedDevice *const *devices, size_t count)
{
    for (PbMatchedDevice *const *one = devices; one < devices + count; one++) {
        for (size_t i = 0; (*one)->driver_dependent && i < count; i++)
            if (strcmp(devices[i]->manifest, (*one)->manifest) != 0 &&
                is_shown_by(node_device(node, (*one)->id), devices[i]->manifest))
                fail("%s does not fit under all its drivers, and the job might get it under %s, "
                     "which %s needs; use 'gpucap run', or require one driver.manifest",
                     (*one)->id, devices[i]->manifest, devices[i]->id);
    }
}

static void mark_as_replaceable(struct arena *arena, struct variables *variables, const char *given)
{
    const char *chosen = variables_find(variables, VISIBLE_DEVICES)->value;
    variables_find(variables, REPLACEABLE_CHOICE)->value = chosen;
    variables_add(arena, variables, CHOSEN_AMONG, given);
}

bool match_pin(struct call *call, const PbMatchRequest *request, const PbNodeMatch *match,
               size_t count, match_asker *ask)
{
    const gpucap_inventory *inventory =
        selection_inventory(call, match->node, option_text(call, "at"));
    const gpucap_node *node = selection_resolve(call, inventory, match->node).node;
    const PbNode *message = node_message(call->arena, node);
    const char *given = devices_given();
    if (given)
        match = match_among(call, *request, message, given, ask);
    if (!match || match->n_devices < count) {
        complain(VISIBLE_DEVICES " leaves too few of the matching devices of %s", node->name);
        return false;
    }
    check_drivers(node, match->devices, count);
    struct variables variables = launch_environment(call->arena, match, count, message);
    mark_as_replaceable(call->arena, &variables, given);
    const char *text = launch_environment_script(call->arena, &variables);
    output_document(call, text, strlen(text));
    return true;
}
