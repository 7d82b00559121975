#include "cli/match_input.h"

#include <fnmatch.h>
#include <string.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "cli/requirement_input.h"
#include "cli/sources.h"

const struct option candidate_options[] = {
    {"label", OPTION_LIST, "KEY[=VALUE]", "Only nodes with this label; repeatable"},
    {"exclude", OPTION_LIST, "NODE[/DEVICE]", "Leave out nodes or devices; repeatable"},
    {"allow-cpu", OPTION_SWITCH, NULL, "Consider software renderers"},
    {"allow-failed", OPTION_SWITCH, NULL, "Consider devices that failed validation"},
    {"allow-stale", OPTION_SWITCH, NULL, "Consider stale nodes"},
    {0},
};

/* A match ignores a name that it does not find, so a list must not reach it as one name.
 * A node's name may hold a comma itself, and therefore goes along whole too. */
static char **exclusions(const struct call *call, size_t *count)
{
    size_t given_count;
    char **given = option_list(call, "exclude", &given_count);
    char **names = NULL;
    for (size_t i = 0; i < given_count; i++) {
        if (fnmatch("*\\[[0-9]*[-,]*]*", given[i], 0) == 0)
            fail_usage(call,
                       "--exclude takes names, not a range such as '%s'; "
                       "'scontrol show hostnames' lists them",
                       given[i]);
        ARENA_APPEND(call->arena, names, *count, given[i]);
        char *rest = strchr(given[i], ',') ? arena_text(call->arena, given[i]) : NULL;
        for (char *name; (name = strsep(&rest, ","));)
            ARENA_APPEND(call->arena, names, *count, text_trim(name));
    }
    return names;
}

PbMatchRequest *match_input(const struct call *call, const PbRequirement *requirement)
{
    PbMatchRequest *request = PB_NEW(call->arena, PbMatchRequest);
    if (requirement) {
        request->expression = requirement->expression;
        request->profiles = requirement->profiles;
        request->n_profiles = requirement->n_profiles;
        request->profile_name = requirement->profile_name;
    }
    request->count = (uint32_t)option_number(call, "count", 0);
    request->limit = (uint32_t)option_number(call, "limit", 0);
    request->offset = (uint32_t)option_number(call, "offset", 0);
    request->prefer = option_list(call, "prefer", &request->n_prefer);
    request->same = option_list(call, "same", &request->n_same);
    request->exclude = exclusions(call, &request->n_exclude);
    request->labels = option_list(call, "label", &request->n_labels);
    request->share = arena_text(call->arena, option_text(call, "share"));
    request->best_fit = option_given(call, "best-fit");
    request->allow_cpu = option_given(call, "allow-cpu");
    request->allow_failed = option_given(call, "allow-failed");
    request->allow_stale = option_given(call, "allow-stale");
    request->explain = option_given(call, "explain");
    return request;
}

const gpucap_result *match_locally(struct call *call, const PbMatchRequest *request)
{
    gpucap_error error;
    gpucap_result *result = match_request(sources_inventory(call), request, &error);
    if (!result)
        match_fail(call, request, &error);
    result_give(call->arena, result);
    return result;
}

void match_fail(const struct call *call, const PbMatchRequest *request, const gpucap_error *error)
{
    requirement_fail(call, request->expression, error);
}
