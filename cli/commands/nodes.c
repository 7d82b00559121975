/* gpucap nodes: the nodes of a fleet, and their state. */
#include "cli/complain.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "cli/sources.h"
#include "cli/table.h"

static const struct option options[] = {
    {"sort", OPTION_TEXT, "KEY", "Order by name, state, devices or probed; -KEY reverses"},
    {"format", OPTION_CHOICE, "table|json", "How to print the list"},
    {0},
};

static const char *labels_cell(struct arena *arena, const PbNodeRow *row)
{
    struct buffer labels = {.arena = arena};
    for (size_t i = 0; i < row->n_labels; i++)
        buffer_printf(&labels, "%s%s=%s", i ? "," : "", row->labels[i]->key, row->labels[i]->value);
    return buffer_text(&labels);
}

static const char *notes_cell(struct arena *arena, const PbNodeRow *row)
{
    char **notes = NULL;
    size_t count = 0;
    if (row->imported)
        ARENA_APPEND(arena, notes, count, "imported");
    if (row->cordoned)
        ARENA_APPEND(arena, notes, count, "cordoned");
    if (row->cordoned_devices)
        ARENA_APPEND(
            arena, notes, count,
            arena_printf(arena, "%s cordoned", cell_count(arena, row->cordoned_devices, "device")));
    if (row->conflicting)
        ARENA_APPEND(arena, notes, count, "shares its name with another node");
    if (row->reason[0])
        ARENA_APPEND(arena, notes, count, row->reason);
    return cell_list(arena, notes, count);
}

static void print_table(struct arena *arena, const PbNodeList *list)
{
    struct table *table = table_new(arena, "NODE\tSTATE\t>DEVICES\tMODELS\tPROBED\tLABELS\tNOTES");
    for (size_t i = 0; i < list->n_nodes; i++) {
        const PbNodeRow *row = list->nodes[i];
        TABLE_ROW(table, row->name, PB_WORD(PbNodeState, row->state),
                  cell_number(arena, row->device_count),
                  cell_list(arena, row->models, row->n_models), cell_time(arena, row->probed_at),
                  labels_cell(arena, row), notes_cell(arena, row));
    }
    table_print(table);
    selection_report_page("nodes", list->n_nodes, list->total, list->next_offset);
}

static enum exit_status run(struct call *call)
{
    const gpucap_inventory *inventory = sources_inventory(call);
    struct listing_query query = selection_query(call, inventory);
    gpucap_error error;
    const PbNodeList *list = listing_nodes(call->arena, inventory, &query, &error);
    if (!list)
        fail_usage(call, "%s", error.message);
    if (option_is(call, "format", "json"))
        output_json(call, list);
    else
        print_table(call->arena, list);
    return EXIT_FINE;
}

const struct command nodes_command = {
    .name = "nodes",
    .summary = "List the nodes and their state",
    .usage = "[OPTION]... [NODE]",
    .description = "Lists the nodes of the sources. A node is ok, degraded, failed or stale, and "
                   "the notes say why.",
    .examples = "gpucap nodes --from hub:7411 --state failed,stale\n"
                "gpucap nodes --from reports/ --format json",
    .options = {selection_options, options, page_options, source_options, connection_options},
    .node_operand = true,
    .run = run,
};
