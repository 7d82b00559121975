/* gpucap check: every device against the profiles of a Vulkan Profiles file, or against shaders. */
#include <string.h>

#include "cli/complain.h"
#include "cli/match_report.h"
#include "cli/module_report.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/requirement_input.h"
#include "cli/shader_input.h"
#include "cli/sources.h"
#include "cli/table.h"
#include "client/match/module_check.h"
#include "client/match/requirement.h"

static const struct option options[] = {
    {"profile", OPTION_TEXT, "FILE[:NAME]", "The profiles to judge by: all in FILE, or one"},
    {"spirv", OPTION_LIST, "FILE", "Judge each SPIR-V module of this file or folder; repeatable"},
    {"constant", OPTION_LIST, "ID=VALUE", "Set a specialization constant; repeatable"},
    {"explain", OPTION_SWITCH, NULL, "List a device's shortfalls, not only the first"},
    {"format", OPTION_CHOICE, "table|json|tsv", "How to print the verdicts"},
    {0},
};

static void print_tsv(struct arena *arena, const PbCheckResponse *response)
{
    puts("node\tdevice\tprofile\tverdict");
    for (size_t i = 0; i < response->n_results; i++) {
        const PbCheckResult *result = response->results[i];
        printf("%s\t%s\t%s\t%s\n", cell_tsv(arena, result->node), cell_tsv(arena, result->device),
               cell_tsv(arena, result->profile), PB_WORD(PbVerdict, result->verdict));
    }
}

static void add_result(struct call *call, struct table *table, const PbCheckResult *result)
{
    struct arena *arena = call->arena;
    size_t shown = option_given(call, "explain") ? result->n_shortfalls : 1;
    const char *why = "";
    if (result->n_shortfalls)
        why = match_report_shortfall(arena, result->shortfalls[0]);
    if (shown == 1 && result->shortfall_count > 1)
        why = arena_printf(arena, "%s (and %u more)", why, result->shortfall_count - 1);
    TABLE_ROW(table, result->node, result->device, result->profile,
              PB_WORD(PbVerdict, result->verdict), why);
    for (size_t i = 1; i < shown; i++)
        TABLE_ROW(table, "", "", "", "", match_report_shortfall(arena, result->shortfalls[i]));
    if (shown > 1 && result->shortfall_count > shown)
        TABLE_ROW(table, "", "", "", "",
                  arena_printf(arena, "and %zu more", result->shortfall_count - shown));
}

static void print_table(struct call *call, const PbCheckResponse *response)
{
    struct table *table = table_new(call->arena, "NODE\tDEVICE\tPROFILE\tVERDICT\tWHY NOT");
    size_t yes = 0;
    size_t no = 0;
    for (size_t i = 0; i < response->n_results; i++) {
        add_result(call, table, response->results[i]);
        yes += response->results[i]->verdict == PB_VERDICT_YES;
        no += response->results[i]->verdict == PB_VERDICT_NO;
    }
    table_print(table);
    printf("%s%zu yes, %zu no, %zu unknown.\n", response->n_results ? "\n" : "No devices: ", yes,
           no, response->n_results - yes - no);
}

static void check_modules(struct call *call, const PbShaderNeeds *needs)
{
    bool explain = option_given(call, "explain");
    gpucap_error error;
    const PbCheckResponse *response =
        module_check(call->arena, sources_inventory(call), needs, explain, NULL, &error);
    if (!response)
        fail("%s", error.message);
    if (option_is(call, "format", "json"))
        output_json(call, response);
    else if (option_is(call, "format", "tsv"))
        module_report_tsv(call->arena, response);
    else
        module_report_table(call->arena, response, explain);
}

static enum exit_status run(struct call *call)
{
    options_exclude(call, "spirv", "profile");
    const PbShaderNeeds *needs = shader_input(call);
    if (needs) {
        check_modules(call, needs);
        return EXIT_FINE;
    }
    const PbRequirement *requirement = requirement_input(call, NULL);
    if (!requirement)
        fail_usage(
            call,
            "name the profiles to judge by, --profile FILE[:NAME], or the shaders, --spirv FILE");
    gpucap_error error;
    const PbCheckResponse *response =
        requirement_check_profiles(call->arena, sources_inventory(call), requirement, NULL, &error);
    if (!response)
        fail("%s", error.message);
    if (option_is(call, "format", "json"))
        output_json(call, response);
    else if (option_is(call, "format", "tsv"))
        print_tsv(call->arena, response);
    else
        print_table(call, response);
    return EXIT_FINE;
}

const struct command check_command = {
    .name = "check",
    .summary = "Judge every device against the profiles or shaders in a file",
    .usage = "[OPTION]... --profile FILE[:NAME]\n"
             "[OPTION]... --spirv FILE",
    .description =
        "Gives yes, no or unknown for every device, whatever its type or health, against "
        "each profile of a Vulkan Profiles file. With --spirv it says how many of the modules "
        "each device can run, and what stops the rest, since a program often carries variants "
        "and picks among them. The exit status is 0 whatever the verdicts are.",
    .examples = "gpucap check --from reports/ --profile roadmap.json\n"
                "gpucap check --profile roadmap.json:VP_KHR_roadmap_2022 --format tsv\n"
                "gpucap check --spirv libggml-vulkan.so --explain",
    .options = {options, source_options, connection_options},
    .run = run,
};
