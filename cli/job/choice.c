#include "cli/job/choice.h"

#include <string.h>

#include "cli/complain.h"
#include "cli/match_input.h"
#include "cli/match_report.h"
#include "cli/output.h"
#include "cli/sources.h"
#include "client/match/compiled.h"
#include "client/match/shortfall.h"

/* The candidates as they now stand, with the requirement compiled for them. */
struct round {
    const PbMatchRequest *request;
    const gpucap_inventory *inventory;
    const gpucap_requirement *requirement;
    const PbNodeMatch *match; /* every device that fits, best first */
};

static void release_requirement(void *requirement)
{
    requirement_free(requirement);
}

static struct round start_round(struct call *call, const struct candidates *all,
                                const PbMatchRequest *request)
{
    struct round round = {request, sources_from_snapshot(call, all->snapshot), NULL, NULL};
    PbRequirement message = PbRequirement_INIT;
    message.expression = request->expression;
    message.profiles = request->profiles;
    message.n_profiles = request->n_profiles;
    message.profile_name = request->profile_name;
    gpucap_error error;
    gpucap_requirement *requirement = requirement_from_message(round.inventory, &message, &error);
    if (!requirement)
        match_fail(call, request, &error);
    arena_defer(call->arena, release_requirement, requirement);
    round.requirement = requirement;

    gpucap_match_params params = {.allow_cpu = request->allow_cpu};
    gpucap_result *result = match_run(round.inventory, requirement, &params, &error);
    if (!result)
        match_fail(call, request, &error);
    result_give(call->arena, result);
    const PbMatchResponse *response = match_response(call->arena, result);
    round.match = response->n_matches ? response->matches[0] : PB_NEW(call->arena, PbNodeMatch);
    return round;
}

static const struct view *view_of(const struct round *round, const struct candidate *candidate)
{
    const struct device *device = node_device(round->inventory->nodes[0], candidate->device->id);
    const struct view *view = device->views;
    while (strcmp(view->kind->view->manifest, candidate->view->manifest) != 0)
        view++;
    return view;
}

/* Whether it fails to match only for want of its kernels' results. */
static bool may_come_to_fit(const struct round *round, const struct candidate *candidate,
                            const struct demands *demands)
{
    if (candidate->checked || candidate->unfit ||
        (candidate->software && !round->request->allow_cpu))
        return false;
    gpucap_verdict verdict = requirement_check(round->requirement, view_of(round, candidate));
    return verdict == GPUCAP_UNKNOWN || (verdict == GPUCAP_NO && demands->health);
}

static size_t pick_unchecked(const struct round *round, const struct candidates *all,
                             const struct demands *demands, struct candidate **picked)
{
    size_t count = 0;
    size_t hoped = 0;
    for (; hoped < round->request->count && hoped < round->match->n_devices; hoped++) {
        const PbMatchedDevice *device = round->match->devices[hoped];
        struct candidate *candidate = candidates_find(all, device->id, device->manifest);
        if (!candidate->checked)
            picked[count++] = candidate;
    }
    for (size_t i = 0; hoped < round->request->count && i < all->count; i++) {
        if (may_come_to_fit(round, &all->items[i], demands)) {
            picked[count++] = &all->items[i];
            hoped++;
        }
    }
    return count;
}

static void explain_shortfalls(struct arena *arena, const struct round *round,
                               const struct view *view)
{
    const struct condition *all = round->requirement->all;
    size_t shown = 0;
    for (size_t i = 0; i < all->part_count && shown < SHORTFALL_LIMIT; i++) {
        gpucap_verdict verdict = condition_judge(all->parts[i], view, arena);
        if (verdict == GPUCAP_YES)
            continue;
        const PbShortfall *shortfall = shortfall_describe(arena, all->parts[i], view, verdict);
        output_line(stderr, "    %s", match_report_shortfall(arena, shortfall));
        shown++;
    }
    const PbDriverView *results = view->kind->view;
    for (size_t i = 0; i < results->n_kernels; i++)
        if (results->kernels[i]->status == PB_KERNEL_STATUS_FAILED)
            output_line(stderr, "    it failed kernel %s: %s", results->kernels[i]->name,
                        results->kernels[i]->detail);
}

static void explain_candidate(struct arena *arena, const struct round *round,
                              const struct candidate *candidate)
{
    const struct view *view = view_of(round, candidate);
    bool fits = requirement_check(round->requirement, view) == GPUCAP_YES;
    const char *reason = candidate->unfit;
    if (!reason && candidate->software && !round->request->allow_cpu)
        reason = "it is a software renderer; --allow-cpu takes it";
    output_line(stderr, "  %s (%s): %s", candidate->device->id, candidate->view->device_name,
                reason ? reason
                : fits ? "it fits"
                       : "it misses the requirement");
    if (!reason && !fits)
        explain_shortfalls(arena, round, view);
}

static void explain(struct arena *arena, const struct round *round, const struct candidates *all)
{
    if (round->request->count > 1)
        complain("the job needs %u devices, and of those here %zu fit", round->request->count,
                 round->match->n_devices);
    else
        complain("no device here fits the job");
    bool any_gpu = false;
    for (size_t i = 0; i < all->count; i++) {
        explain_candidate(arena, round, &all->items[i]);
        any_gpu |= !all->items[i].software;
    }
    const PbNode *node = all->snapshot->nodes[0];
    if (*node->reason)
        output_line(stderr, "  %s", node->reason);
    if (!any_gpu || node->n_missing_devices)
        fputs("'gpucap doctor', run in the same place, says why a GPU is not seen.\n", stderr);
}

const PbNodeMatch *choice_make(struct call *call, struct candidates *all,
                               const PbMatchRequest *request, const struct demands *demands)
{
    struct candidate **picked = ARENA_ARRAY(call->arena, struct candidate *, all->count);
    for (;;) {
        struct round round = start_round(call, all, request);
        size_t count = demands->kernels ? pick_unchecked(&round, all, demands, picked) : 0;
        if (count > 0) {
            candidates_check(call, picked, count, demands->kernels);
        } else if (round.match->n_devices >= request->count) {
            return round.match;
        } else {
            explain(call->arena, &round, all);
            return NULL;
        }
    }
}
