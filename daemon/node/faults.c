#include "daemon/node/faults.h"

#include "client/base/text.h"

enum rule_name {
    WRONG_BASIC_VALUE,
    WRONG_OPTIONAL_VALUE,
    BREAKDOWN,
    REFUSAL,
    SITE_CHECK
};

/* `gpucap clear` and another card in the slot end every fault. */
static const struct rule {
    PbFaultKind kind;
    unsigned passes;   /* in a row that end it; 0 if none do */
    bool with_driver;  /* it ends when the driver changes */
    bool every_driver; /* it counts under the card's other drivers too */
} rules[] = {
    [WRONG_BASIC_VALUE] = {PB_FAULT_KIND_WRONG_VALUE, .every_driver = true},
    [WRONG_OPTIONAL_VALUE] = {PB_FAULT_KIND_WRONG_VALUE, .with_driver = true},
    [BREAKDOWN] = {PB_FAULT_KIND_BREAKDOWN, .passes = 3},
    [REFUSAL] = {PB_FAULT_KIND_REFUSAL, .passes = 1},
    [SITE_CHECK] = {PB_FAULT_KIND_SITE_CHECK, .passes = 1, .with_driver = true},
};

PbKernelResult **results_find(PbKernelResult **results, size_t count, const char *kernel)
{
    for (size_t i = 0; i < count; i++) {
        if (strcmp(results[i]->name, kernel) == 0)
            return &results[i];
    }
    return NULL;
}

bool result_is_deep(const PbKernelResult *result)
{
    return strcmp(result->name, "deep_memory") == 0;
}

bool result_is_conclusive(const PbKernelResult *result)
{
    /* The deep test is skipped whenever nobody asked for it. */
    if (result->status == PB_KERNEL_STATUS_SKIPPED)
        return !result_is_deep(result);
    return result->status != PB_KERNEL_STATUS_INCONCLUSIVE;
}

bool result_is_of_site(const PbKernelResult *result)
{
    return text_starts_with(result->name, "site.");
}

static const struct rule *rule_of(const PbKernelResult *failure)
{
    if (result_is_of_site(failure))
        return &rules[SITE_CHECK];
    if (failure->fault == PB_FAULT_KIND_REFUSAL)
        return &rules[REFUSAL];
    /* What 1.0.0 stored has no kind, and names the expected value of a wrong one. */
    bool wrong = failure->fault ? failure->fault == PB_FAULT_KIND_WRONG_VALUE
                                : strstr(failure->detail, " expected") != NULL;
    if (!wrong)
        return &rules[BREAKDOWN];
    return &rules[failure->basic ? WRONG_BASIC_VALUE : WRONG_OPTIONAL_VALUE];
}

static char *stands_until(struct arena *arena, const PbStandingFault *fault)
{
    const struct rule *rule = rule_of(fault->result);
    const char *driver = rule->with_driver ? "another driver, " : "";
    if (!rule->passes)
        return arena_printf(arena, "%sanother card, or 'gpucap clear'", driver);
    unsigned left = rule->passes - fault->passes;
    return arena_printf(arena, "%u %spass%s, %sor 'gpucap clear'", left,
                        fault->passes ? "more " : "", left == 1 ? "" : "es in a row", driver);
}

static bool has_own_view(const struct seen_card *card, const PbStandingFault *fault)
{
    for (size_t i = 0; i < card->device->n_views; i++) {
        if (strcmp(card->device->views[i]->manifest, fault->manifest) == 0)
            return true;
    }
    return false;
}

/* A fault whose driver has gone passes to the drivers that remain, unless it was that build's. */
static bool stands_against(const PbStandingFault *fault, const struct seen_card *card, size_t view)
{
    const struct rule *rule = rule_of(fault->result);
    if (rule->every_driver || strcmp(card->device->views[view]->manifest, fault->manifest) == 0)
        return true;
    return !has_own_view(card, fault) &&
           (!rule->with_driver || bytes_equal(fault->build, card->builds[view]));
}

static bool any_passed(const PbDriverView *view)
{
    for (size_t i = 0; i < view->n_kernels; i++) {
        if (view->kernels[i]->status == PB_KERNEL_STATUS_PASSED &&
            !result_is_of_site(view->kernels[i]))
            return true;
    }
    return false;
}

