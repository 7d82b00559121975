/* gpucap show: what is known of a device, or the names that an expression can use. */
#include <string.h>

#include "cli/catalog_report.h"
#include "cli/complain.h"
#include "cli/device_sheet.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "cli/sources.h"
#include "cli/table.h"
#include "client/match/requirement.h"
#include "client/report/catalog_listing.h"
#include "client/report/facts.h"

static const struct option options[] = {
    {"search", OPTION_TEXT, "TEXT", "Only facts and extensions with TEXT in their name"},
    {"fact", OPTION_LIST, "NAME",
     "Only this fact, or anything else that an expression can name; repeatable"},
    {"list", OPTION_SWITCH, NULL, "List the names that an expression can use"},
    {"view", OPTION_TEXT, "DRIVER",
     "Where two drivers show a device: one's place, name or manifest"},
    {"at", OPTION_TEXT, "TIME", "Show the device as it was (needs a daemon)"},
    {"format", OPTION_CHOICE, "table|json|value", "value prints each --fact bare, a device a line"},
    {0},
};

static enum exit_status list_names(struct call *call)
{
    if (call->operand_count && option_given(call, "search"))
        fail_usage(call, "give the text to search for once");
    struct catalog_query query = {.search = call->operand_count ? operand(call, 0)
                                                                : option_text(call, "search")};
    /* The catalog needs no daemon; sources that are named may know newer names. */
    const gpucap_inventory *inventory = sources_are_default(call) ? NULL : sources_inventory(call);
    const PbCatalogListing *listing =
        catalog_listing(call->arena, sources_catalog(call), inventory, &query);
    if (option_is(call, "format", "json"))
        output_json(call, listing);
    else
        catalog_report(call->arena, listing);
    if (listing->n_names)
        return EXIT_FINE;
    output_line(stderr, "No name holds '%s'.", query.search);
    return EXIT_NO_MATCH;
}

static PbFactList *read_facts(const struct call *call, const struct view *view)
{
    static const PbValueType types[GPUCAP_VALUE_UNSUPPORTED + 1] = {
        [GPUCAP_VALUE_BOOLEAN] = PB_VALUE_TYPE_BOOLEAN,
        [GPUCAP_VALUE_UNSIGNED] = PB_VALUE_TYPE_UNSIGNED,
        [GPUCAP_VALUE_SIGNED] = PB_VALUE_TYPE_SIGNED,
        [GPUCAP_VALUE_FLOAT] = PB_VALUE_TYPE_FLOAT,
        [GPUCAP_VALUE_ENUM] = PB_VALUE_TYPE_ENUM,
        [GPUCAP_VALUE_FLAGS] = PB_VALUE_TYPE_FLAGS,
        [GPUCAP_VALUE_TEXT] = PB_VALUE_TYPE_TEXT,
    };
    PbFactList *list = PB_NEW(call->arena, PbFactList);
    list->node = (char *)view->device->node->name;
    list->device = (char *)view->device->id;
    list->name = view->kind->view->device_name;
    list->manifest = view->kind->view->manifest;
    size_t count;
    char **names = option_list(call, "fact", &count);
    for (size_t i = 0; i < count; i++) {
        gpucap_value value;
        gpucap_error error;
        if (!view_fact(view, names[i], &value, &error))
            fail_in_expression(call, &error, names[i], NULL);
        PbFactRow *row = PB_NEW(call->arena, PbFactRow);
        row->name = names[i];
        row->value = text_clean(call->arena, value.text, sizeof value.text);
        row->type = types[value.type];
        PB_APPEND(call->arena, list, facts, row);
    }
    return list;
}

static void print_values(const struct call *call, struct views views)
{
    for (size_t i = 0; i < views.count; i++) {
        const PbFactList *list = read_facts(call, views.items[i]);
        for (size_t f = 0; f < list->n_facts; f++) {
            /* A value alone is for a script, and a number keeps its sign. */
            const char *value = list->facts[f]->value;
            char *end;
            text_to_double(value, &end);
            printf("%s%c", list->n_facts > 1 && *end ? cell_tsv(call->arena, value) : value,
                   f + 1 < list->n_facts ? '\t' : '\n');
        }
    }
}

static void print_fact_table(const struct call *call, struct views views)
{
    struct table *table = table_new(call->arena, "NODE\tDEVICE\tFACT\tVALUE");
    for (size_t i = 0; i < views.count; i++) {
        const PbFactList *list = read_facts(call, views.items[i]);
        for (size_t f = 0; f < list->n_facts; f++)
            TABLE_ROW(table, list->node, list->device, list->facts[f]->name, list->facts[f]->value);
    }
    table_print(table);
}

static enum exit_status print_sheets(const struct call *call, struct views views)
{
    const char *search = option_text(call, "search");
    size_t found = 0;
    for (size_t i = 0; i < views.count; i++) {
        if (i)
            putchar('\n');
        found += device_sheet_print(call->arena, views.items[i], search);
    }
    if (found || !search)
        return EXIT_FINE;
    output_line(stderr, "No fact or extension holds '%s'.", search);
    return EXIT_NO_MATCH;
}

static enum exit_status print_json(struct call *call, const struct view *view)
{
    const PbFactList *list = option_given(call, "fact")
                                 ? read_facts(call, view)
                                 : facts_of_view(call->arena, view, option_text(call, "search"));
    output_json(call, list);
    return list->n_facts ? EXIT_FINE : EXIT_NO_MATCH;
}

static void check_options(const struct call *call)
{
    options_exclude(call, "fact", "search");
    options_exclude(call, "list", "fact");
    options_exclude(call, "list", "view");
    options_exclude(call, "list", "at");
    if (option_is(call, "format", "value") && !option_given(call, "fact"))
        fail_usage(call, "--format value needs --fact");
}

static enum exit_status run(struct call *call)
{
    check_options(call);
    if (option_given(call, "list"))
        return list_names(call);
    const char *name = operand(call, 0);
    const gpucap_inventory *inventory = selection_inventory(call, name, option_text(call, "at"));
    if (option_is(call, "format", "json"))
        return print_json(call, selection_view(call, inventory, name));
    if (!name && inventory->node_count > 1 && !option_given(call, "fact") &&
        !option_given(call, "search"))
        fail("the sources hold %zu nodes; name one, such as '%s'", inventory->node_count,
             inventory->nodes[0]->name);
    struct views views = selection_views(call, inventory, name);
    if (!views.count) {
        fputs("No devices; 'gpucap nodes' says why.\n", stderr);
        return EXIT_NO_MATCH;
    }
    if (!option_given(call, "fact"))
        return print_sheets(call, views);
    if (option_is(call, "format", "value"))
        print_values(call, views);
    else
        print_fact_table(call, views);
    return EXIT_FINE;
}

const struct command show_command = {
    .name = "show",
    .summary = "Show a device's facts, or the names that expressions use",
    .usage = "[OPTION]... [NODE[/DEVICE]]\n"
             "--list [TEXT]",
    .description = "Shows a device's identity, validation, memory, queues, limits, features and "
                   "extensions. DEVICE is an id, a PCI address or a UUID. The exit status is 1 if "
                   "there is nothing to show.",
    .examples = "gpucap show gpu01 --search subgroup\n"
                "gpucap show --fact memory.deviceLocal --fact 'format(R8_UNORM).optimal'\n"
                "gpucap show --list workgroup",
    .options = {options, source_options, connection_options},
    .most_operands = 1,
    .run = run,
};
