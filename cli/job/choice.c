#include "cli/job/choice.h"

#include <string.h>

#include "cli/complain.h"
#include "cli/match_input.h"
#include "cli/match_report.h"
#include "cli/output.h"
#include "cli/sources.h"
#include "client/match/compiled.h"
#include "client/match/shortfall.h"

static const char *const ranking[] = {"deviceType == DISCRETE_GPU", "deviceType != CPU",
                                      "health != degraded", "memory.deviceLocal", NULL};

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

static const gpucap_requirement *compile(struct call *call, const struct round *round,
                                         const PbRequirement *message)
{
    gpucap_error error;
    gpucap_requirement *requirement = requirement_from_message(round->inventory, message, &error);
    if (!requirement)
        match_fail(call, round->request, &error);
    arena_defer(call->arena, release_requirement, requirement);
    return requirement;
}

static const PbNodeMatch *rank(struct call *call, const struct round *round,
                               const gpucap_requirement *requirement)
{
    gpucap_match_params params = {.allow_cpu = round->request->allow_cpu, .prefer = ranking};
    gpucap_error error;
    gpucap_result *result = match_run(round->inventory, requirement, &params, &error);
    if (!result)
        fail("%s", error.message);
    result_give(call->arena, result);
    const PbMatchResponse *response = match_response(call->arena, result);
    return response->n_matches ? response->matches[0] : PB_NEW(call->arena, PbNodeMatch);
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
    round.requirement = compile(call, &round, &message);
    round.match = rank(call, &round, round.requirement);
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

/* The device under a driver with which it may fit once its kernels have run, or NULL. */
static struct candidate *find_hope(const struct round *round, const struct candidates *all,
                                   const char *id, const struct demands *demands)
{
    for (struct candidate *item = all->items; item < all->items + all->count; item++) {
        if (item->checked || item->unfit || strcmp(item->device->id, id) != 0)
            continue;
        if (demands->health ||
            requirement_check(round->requirement, view_of(round, item)) != GPUCAP_NO)
            return item;
    }
    return NULL;
}

static struct candidate *find_fitting(const struct round *round, const struct candidates *all,
                                      const char *id)
{
    for (size_t i = 0; i < round->match->n_devices; i++)
        if (strcmp(round->match->devices[i]->id, id) == 0)
            return candidates_find(all, id, round->match->devices[i]->manifest);
    return NULL;
}

/* Of the best devices that fit or may come to, those that are still to be checked. */
static size_t pick_unchecked(struct call *call, const struct round *round,
                             const struct candidates *all, const struct demands *demands,
                             struct candidate **picked)
{
    const PbNodeMatch *usable =
        rank(call, round, compile(call, round, PB_NEW(call->arena, PbRequirement)));
    size_t count = 0;
    for (size_t i = 0, hoped = 0; i < usable->n_devices && hoped < round->request->count; i++) {
        struct candidate *candidate = find_fitting(round, all, usable->devices[i]->id);
        if (!candidate)
            candidate = find_hope(round, all, usable->devices[i]->id, demands);
        hoped += candidate != NULL;
        if (candidate && !candidate->checked)
            picked[count++] = candidate;
    }
    return count;
}

/* With two drivers, the view that fits may rank a device higher than the one that was looked at. */
static size_t pick_among_chosen(const struct round *round, const struct candidates *all,
                                struct candidate **picked)
{
    size_t count = 0;
    for (size_t i = 0; i < round->match->n_devices && i < round->request->count; i++) {
        struct candidate *candidate = find_fitting(round, all, round->match->devices[i]->id);
        if (!candidate->checked)
            picked[count++] = candidate;
    }
    return count;
}

/* The job loads the drivers of all its devices, and the loader decides under which of them a card
 * comes first. This gives one such view of a chosen card that is not known to do, or NULL. */
static struct candidate *find_doubtful_view(const struct round *round, const struct candidates *all,
                                            const struct demands *demands)
{
    PbMatchedDevice *const *chosen = round->match->devices;
    for (size_t card = 0; card < round->request->count; card++) {
        for (size_t driver = 0; driver < round->request->count; driver++) {
            if (strcmp(chosen[card]->manifest, chosen[driver]->manifest) == 0)
                continue;
            struct candidate *view =
                candidates_find(all, chosen[card]->id, chosen[driver]->manifest);
            if (view && (view->unfit || (demands->kernels && !view->checked) ||
                         requirement_check(round->requirement, view_of(round, view)) != GPUCAP_YES))
                return view;
        }
    }
    return NULL;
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
        size_t count = demands->kernels ? pick_unchecked(call, &round, all, demands, picked) : 0;
        if (demands->kernels && count == 0)
            count = pick_among_chosen(&round, all, picked);
        if (count > 0) {
            candidates_check(call, all, picked, count, demands->kernels);
            continue;
        }
        if (round.match->n_devices < request->count) {
            explain(call->arena, &round, all);
            return NULL;
        }
        struct candidate *doubtful = find_doubtful_view(&round, all, demands);
        if (!doubtful)
            return round.match;
        if (demands->kernels && !doubtful->checked && !doubtful->unfit)
            candidates_check(call, all, &doubtful, 1, demands->kernels);
        else
            candidates_drop_driver(call->arena, all, doubtful);
    }
}
