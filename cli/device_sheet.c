#include "cli/device_sheet.h"

#include <string.h>

#include "cli/device_report.h"
#include "cli/output.h"
#include "cli/table.h"
#include "cli/video_table.h"
#include "client/base/array.h"
#include "client/report/facts.h"
#include "client/report/listing.h"
#include "client/snapshot/cordons.h"
#include "client/snapshot/sensors.h"

static struct table *start_section(struct arena *arena, const char *title, const char *headings)
{
    putchar('\n');
    output_line(stdout, "%s:", title);
    struct table *table = table_new(arena, headings);
    table_indent(table, "  ");
    return table;
}

static void add_known(struct table *table, const char *label, const char *value)
{
    if (*value)
        TABLE_ROW(table, label, value);
}

static const char *validated_cell(struct arena *arena, const PbDeviceRow *row)
{
    const char *age = device_report_age(arena, row->validated_at);
    return row->overdue ? arena_printf(arena, "%s (overdue)", *age ? age : "never") : age;
}

static const char *cordon_cell(struct arena *arena, const struct device *device)
{
    if (!device->cordoned)
        return "";
    const PbDeviceCordon *cordon = cordons_find(node_header(arena, device->node), device->id);
    return cordon && *cordon->reason ? cordon->reason : "no reason given";
}

static void print_identity(struct arena *arena, const struct view *view)
{
    const struct device *device = view->device;
    const PbDeviceRow *row = listing_device_row(arena, view);
    struct table *table = table_new(arena, "\t");
    add_known(table, "Health", PB_WORD(PbHealth, row->health));
    add_known(table, "Validated", validated_cell(arena, row));
    add_known(table, "Cordoned", cordon_cell(arena, device));
    add_known(table, "Node state", PB_WORD(PbNodeState, row->node_state));
    add_known(table, "Type", row->type);
    add_known(table, "Vendor", row->vendor);
    add_known(table, "Vulkan", row->api_version);
    add_known(table, "Driver",
              text_trim(arena_printf(arena, "%s %s", row->driver_name, row->driver_version)));
    add_known(table, "Manifest", view->kind->view->manifest);
    for (size_t i = 0; i < device->view_count; i++)
        if (&device->views[i] != view)
            TABLE_ROW(table, "Other driver",
                      arena_printf(arena, "%s (--view %zu)",
                                   device->views[i].kind->view->driver_name, i));
    add_known(table, "UUID", row->uuid);
    add_known(table, "PCI address", device->pci_address);
    add_known(table, "NUMA node",
              device->numa_node < 0 ? "" : cell_number(arena, device->numa_node));
    add_known(table, "Render node", device->render_node);
    table_indent(table, "  ");
    table_print(table);
}

static void print_sensors(struct arena *arena, const struct device *device)
{
    PbDevice *message = PB_NEW(arena, PbDevice);
    sensors_unpack(arena, device->sensors, message);
    if (!message->n_sensors)
        return;
    puts("\nSensors:");
    struct table *table = table_new(arena, "\t");
    for (size_t i = 0; i < message->n_sensors; i++)
        TABLE_ROW(table, message->sensors[i]->name,
                  arena_printf(arena, "%.10g", message->sensors[i]->value));
    table_indent(table, "  ");
    table_print(table);
}

static void print_validation(struct arena *arena, const struct view *view)
{
    if (view->kind->view->n_kernels) {
        printf("\nKernels (%s):\n", device_report_tally(arena, view));
        device_report_kernels(arena, view, true);
    }
    if (view->kind->view->n_measurements) {
        puts("\nMeasurements:");
        device_report_measurements(arena, view);
    }
}

static const char *flags_cell(struct arena *arena, const struct view *view, const char *type,
                              uint32_t flags)
{
    struct buffer text = {.arena = arena};
    catalog_enum_format(catalog_enum(view->kind->set->catalog, type), true, flags, &text);
    return buffer_text(&text);
}

