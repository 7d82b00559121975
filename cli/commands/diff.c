/* gpucap diff: what differs between two devices, two files or two times. */
#include "client/report/diff.h"

#include <unistd.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "cli/sources.h"
#include "cli/table.h"

static const struct option options[] = {
    {"since", OPTION_TEXT, "TIME",
     "Take the first side as it was: RFC 3339, a date, or an age such as 7d (needs a daemon)"},
    {"until", OPTION_TEXT, "TIME", "The same for the second side (default now)"},
    {"format", OPTION_CHOICE, "table|json", "How to print the differences"},
    {0},
};

struct side {
    const char *name;
    const gpucap_inventory *inventory;
    const struct view *view; /* if the name is one device's */
};

static bool is_path(const char *name)
{
    return name[0] == '/' || name[0] == '.' || text_ends_with(name, ".json") ||
           text_ends_with(name, ".pb") || access(name, F_OK) == 0;
}

static struct side load_side(struct call *call, const char *name, const char *time)
{
    if (name && !time && !option_given(call, "since") && is_path(name))
        return (struct side){name, sources_from_path(call, name), NULL};
    struct side side = {name, selection_inventory(call, name, time), NULL};
    if (!name)
        return side;
    struct selected selected = selection_resolve(call, side.inventory, name);
    if (selected.device)
        side.view = selected.device->views;
    struct node_list alone = {.nodes = &selected.node, .count = 1};
    side.inventory = sources_from_list(call, &alone);
    return side;
}

static const struct view *only_view(const struct call *call, const struct side *side)
{
    if (side->view)
        return side->view;
    if (side->inventory->device_count != 1)
        fail("%s has %zu devices, and the other side is one; name it as NODE/DEVICE", side->name,
             side->inventory->device_count);
    return selection_view(call, side->inventory, NULL);
}

static const PbDiff *compare(struct call *call)
{
    bool over_time = option_given(call, "since");
    if (!over_time && call->operand_count < 2)
        fail_usage(call, "name two devices or files, or give --since TIME");
    const char *second = operand(call, call->operand_count == 2 ? 1 : 0);
    struct side before = load_side(call, operand(call, 0), option_text(call, "since"));
    struct side after = load_side(call, second, option_text(call, "until"));
    if (before.view || after.view)
        return diff_two_views(call->arena, only_view(call, &before), only_view(call, &after));
    return diff_inventories(call->arena, before.inventory, after.inventory,
                            &(struct diff_query){0});
}

static const char *subject_text(struct arena *arena, const PbSubject *subject)
{
    if (!subject)
        return "absent";
    return arena_printf(arena, "%s/%s (%s)", subject->node, subject->device, subject->name);
}

/* Not a table, since one long name of an image would push every value off the screen. */
static void print_difference(struct arena *arena, const PbDifference *difference)
{
    /* Two long lists of flags say less than the bits that differ. */
    const char *change = difference->detail;
    if (!*change || difference->kind != PB_DIFFERENCE_KIND_ALTERED)
        change =
            arena_printf(arena, "%s -> %s", difference->before[0] ? difference->before : "absent",
                         difference->after[0] ? difference->after : "absent");
    output_line(stdout, "  %-7s  %-44s  %s", PB_WORD(PbEffect, difference->effect),
                difference->name, cell_alike(arena, change, difference->alike));
}

static void print_device(struct arena *arena, const PbDeviceDiff *device)
{
    output_line(stdout, "Before: %s", subject_text(arena, device->before));
    output_line(stdout, "After:  %s", subject_text(arena, device->after));
    for (size_t i = 0; i < device->n_differences; i++)
        print_difference(arena, device->differences[i]);
    if (device->before && device->after)
        printf("%u better, %u worse, %u changed.\n", device->better, device->worse,
               device->changed);
    if (device->n_not_compared)
        output_line(stdout, "Recorded on one side only, and not compared: %s.",
                    cell_list(arena, device->not_compared, device->n_not_compared));
}

static void print_table(struct arena *arena, const PbDiff *diff)
{
    for (size_t i = 0; i < diff->n_devices; i++) {
        if (i)
            putchar('\n');
        print_device(arena, diff->devices[i]);
    }
    if (!diff->n_devices)
        puts("No differences.");
    else if (diff->unchanged)
        printf("\nUnchanged: %s.\n", cell_count(arena, diff->unchanged, "device"));
}

static enum exit_status run(struct call *call)
{
    const PbDiff *diff = compare(call);
    if (option_is(call, "format", "json"))
        output_json(call, diff);
    else
        print_table(call->arena, diff);
    return diff->total ? EXIT_FINDINGS : EXIT_FINE;
}

const struct command diff_command = {
    .name = "diff",
    .summary = "Compare two devices, two files or two times",
    .usage = "[OPTION]... BEFORE AFTER\n"
             "[OPTION]... --since TIME [--until TIME] [NODE[/DEVICE]]",
    .description = "Lists what differs, and marks it better or worse for the second side by the "
                   "limit's direction. A side is a file, a folder, or a NODE or NODE/DEVICE of the "
                   "sources. What only one side recorded is no difference. The exit status is 1 if "
                   "there is one.",
    .examples = "gpucap diff before.json after.json\n"
                "gpucap diff --from hub:7411 gpu01 gpu02\n"
                "gpucap diff gpu01 --since 7d",
    .options = {options, source_options, connection_options},
    .most_operands = 2,
    .run = run,
};
