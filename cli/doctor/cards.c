/* The checks of the GPUs on the bus, of their drivers, and of what those show. */
#include <string.h>

#include "cli/doctor/examination.h"
#include "daemon/runner/job.h"

static const enum check check_of_cause[CAUSE_KIND_COUNT] = {
    [CAUSE_LOADER] = CHECK_LOADER,       [CAUSE_KERNEL_DRIVER] = CHECK_KERNEL_DRIVER,
    [CAUSE_CONTAINER] = CHECK_CONTAINER, [CAUSE_VARIABLES] = CHECK_VARIABLES,
    [CAUSE_MANIFEST] = CHECK_MANIFESTS,  [CAUSE_VERSIONS] = CHECK_VERSIONS,
    [CAUSE_LIBRARY] = CHECK_LIBRARIES,   [CAUSE_DEVICE_NODE] = CHECK_DEVICE_NODES,
    [CAUSE_DRIVER] = CHECK_DRIVERS,
};

/* The loader has a check of its own, which speaks once for all drivers. */
static void add_cause(struct findings *findings, struct cause cause, const char *card)
{
    if (cause.what && cause.kind != CAUSE_LOADER)
        findings_add(findings,
                     (struct finding){check_of_cause[cause.kind], PB_DIAGNOSIS_STATUS_FAULT,
                                      cause.what, cause.fix, card});
}

static void check_absentees(struct examination *examination)
{
    for (size_t i = 0; i < examination->absentee_count; i++) {
        const struct absentee *absentee = &examination->absentees[i];
        const char *address = absentee->card->pci_address;
        if (examination_excuses(examination, address)) {
            findings_add(&examination->findings,
                         (struct finding){CHECK_DEVICES, PB_DIAGNOSIS_STATUS_NOTE,
                                          "out of sight, and not given to this job", NULL,
                                          address});
            continue;
        }
        for (size_t c = 0; c < absentee->causes.count; c++)
            add_cause(&examination->findings, absentee->causes.items[c], address);
    }
}

/* A sandbox may show no PCI bus. NVIDIA's variables and module then tell that a GPU is expected. */
static void check_without_bus(struct examination *examination)
{
    struct findings *findings = &examination->findings;
    add_cause(findings, cause_in_container(findings->arena), NULL);
    for (size_t i = 0; i < examination->node->n_drivers; i++)
        add_cause(findings, cause_in_versions(findings->arena, examination->node->drivers[i]),
                  NULL);
}

static size_t list_devices(struct examination *examination)
{
    size_t gpus = 0;
    for (size_t i = 0; i < examination->node->n_devices; i++) {
        const PbDevice *device = examination->node->devices[i];
        const struct allocatable *allocation = &examination->allocation[i];
        gpus += !allocation->software;
        FIND(&examination->findings, CHECK_DEVICES, OK, NULL, "%s: %s, driver %s %s%s%s",
             device->id, device->name, device->views[0]->driver_name,
             device->views[0]->driver_version, allocation->withheld ? "; " : "",
             allocation->withheld ? allocation->withheld : "");
    }
    return gpus;
}

void check_cards(struct examination *examination)
{
    struct findings *findings = &examination->findings;
    const PbNode *node = examination->node;
    check_absentees(examination);
    for (size_t i = 0; i < node->n_drivers; i++)
        if (report_is_fault(node->drivers[i]))
            add_cause(findings, cause_of_fault(findings->arena, node->drivers[i]), NULL);
    if (list_devices(examination) > 0)
        return;
    if (examination->absentee_count == 0)
        check_without_bus(examination);

    const char *above = "mend the faults above, the first one first";
    const char *elsewhere = "run the job on a host with a GPU, or pass one through to this machine";
    for (size_t i = 0; i < node->n_drivers; i++)
        if (node->drivers[i]->status == PB_DRIVER_STATUS_NO_DEVICES &&
            causes_could_not_start(node->drivers[i]))
            FIND(findings, CHECK_DRIVERS, NOTE, NULL, "driver %s: %s",
                 basename(node->drivers[i]->manifest), node->drivers[i]->detail);
    if (examination->absentee_count > 0)
        FIND(findings, CHECK_DEVICES, FAULT, above, "programs see %s",
             node->n_devices ? "only a software renderer" : "no device");
    else if (node->n_devices == 0)
        FIND(findings, CHECK_DEVICES, FAULT,
             *node->reason && node->n_drivers == 0 ? above : elsewhere,
             "programs see no device, and the PCI bus shows no GPU");
    else
        FIND(findings, CHECK_DEVICES, NOTE, elsewhere,
             "programs see only a software renderer, and the PCI bus shows no GPU");
}