static void print_heaps(struct arena *arena, const struct view *view, const PbCapabilitySet *set)
{
    struct table *table = start_section(arena, "Memory", "HEAP\t>SIZE\t>BUDGET\tFLAGS\tNOTES");
    for (size_t i = 0; i < set->n_memory_heaps; i++) {
        const PbMemoryHeap *heap = set->memory_heaps[i];
        uint64_t budget = i < view->heap_budget_count ? view->heap_budgets[i] : 0;
        TABLE_ROW(table, cell_number(arena, i), cell_size(arena, heap->size),
                  cell_size(arena, budget),
                  flags_cell(arena, view, "VkMemoryHeapFlags", heap->flags),
                  heap->shared_with_host ? "shared with the host" : "");
    }
    table_print(table);
}

static void print_queues(struct arena *arena, const struct view *view, const PbCapabilitySet *set)
{
    struct table *table = start_section(arena, "Queues", "FAMILY\t>COUNT\tFLAGS");
    for (size_t i = 0; i < set->n_queue_families; i++) {
        const PbQueueFamily *family = set->queue_families[i];
        TABLE_ROW(table, cell_number(arena, i), cell_number(arena, family->count),
                  flags_cell(arena, view, "VkQueueFlags", family->flags));
    }
    table_print(table);
}

static const char *fact_note(struct arena *arena, const PbFactRow *fact)
{
    if (fact->withdrawn_by[0])
        return arena_printf(arena, "withdrawn: the kernel %s failed", fact->withdrawn_by);
    if (fact->violates)
        return arena_printf(arena, "breaks the specification's %s", fact->bound);
    return fact->disputed ? "given twice, differently" : "";
}

/* Prints the structure whose facts start at `first`, and returns its end. */
static size_t print_structure(struct arena *arena, const PbFactList *list, size_t first)
{
    const char *structure = list->facts[first]->structure;
    struct table *table = start_section(arena, structure, "\t\t");
    size_t i = first;
    for (; i < list->n_facts && strcmp(list->facts[i]->structure, structure) == 0; i++)
        TABLE_ROW(table, list->facts[i]->name, list->facts[i]->value,
                  fact_note(arena, list->facts[i]));
    table_print(table);
    return i;
}

static void print_facts(struct arena *arena, const PbFactList *list)
{
    static const char *const leading[] = {"VkPhysicalDeviceProperties", "VkPhysicalDeviceLimits",
                                          "VkPhysicalDeviceFeatures"};
    for (size_t pass = 0; pass <= COUNT_OF(leading); pass++) {
        for (size_t i = 0; i < list->n_facts;) {
            size_t rank = 0;
            while (rank < COUNT_OF(leading) &&
                   strcmp(leading[rank], list->facts[i]->structure) != 0)
                rank++;
            i = rank == pass ? print_structure(arena, list, i) : i + 1;
        }
    }
}

static size_t print_extensions(const struct capability_set *set, const char *search)
{
    size_t count = 0;
    for (size_t i = 0; i < set->extension_count; i++) {
        if (search && !strcasestr(set->extensions[i], search))
            continue;
        if (!count++)
            puts("\nExtensions:");
        output_line(stdout, "  %s", set->extensions[i]);
    }
    return count;
}

size_t device_sheet_print(struct arena *arena, const struct view *view, const char *search)
{
    output_line(stdout, "%s/%s: %s", view->device->node->name, view->device->id,
                view->kind->view->device_name);
    if (!search) {
        const PbCapabilitySet *set = capability_set_unpack(arena, view->kind->set);
        print_identity(arena, view);
        print_sensors(arena, view->device);
        print_validation(arena, view);
        if (set->n_memory_heaps)
            print_heaps(arena, view, set);
        if (set->n_queue_families)
            print_queues(arena, view, set);
        video_table_print(arena, view, set);
    }
    const PbFactList *facts = facts_of_view(arena, view, search);
    print_facts(arena, facts);
    return facts->n_facts + print_extensions(view->kind->set, search);
}
