#include "cli/launch_environment.h"

#include <string.h>

#include "cli/complain.h"
#include "client/base/array.h"
#include "client/base/buffer.h"

/* Each is a list, separated by commas, with an entry for every device. */
static const struct {
    const char *name;
    size_t offset;
} identities[] = {
    {"GPUCAP_MATCH_DEVICE", offsetof(PbMatchedDevice, id)},
    {"GPUCAP_MATCH_NAME", offsetof(PbMatchedDevice, name)},
    {"GPUCAP_MATCH_UUID", offsetof(PbMatchedDevice, uuid)},
    {"GPUCAP_MATCH_PCI_ADDRESS", offsetof(PbMatchedDevice, pci_address)},
    {"GPUCAP_MATCH_RENDER_NODE", offsetof(PbMatchedDevice, render_node)},
};

/* A list of nothing is unset, so that an earlier choice does not linger. */
static void add_identities(struct arena *arena, struct variables *variables,
                           PbMatchedDevice *const *devices, size_t count)
{
    for (size_t i = 0; i < COUNT_OF(identities); i++) {
        struct buffer list = {.arena = arena};
        for (size_t d = 0; d < count; d++)
            buffer_printf(&list, "%s%s", d ? "," : "",
                          *(char **)((char *)devices[d] + identities[i].offset));
        const char *text = buffer_text(&list);
        variables_add(arena, variables, identities[i].name, text[strspn(text, ",")] ? text : NULL);
    }
}

static const char *visible_devices(struct arena *arena, const PbNodeMatch *match, size_t count,
                                   const PbNode *node)
{
    struct buffer list = {.arena = arena};
    for (size_t i = 0; i < count; i++) {
        const PbMatchedDevice *device = match->devices[i];
        const char *name = confinement_name(node, device->pci_address, device->uuid);
        if (!*name) {
            warn("neither a PCI address nor a UUID is known of %s/%s, so a job will see no device",
                 match->node, device->id);
            return "none";
        }
        buffer_printf(&list, "%s%s", i ? "," : "", name);
    }
    return buffer_text(&list);
}

struct variables launch_environment(struct arena *arena, const PbNodeMatch *match, size_t count,
                                    const PbNode *node)
{
    struct variables variables = {0};
    variables_add(arena, &variables, "GPUCAP_MATCH_NODE", match->node);
    add_identities(arena, &variables, match->devices, count);

    const char **manifests = ARENA_ARRAY(arena, const char *, count);
    for (size_t i = 0; i < count; i++)
        manifests[i] = match->devices[i]->manifest;
    gpucap_error error;
    if (!confinement_drivers(arena, manifests, count, &variables, &error) ||
        !confinement_variables(arena, visible_devices(arena, match, count, node), &variables,
                               &error))
        fail("%s", error.message);
    return variables;
}

char *launch_environment_script(struct arena *arena, const struct variables *variables)
{
    struct buffer out = {.arena = arena};
    for (size_t i = 0; i < variables->count; i++) {
        const struct variable *variable = &variables->items[i];
        if (!variable->value) {
            buffer_printf(&out, "unset %s\n", variable->name);
            continue;
        }
        buffer_printf(&out, "export %s='", variable->name);
        for (const char *value = variable->value; *value; value++) {
            if (*value == '\'')
                buffer_add_text(&out, "'\\''");
            else
                buffer_add_char(&out, *value);
        }
        buffer_add_text(&out, "'\n");
    }
    return buffer_text(&out);
}
