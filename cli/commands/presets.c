/* gpucap presets: the built-in requirements of well-known programs. */
#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/match_input.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/table.h"
#include "client/base/text.h"
#include "client/report/preset_listing.h"

static const struct option options[] = {
    {"format", OPTION_CHOICE, "table|json", "How to print the presets"},
    {0},
};

static void print_one(struct call *call, const char *name)
{
    const PbPresetList *list = preset_listing(call->arena, NULL, NULL, NULL);
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < list->n_presets; i++) {
        const PbPreset *preset = list->presets[i];
        if (strcasecmp(preset->name, name) == 0) {
            output_document(call, preset->expression, strlen(preset->expression));
            return;
        }
        nearest_offer(&nearest, preset->name);
    }
    if (nearest.best)
        fail("no preset is named '%s'; did you mean '%s'?", name, nearest.best);
    fail("no preset is named '%s'; 'gpucap presets' lists them", name);
}

/* The list is of use without a fleet too, so a host without a daemon still gets it. */
static bool has_fleet(struct call *call)
{
    void *reply;
    gpucap_error error;
    return !sources_are_default(call) || option_is(call, "format", "json") ||
           daemon_try(call, (struct daemon_request){.path = "/healthz"}, &reply, &error) ||
           error.code != GPUCAP_ERROR_NETWORK;
}

static void print_table(struct arena *arena, const PbPresetList *list, bool counted)
{
    struct table *table = table_new(arena, "PRESET\t>DEVICES\t>UNKNOWN\tFOR");
    for (size_t i = 0; i < list->n_presets; i++) {
        const PbPreset *preset = list->presets[i];
        const char *share =
            arena_printf(arena, "%u of %u", preset->matching_devices, preset->considered_devices);
        TABLE_ROW(table, preset->name, counted ? share : "",
                  preset->unknown_devices ? cell_number(arena, preset->unknown_devices) : "",
                  preset->summary);
    }
    table_print(table);
}

static enum exit_status run(struct call *call)
{
    if (call->operand_count) {
        if (option_given(call, "format"))
            fail_usage(call, "one preset is printed as an expression; leave out --format");
        print_one(call, operand(call, 0));
        return EXIT_FINE;
    }
    const gpucap_inventory *fleet = has_fleet(call) ? sources_inventory(call) : NULL;
    gpucap_error error;
    const PbPresetList *list = preset_listing(call->arena, fleet, match_input(call, NULL), &error);
    if (!list)
        fail("%s", error.message);
    if (option_is(call, "format", "json"))
        output_json(call, list);
    else
        print_table(call->arena, list, fleet);
    if (!fleet)
        warn("no daemon answers on this host, so no devices are counted; name a fleet with --from");
    return EXIT_FINE;
}

const struct command presets_command = {
    .name = "presets",
    .summary = "List the built-in requirements of well-known programs",
    .usage = "[OPTION]...\n"
             "NAME",
    .description = "Lists what preset(NAME) can name in an expression, with how many of the "
                   "fleet's devices meet each. With a NAME it prints that preset, whose comments "
                   "say which version's checks it follows.\n"
                   "A preset asks only for what a driver claims. Add verified() for proof.",
    .examples = "gpucap presets\n"
                "gpucap presets blender\n"
                "gpucap match 'preset(llama.cpp) and verified(fp16) and memory.dedicated >= 20GiB'",
    .options = {options, candidate_options, source_options, connection_options},
    .most_operands = 1,
    .run = run,
};
