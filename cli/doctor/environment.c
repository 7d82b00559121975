/* The checks of what the loader finds: itself, its variables, and the layer. */
#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "cli/doctor/examination.h"
#include "cli/job/candidates.h"
#include "cli/probing.h"
#include "cli/table.h"
#include "client/base/array.h"
#include "daemon/host/confinement.h"
#include "layer/name.h"

/* Opening the loader opens no driver. */
void check_loader(struct examination *examination)
{
    struct findings *findings = &examination->findings;
    void *loader = dlopen("libvulkan.so.1", RTLD_LAZY);
    void *entry = loader ? dlsym(loader, "vkGetInstanceProcAddr") : NULL;
    Dl_info info;
    char real[PATH_MAX];
    if (entry && dladdr(entry, &info))
        FIND(findings, CHECK_LOADER, OK, NULL, "%s",
             realpath(info.dli_fname, real) ? real : info.dli_fname);
    else
        FIND(findings, CHECK_LOADER, FAULT, "install it (Debian: libvulkan1)",
             "the Vulkan loader cannot be loaded (%s)", dlerror());
    if (loader)
        dlclose(loader);
}

/* The probe takes an empty variable for an unset one, and the loader for a list of nothing. */
static void check_empty_list(struct findings *findings)
{
    const char *name = getenv("VK_DRIVER_FILES") ? "VK_DRIVER_FILES" : "VK_ICD_FILENAMES";
    const char *value = getenv(name);
    if (value && !*value)
        FIND(findings, CHECK_VARIABLES, FAULT, arena_printf(findings->arena, "unset %s", name),
             "%s is set and empty, which hides every driver; the other checks take it as unset",
             name);
}

static bool is_seen(const PbNode *node, const PbDevice *device)
{
    for (size_t i = 0; i < node->n_devices; i++)
        if (strcmp(node->devices[i]->id, device->id) == 0)
            return true;
    return false;
}

static bool is_absentee(const struct examination *examination, const char *address)
{
    for (size_t i = 0; i < examination->absentee_count; i++)
        if (strcmp(examination->absentees[i].card->pci_address, address) == 0)
            return true;
    return false;
}

/* The hidden drivers are tried, since a GPU that is not on the PCI bus shows in no other way. */
static void check_hidden_gpus(struct examination *examination, char *const *manifests, size_t count,
                              const char *variable, const char *fix)
{
    struct runner_params params = probing_params(examination->call);
    params.manifests = (const char *const *)manifests;
    params.manifest_count = count;
    params.level = RUNNER_LEVEL_NONE;
    params.brief = true;
    const PbSnapshot *hidden = probing_probe(examination->call, &params);
    const struct allocatable *kinds = candidates_allocatables(examination->call, hidden);
    for (size_t i = 0; i < hidden->nodes[0]->n_devices; i++) {
        const PbDevice *device = hidden->nodes[0]->devices[i];
        if (!kinds[i].software && !is_seen(examination->node, device) &&
            !is_absentee(examination, device->pci_address) &&
            !examination_excuses(examination, device->pci_address))
            FIND(&examination->findings, CHECK_VARIABLES, FAULT, fix,
                 "%s hides the driver of %s (%s)", variable, device->id, device->name);
    }
}