/* Counts this probe for or against the fault, and says whether it still stands. */
static bool survives(PbStandingFault *fault, const struct seen_card *card)
{
    const struct rule *rule = rule_of(fault->result);
    bool passed = false;
    bool failed = false;
    for (size_t i = 0; i < card->device->n_views; i++) {
        const PbDriverView *view = card->device->views[i];
        if (!stands_against(fault, card, i))
            continue;
        PbKernelResult **now = results_find(view->kernels, view->n_kernels, fault->result->name);
        if (rule->with_driver && !bytes_equal(fault->build, card->builds[i]))
            return false;
        /* The check has left its folder, or any kernel shows that a logical device was made. */
        if ((rule == &rules[SITE_CHECK] && !now) || (rule == &rules[REFUSAL] && any_passed(view)))
            return false;
        if (now && (*now)->status == PB_KERNEL_STATUS_FAILED)
            failed = true;
        else if (now && result_is_conclusive(*now))
            passed = true;
    }
    if (!rule->passes)
        return true;
    fault->passes = failed ? 0 : fault->passes + passed;
    return fault->passes < rule->passes;
}

static bool has_withdrawal(struct arena *arena, const PbKernelResult *result,
                           const PbWithdrawal *wanted)
{
    ProtobufCBinaryData packed = message_pack(arena, wanted);
    for (size_t i = 0; i < result->n_withdrawals; i++) {
        if (bytes_equal(message_pack(arena, result->withdrawals[i]), packed))
            return true;
    }
    return false;
}

/* A copy of `failure` that also takes back all that `other` does. */
static PbKernelResult *combined(struct arena *arena, const PbKernelResult *failure,
                                const PbKernelResult *other)
{
    PbKernelResult *both = message_copy(arena, failure);
    both->basic = failure->basic || other->basic;
    for (size_t i = 0; i < other->n_withdrawals; i++) {
        if (!has_withdrawal(arena, both, other->withdrawals[i]))
            PB_APPEND(arena, both, withdrawals, other->withdrawals[i]);
    }
    return both;
}

static void add_failure(struct arena *arena, const struct seen_card *card, size_t view,
                        const PbKernelResult *failure)
{
    const struct rule *rule = rule_of(failure);
    PbCardRecord *record = card->record;
    PbStandingFault *fault = NULL;
    for (size_t i = 0; i < record->n_faults; i++) {
        PbStandingFault *known = record->faults[i];
        if (strcmp(known->result->name, failure->name) == 0 && rule_of(known->result) == rule &&
            stands_against(known, card, view))
            fault = known;
    }
    if (!fault) {
        fault = PB_NEW(arena, PbStandingFault);
        PB_APPEND(arena, record, faults, fault);
    }
    fault->result = combined(arena, failure, fault->result ? fault->result : failure);
    fault->result->fault = rule->kind;
    fault->manifest = card->device->views[view]->manifest;
    fault->build = card->builds[view];
}

void faults_weigh(struct arena *arena, const struct seen_card *card)
{
    PbCardRecord *record = card->record;
    size_t kept = 0;
    for (size_t i = 0; i < record->n_faults; i++) {
        if (record->faults[i]->result && survives(record->faults[i], card))
            record->faults[kept++] = record->faults[i];
    }
    record->n_faults = kept;
    for (size_t v = 0; v < card->device->n_views; v++) {
        const PbDriverView *view = card->device->views[v];
        for (size_t k = 0; k < view->n_kernels; k++) {
            if (view->kernels[k]->status == PB_KERNEL_STATUS_FAILED)
                add_failure(arena, card, v, view->kernels[k]);
        }
    }
}

void faults_show(struct arena *arena, const struct seen_card *card, size_t view)
{
    PbDriverView *shown = card->device->views[view];
    for (size_t i = 0; i < card->record->n_faults; i++) {
        const PbStandingFault *fault = card->record->faults[i];
        if (!stands_against(fault, card, view))
            continue;
        PbKernelResult *failure = message_copy(arena, fault->result);
        failure->stands_until = stands_until(arena, fault);
        PbKernelResult **place = results_find(shown->kernels, shown->n_kernels, failure->name);
        if (!place)
            PB_APPEND(arena, shown, kernels, failure);
        else if ((*place)->status != PB_KERNEL_STATUS_FAILED)
            *place = failure;
        /* Of two faults of one kernel, the one that comes first in the rules is named. */
        else if (rule_of(failure) < rule_of(*place))
            *place = combined(arena, failure, *place);
        else
            *place = combined(arena, *place, failure);
    }
}

bool faults_await_passes(const PbCardRecord *record)
{
    /* An optional kernel that has only ever broken the driver is not worth a job's risk. */
    for (size_t i = 0; i < record->n_faults; i++) {
        const PbStandingFault *fault = record->faults[i];
        if (fault->result && rule_of(fault->result)->passes &&
            (fault->result->basic || fault->passes))
            return true;
    }
    return false;
}
