/* gpucap match: the nodes whose devices meet a requirement. */
#include <string.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/hostlist.h"
#include "cli/match_input.h"
#include "cli/match_pin.h"
#include "cli/match_report.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/requirement_input.h"
#include "cli/selection.h"

enum {
    DAEMON_PAGE_LIMIT = 10000,
    TEXT_LIMIT = 64 * 1024
};

static const struct option options[] = {
    {"workload", OPTION_TEXT, "NAME", "Require what this saved workload does (needs a daemon)"},
    {"at", OPTION_TEXT, "TIME",
     "Answer for the fleet as it was: RFC 3339, a date, or an age such as 7d (needs a daemon)"},
    {"count", OPTION_POSITIVE, "N", "Want N devices on one node"},
    {"same", OPTION_LIST, "FACT", "Those devices must agree on FACT; repeatable"},
    {"share", OPTION_TEXT, "HANDLE_TYPE", "They must be able to share this kind of handle"},
    {"prefer", OPTION_LIST, "EXPR",
     "Rank by a condition or a numeric fact; repeatable, the most important first"},
    {"best-fit", OPTION_SWITCH, NULL, "Rank the least capable device first"},
    {"limit", OPTION_NUMBER, "N", "Give at most N nodes (default all)"},
    {"offset", OPTION_NUMBER, "N", "Skip the first N nodes"},
    {"explain", OPTION_SWITCH, NULL,
     "Show how each condition fares, the nearest misses and the smallest relaxation"},
    {"format", OPTION_CHOICE, "table|json|env|hostlist",
     "env pins the best match for a shell; hostlist is for Slurm's --nodelist"},
    {0},
};

static PbMatchResponse *fetch_page(struct call *call, const PbMatchRequest *page)
{
    struct buffer path = daemon_path(call, "/v1/match", NULL, "");
    daemon_add_parameter(&path, "workload", option_text(call, "workload"));
    daemon_add_parameter(&path, "at", option_text(call, "at"));
    struct daemon_request request = {"POST", path.data, page, &PbMatchResponse_DESCRIPTOR};
    void *response;
    gpucap_error error;
    if (!daemon_try(call, request, &response, &error))
        match_fail(call, page, &error);
    message_clean_text(call->arena, response, TEXT_LIMIT);
    return response;
}

static PbMatchResponse *match_on_daemon(struct call *call, const PbMatchRequest *request)
{
    PbMatchRequest page = *request;
    PbMatchResponse *whole = NULL;
    for (size_t left = request->limit ? request->limit : SIZE_MAX;;) {
        page.limit = left < DAEMON_PAGE_LIMIT ? (uint32_t)left : DAEMON_PAGE_LIMIT;
        PbMatchResponse *response = fetch_page(call, &page);
        for (size_t i = 0; whole && i < response->n_matches; i++)
            PB_APPEND(call->arena, whole, matches, response->matches[i]);
        if (!whole)
            whole = response;
        whole->next_offset = response->next_offset;
        if (response->n_matches >= left || response->next_offset <= page.offset)
            return whole;
        left -= response->n_matches;
        page.offset = response->next_offset;
        page.explain = false;
    }
}

/* One daemon is asked, which saves fetching its fleet, unless the catalog must be ours. */
static PbMatchResponse *find_matches(struct call *call, const PbMatchRequest *request)
{
    if (option_given(call, "at") || option_given(call, "workload") ||
        (daemon_is_the_source(call) && !option_given(call, "registry")))
        return match_remotely(call, request, match_on_daemon);
    return match_response(call->arena, match_locally(call, request));
}

static size_t devices_wanted(struct call *call, const PbMatchRequest *request)
{
    const char *name = option_text(call, "workload");
    uint32_t count = request->count;
    if (!count && name) {
        const char *path = daemon_path(call, "/v1/workloads/", name, "").data;
        count = DAEMON_GET(call, PbWorkload, path)->count;
    }
    return count ? count : 1;
}