static void check_hidden_drivers(struct examination *examination, const struct discovery *found)
{
    struct arena *arena = examination->call->arena;
    struct discovery hidden = discover_hidden(arena, found);
    const char *variable = found->narrowed_by ? found->narrowed_by : "XDG_DATA_DIRS";
    const char *fix = found->narrowed_by ? arena_printf(arena, "unset %s, or correct it", variable)
                                         : "add /usr/local/share:/usr/share to XDG_DATA_DIRS";
    if (found->count == 0 && (hidden.count || found->narrowed_by))
        FIND(&examination->findings, CHECK_VARIABLES, FAULT, fix, "%s leaves no driver", variable);
    else if (found->count == 0)
        FIND(&examination->findings, CHECK_MANIFESTS, FAULT,
             "install the GPU's driver (Debian: mesa-vulkan-drivers or nvidia-vulkan-icd)",
             "there is no driver manifest in /usr/share/vulkan/icd.d or /etc/vulkan/icd.d");
    if (hidden.count == 0)
        return;
    char **paths = ARENA_ARRAY(arena, char *, hidden.count);
    char **names = ARENA_ARRAY(arena, char *, hidden.count);
    for (size_t i = 0; i < hidden.count; i++) {
        paths[i] = hidden.manifests[i]->path;
        names[i] = basename(paths[i]);
    }
    FIND(&examination->findings, CHECK_VARIABLES, NOTE, NULL, "%s hides %s", variable,
         cell_list(arena, names, hidden.count));
    check_hidden_gpus(examination, paths, hidden.count, variable, fix);
}

/* The probe runs without implicit layers, so it does not see what these do. */
static void check_mesa_layer(struct findings *findings)
{
    static const char *const choosers[] = {"MESA_VK_DEVICE_SELECT", "DRI_PRIME"};
    static const char force[] = "MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE";
    const char *forced = getenv(force);
    const char *culprit = forced && strcmp(forced, "1") == 0 ? force : NULL;
    for (size_t i = 0; i < COUNT_OF(choosers); i++) {
        const char *value = getenv(choosers[i]);
        if (value && strchr(value, '!'))
            culprit = choosers[i];
    }
    if (culprit && !getenv("NODEVICE_SELECT"))
        FIND(findings, CHECK_VARIABLES, NOTE, "unset it, and use " VISIBLE_DEVICES,
             "%s makes Mesa's layer hide all devices but one", culprit);
}

void check_variables(struct examination *examination)
{
    struct discovery found = discover(examination->call->arena, NULL, 0);
    check_empty_list(&examination->findings);
    check_hidden_drivers(examination, &found);
    check_mesa_layer(&examination->findings);
}

static bool check_names(struct examination *examination, const char *names)
{
    struct findings *findings = &examination->findings;
    const char *fix = "ask the scheduler for a GPU, or correct or unset the variable";
    if (strcmp(names, "none") == 0 || !names[strspn(names, ", \t\r\n")]) {
        FIND(findings, CHECK_CONFINEMENT, FAULT, fix, VISIBLE_DEVICES " names no device");
        return false;
    }
    bool all_fit = true;
    const char *item;
    for (size_t length; name_next(&names, &item, &length);) {
        const char *name = arena_copy(findings->arena, item, length);
        if (allocation_name_fits(findings->arena, name, examination->allocation,
                                 examination->node->n_devices))
            continue;
        FIND(findings, CHECK_CONFINEMENT, FAULT, "name a device here by its PCI address",
             VISIBLE_DEVICES ": '%.80s' fits no one device", name);
        all_fit = false;
    }
    return all_fit;
}

void check_confinement(struct examination *examination)
{
    struct findings *findings = &examination->findings;
    const char *names = getenv(VISIBLE_DEVICES);
    const char *install =
        "install the layer (Debian: gpucap-layer), or mount both its files into the container";
    bool installed = confinement_is_possible(findings->arena);
    if (!names && installed)
        FIND(findings, CHECK_CONFINEMENT, OK, NULL, VISIBLE_DEVICES " is not set");
    else if (!names)
        FIND(findings, CHECK_CONFINEMENT, NOTE, install, "'gpucap run' lacks its layer");
    if (!names)
        return;
    const char *obstacle = confinement_obstacle(findings->arena);
    if (obstacle)
        FIND(findings, CHECK_CONFINEMENT, FAULT,
             installed ? "start the job through 'gpucap run'" : install,
             VISIBLE_DEVICES " has no effect: %s", obstacle);
    if (check_names(examination, names) && !obstacle)
        FIND(findings, CHECK_CONFINEMENT, OK, NULL, "programs see only %s", names);
}
