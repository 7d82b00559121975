/* gpucap audit: where devices fall short of the Vulkan specification. */
#include "client/audit/audit.h"

#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "cli/sources.h"
#include "cli/table.h"

static const struct option options[] = {
    {"format", OPTION_CHOICE, "table|json", "json also lists the devices without a finding"},
    {0},
};

static void print_device(struct arena *arena, const PbDeviceAudit *device)
{
    output_line(stdout, "%s/%s: %s, Vulkan %s", device->node, device->device, device->name,
                device->api_version[0] ? device->api_version : "unknown");
    struct table *table = table_new(arena, "LIMIT\tVALUE\tBOUND\tREQUIRED BY");
    for (size_t i = 0; i < device->n_findings; i++) {
        const PbFinding *finding = device->findings[i];
        TABLE_ROW(table, finding->limit, finding->value, finding->bound,
                  cell_alike(arena, finding->reason, finding->alike));
    }
    table_indent(table, "  ");
    table_print(table);
    if (device->finding_count > device->n_findings)
        printf("  and %zu more\n", device->finding_count - device->n_findings);
    putchar('\n');
}

static void print_table(struct arena *arena, const PbAudit *audit)
{
    uint64_t checked = 0;
    uint64_t unchecked = 0;
    for (size_t i = 0; i < audit->n_devices; i++) {
        if (audit->devices[i]->finding_count)
            print_device(arena, audit->devices[i]);
        checked += audit->devices[i]->checked;
        unchecked += audit->devices[i]->unchecked;
    }
    const char *devices = cell_count(arena, audit->total, "device");
    if (audit->finding_count)
        printf("%s on %u of %s", cell_count(arena, audit->finding_count, "finding"),
               audit->devices_with_findings, devices);
    else
        printf("No findings on %s", devices);
    printf("; %s checked", cell_count(arena, checked, "bound"));
    if (unchecked)
        printf(", and %s not, for want of a recorded value", cell_number(arena, unchecked));
    puts(".");
}

static enum exit_status run(struct call *call)
{
    const char *name = operand(call, 0);
    const gpucap_inventory *inventory = selection_inventory(call, name, NULL);
    struct audit_query query = {0};
    if (name) {
        struct selected selected = selection_resolve(call, inventory, name);
        query.node = selected.node->name;
        query.device = selected.device ? selected.device->id : NULL;
    }
    const PbAudit *audit = audit_inventory(call->arena, inventory, &query);
    if (option_is(call, "format", "json"))
        output_json(call, audit);
    else
        print_table(call->arena, audit);
    return audit->finding_count ? EXIT_FINDINGS : EXIT_FINE;
}

const struct command audit_command = {
    .name = "audit",
    .summary = "Check devices against the Vulkan specification's limits",
    .usage = "[OPTION]... [NODE[/DEVICE]]",
    .description = "Checks what each device advertises against the Required Limits of its own "
                   "Vulkan version, and against the rules for images, external handles and "
                   "multisampling. A value that was not recorded is no finding. The exit status is "
                   "1 if there is one.",
    .examples = "gpucap audit\n"
                "gpucap audit --from reports/ --format json",
    .options = {options, source_options, connection_options},
    .most_operands = 1,
    .run = run,
};