static void print_hostlist(struct call *call, const PbMatchResponse *response)
{
    const char **names = ARENA_ARRAY(call->arena, const char *, response->n_matches);
    for (size_t i = 0; i < response->n_matches; i++)
        names[i] = response->matches[i]->node;
    gpucap_error error;
    const char *list = hostlist_compress(call->arena, names, response->n_matches, &error);
    if (!list)
        fail("%s", error.message);
    puts(list);
}

static void print_why_unknown(struct call *call, PbMatchRequest request)
{
    request.explain = true;
    match_report_unknown(call->arena, find_matches(call, &request)->explanation);
}

static void print_table(struct call *call, const PbMatchRequest *request,
                        const PbMatchResponse *response)
{
    match_report_table(call->arena, response);
    if (response->n_matches)
        putchar('\n');
    match_report_summary(stdout, call->arena, request, response);
    if (response->explanation)
        match_report_explanation(call->arena, response->explanation);
    else if (!response->matching_nodes && response->unknown_devices)
        print_why_unknown(call, *request);
    match_report_hint(stdout, request, response);
    if (response->matching_nodes)
        selection_report_page("nodes", response->n_matches, response->matching_nodes,
                              response->next_offset);
}

/* Standard output goes to a shell, so it stays empty if there is nothing to launch on. */
static enum exit_status print_for_launcher(struct call *call, const PbMatchRequest *request,
                                           const PbMatchResponse *response)
{
    if (!response->n_matches) {
        match_report_summary(stderr, call->arena, request, response);
        match_report_hint(stderr, request, response);
        return EXIT_NO_MATCH;
    }
    if (option_is(call, "format", "hostlist")) {
        print_hostlist(call, response);
        return EXIT_FINE;
    }
    size_t count = devices_wanted(call, request);
    bool pinned = match_pin(call, request, response->matches[0], count, find_matches);
    return pinned ? EXIT_FINE : EXIT_NO_MATCH;
}

static enum exit_status run(struct call *call)
{
    const PbRequirement *requirement = requirement_input(call, operand(call, 0));
    if (!requirement && !option_given(call, "workload"))
        fail_usage(
            call,
            "say what the job needs: an expression, --file, --profile, --spirv or --workload");
    PbMatchRequest *request = match_input(call, requirement);
    bool for_launcher = option_is(call, "format", "env") || option_is(call, "format", "hostlist");
    if (for_launcher && request->explain)
        fail_usage(call, "--explain needs --format table or json");
    if (option_is(call, "format", "env"))
        request->limit = 1;

    const PbMatchResponse *response = find_matches(call, request);
    if (for_launcher)
        return print_for_launcher(call, request, response);
    if (option_is(call, "format", "json"))
        output_json(call, response);
    else
        print_table(call, request, response);
    return response->matching_nodes ? EXIT_FINE : EXIT_NO_MATCH;
}

const struct command match_command = {
    .name = "match",
    .summary = "Find the nodes whose devices meet a requirement",
    .usage = "[OPTION]... EXPR\n"
             "[OPTION]... --file FILE | --profile FILE[:NAME] | --spirv FILE | --workload NAME",
    .description =
        "Lists the nodes whose devices meet a requirement, the best first. An "
        "expression, a profile, shaders and a workload that are given together must all hold. "
        "'gpucap show --list' has the names that an expression can use.\n"
        "Software renderers, failed devices and stale nodes are left out unless allowed. "
        "A fact that is unknown matches nothing. The exit status is 1 if no "
        "node matches.",
    .examples = "gpucap match 'apiVersion >= 1.3 and memory.deviceLocal >= 16GiB' --count 2\n"
                "gpucap match --spirv shaders/ 'memory.dedicated >= 8GiB'\n"
                "gpucap match --from reports/ --profile roadmap.json --explain\n"
                "pin=$(gpucap match --format env shaderFloat16) && eval \"$pin\"",
    .options = {requirement_options, options, candidate_options, source_options,
                connection_options},
    .most_operands = 1,
    .run = run,
};
