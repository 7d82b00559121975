/* gpucap baseline: the Vulkan Profile that every selected device meets. */
#include <string.h>

#include "cli/complain.h"
#include "cli/match_input.h"
#include "cli/match_report.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/requirement_input.h"
#include "cli/selection.h"
#include "cli/sources.h"
#include "client/profile/profile_writer.h"

#define DEFAULT_NAME "VP_GPUCAP_baseline"

static const struct option options[] = {
    {"name", OPTION_TEXT, "NAME", "The profile's name (default " DEFAULT_NAME ")"},
    {"node", OPTION_TEXT, "NAME", "Only this node"},
    {0},
};

static struct views matching_views(struct call *call, const gpucap_result *result)
{
    const char *node = selection_query(call, sources_inventory(call)).node;
    struct views views = {0};
    for (size_t m = 0; m < gpucap_result_count(result); m++) {
        if (node && strcmp(gpucap_result_node(result, m)->name, node) != 0)
            continue;
        for (size_t d = 0; d < gpucap_result_device_count(result, m); d++)
            ARENA_APPEND(call->arena, views.items, views.count, match_view(result, m, d));
    }
    return views;
}

static enum exit_status run(struct call *call)
{
    const PbMatchRequest *request = match_input(call, requirement_input(call, operand(call, 0)));
    const gpucap_result *result = match_locally(call, request);
    struct views views = matching_views(call, result);
    if (!views.count)
        fputs("No device is selected, so there is no baseline.\n", stderr);
    match_report_left_out(stderr, call->arena, match_response(call->arena, result)->left_out);
    if (!views.count)
        return EXIT_NO_MATCH;

    struct buffer out = {.arena = call->arena};
    struct json_writer writer = {.out = &out, .pretty = true};
    const char *name = option_text(call, "name");
    gpucap_error error;
    if (!profile_write_baseline(&writer, views.items, views.count, name ? name : DEFAULT_NAME,
                                &error))
        fail("%s", error.message);
    output_document(call, out.data, out.size);
    return EXIT_FINE;
}

const struct command baseline_command = {
    .name = "baseline",
    .summary = "Write the Vulkan Profile that every selected device meets",
    .usage = "[OPTION]... [EXPR]",
    .description =
        "Writes, as Vulkan Profiles JSON, what an application may rely on in this fleet. "
        "The devices are those that 'gpucap match' would give; without a requirement, "
        "all that it considers. The exit status is 1 if there is none.",
    .examples = "gpucap baseline --from hub:7411 --output fleet-profile.json\n"
                "gpucap baseline --label pool=render 'vendor == nvidia'",
    .options = {options, requirement_options, candidate_options, output_options, source_options,
                connection_options},
    .most_operands = 1,
    .run = run,
};
