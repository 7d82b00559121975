#include "cli/match_input.h"

#include <string.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "cli/requirement_input.h"
#include "cli/selection.h"
#include "cli/sources.h"
#include "client/match/compiled.h"

/* No node or device has this name, which a daemon says unless it is of version 1.0. */
#define NO_SUCH_NAME "/"

enum {
    UNMATCHED_SHOWN = 10
};

const struct option candidate_options[] = {
    {"label", OPTION_LIST, "KEY[=VALUE]", "Only nodes with this label; repeatable"},
    {"exclude", OPTION_LIST, "NODE[/DEVICE]",
     "Leave out nodes or devices, by any of their names; takes lists and Slurm ranges; repeatable"},
    {"allow-cpu", OPTION_SWITCH, NULL, "Consider software renderers"},
    {"allow-failed", OPTION_SWITCH, NULL, "Consider devices that failed validation"},
    {"allow-stale", OPTION_SWITCH, NULL, "Consider stale nodes"},
    {0},
};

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
    request->exclude = option_list(call, "exclude", &request->n_exclude);
    request->labels = option_list(call, "label", &request->n_labels);
    request->share = arena_text(call->arena, option_text(call, "share"));
    request->best_fit = option_given(call, "best-fit");
    request->allow_cpu = option_given(call, "allow-cpu");
    request->allow_failed = option_given(call, "allow-failed");
    request->allow_stale = option_given(call, "allow-stale");
    request->explain = option_given(call, "explain");
    return request;
}

static void warn_of_unmatched(char *const *names, size_t kept, size_t count)
{
    for (size_t i = 0; i < kept && i < UNMATCHED_SHOWN; i++)
        warn("--exclude '%s' names no node and no device", names[i]);
    if (count > UNMATCHED_SHOWN)
        warn("nor do %zu more entries of --exclude", count - UNMATCHED_SHOWN);
}

/* Version 1.0 reads only NODE and NODE/DEVICE, and passes over anything else in silence. */
static PbMatchResponse *ask_old_daemon(struct call *call, PbMatchRequest request, match_asker *ask)
{
    const gpucap_inventory *inventory = selection_inventory(call, NULL, option_text(call, "at"));
    const char **entries = ARENA_ARRAY(call->arena, const char *, request.n_exclude + 1);
    memcpy(entries, request.exclude, request.n_exclude * sizeof *entries);
    struct exclusions found;
    gpucap_error error;
    if (!exclusions_find(&found, call->arena, inventory, entries, NULL, &error))
        fail("%s", error.message);
    request.exclude = NULL;
    request.n_exclude = 0;
    for (size_t i = 0; i < found.count; i++) {
        const struct device *device = found.items[i].device;
        PB_APPEND(call->arena, &request, exclude,
                  arena_printf(call->arena, "%s/%s",
                               inventory->nodes[found.items[i].position]->name,
                               device ? device->id : ""));
    }
    PbMatchResponse *response = ask(call, &request);
    response->unmatched_exclusions = found.unmatched;
    response->n_unmatched_exclusions = found.unmatched_kept;
    response->unmatched_exclusion_count = found.unmatched_count;
    return response;
}

PbMatchResponse *match_remotely(struct call *call, const PbMatchRequest *request, match_asker *ask)
{
    if (!request->n_exclude)
        return ask(call, request);
    PbMatchRequest marked = *request;
    marked.exclude = ARENA_ARRAY(call->arena, char *, ++marked.n_exclude);
    marked.exclude[0] = NO_SUCH_NAME;
    memcpy(marked.exclude + 1, request->exclude, request->n_exclude * sizeof(char *));
    PbMatchResponse *response = ask(call, &marked);
    if (response->n_unmatched_exclusions) {
        response->unmatched_exclusions++;
        response->n_unmatched_exclusions--;
        response->unmatched_exclusion_count--;
    } else {
        response = ask_old_daemon(call, *request, ask);
    }
    warn_of_unmatched(response->unmatched_exclusions, response->n_unmatched_exclusions,
                      response->unmatched_exclusion_count);
    return response;
}

const gpucap_result *match_locally(struct call *call, const PbMatchRequest *request)
{
    gpucap_error error;
    gpucap_result *result = match_request(sources_inventory(call), request, &error);
    if (!result)
        match_fail(call, request, &error);
    result_give(call->arena, result);
    warn_of_unmatched(result->exclusions.unmatched, result->exclusions.unmatched_kept,
                      result->exclusions.unmatched_count);
    return result;
}

void match_fail(const struct call *call, const PbMatchRequest *request, const gpucap_error *error)
{
    requirement_fail(call, request->expression, error);
}
