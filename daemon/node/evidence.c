#include "daemon/node/evidence.h"

#include "daemon/node/faults.h"
#include "daemon/runner/health.h"
#include "daemon/runner/missing.h"

enum {
    CLEARANCE_LIMIT = 16
};

struct weighing {
    struct arena *arena;
    const struct evidence_params *params;
    PbNode *node;
    int64_t now;
};

static bool is_same_driver(const PbDriverRecord *record, ProtobufCBinaryData build,
                           const PbDriverView *view, const char *gpucap_version)
{
    /* Another gpucap records other capabilities of one driver. */
    return bytes_equal(record->build, build) &&
           (bytes_equal(record->capability_hash, view->capability_hash) ||
            strcmp(record->gpucap_version, gpucap_version) != 0);
}

/* The record of a view, which starts anew if its driver has changed. */
static PbDriverRecord *renew_driver(const struct weighing *weighing, const struct seen_card *card,
                                    size_t index)
{
    const PbDriverView *view = card->device->views[index];
    PbDriverRecord *record = card_record_driver(card->record, view->manifest);
    if (!record) {
        record = PB_NEW(weighing->arena, PbDriverRecord);
        PB_APPEND(weighing->arena, card->record, drivers, record);
    }
    if (!is_same_driver(record, card->builds[index], view, weighing->node->gpucap_version))
        *record = *PB_NEW(weighing->arena, PbDriverRecord);
    record->manifest = view->manifest;
    record->build = card->builds[index];
    record->capability_hash = view->capability_hash;
    record->gpucap_version = weighing->node->gpucap_version;
    record->uuid = seen_card_uuid(card, index);
    /* A time in the future is from a clock that has since been set back. */
    if (record->validated_at > weighing->now)
        record->validated_at = weighing->now;
    if (!record->first_seen_at || record->first_seen_at > weighing->now)
        record->first_seen_at = weighing->now;
    uint64_t budget = seen_card_memory(card, index).budget;
    if (budget > record->best_budget)
        record->best_budget = budget;
    return record;
}

static bool has_passed(const PbDriverRecord *record)
{
    for (size_t i = 0; i < record->n_results; i++) {
        if (record->results[i]->status == PB_KERNEL_STATUS_PASSED &&
            !result_is_of_site(record->results[i]))
            return true;
    }
    return false;
}

static bool has_run(const PbDriverView *view)
{
    return view->n_kernels && !result_is_of_site(view->kernels[0]);
}

/* Every basic kernel that ran gave an answer, or one found the card at fault. */
static bool is_conclusive(const PbDriverView *view)
{
    bool answered = has_run(view);
    for (size_t i = 0; i < view->n_kernels; i++) {
        const PbKernelResult *result = view->kernels[i];
        if (result->basic && result->status == PB_KERNEL_STATUS_FAILED)
            return result->fault != PB_FAULT_KIND_REFUSAL;
        answered &= !result->basic || result->status != PB_KERNEL_STATUS_INCONCLUSIVE;
    }
    return answered;
}

/* Dates the fresh results. A card that has passed may refuse a logical device because a job
 * has it to itself, so that run says nothing. */
static void read_run(const struct weighing *weighing, PbDriverRecord *record, PbDriverView *view)
{
    for (size_t i = 0; i < view->n_kernels; i++) {
        PbKernelResult *result = view->kernels[i];
        result->ran_at = weighing->now;
        if (result->fault == PB_FAULT_KIND_REFUSAL && has_passed(record))
            result->status = PB_KERNEL_STATUS_INCONCLUSIVE;
        /* A deep test that found no room casts no doubt on what the other kernels proved. */
        if (result->status == PB_KERNEL_STATUS_INCONCLUSIVE && result_is_deep(result))
            result->basic = false;
    }
    for (size_t i = 0; i < view->n_measurements; i++)
        view->measurements[i]->measured_at = weighing->now;
    if (is_conclusive(view))
        record->validated_at = weighing->now;
}

/* What stands of one kernel, apart from its faults. */
static PbKernelResult *standing_result(struct arena *arena, const PbDriverRecord *record,
                                       const PbKernelResult *fresh)
{
    PbKernelResult **earlier = results_find(record->results, record->n_results, fresh->name);
    /* A check that can no longer be run would keep its pass for ever. */
    bool unable = result_is_of_site(fresh) && strcmp(fresh->detail, SITE_CHECK_NOT_RUN) != 0;
    if (earlier && result_is_conclusive(*earlier) && !result_is_conclusive(fresh) && !unable)
        return *earlier;
    PbKernelResult *result = message_copy(arena, fresh);
    if (result->status == PB_KERNEL_STATUS_FAILED) {
        result->status = PB_KERNEL_STATUS_INCONCLUSIVE;
        result->detail = "has not passed since it failed";
        result->n_withdrawals = 0;
        result->fault = PB_FAULT_KIND_UNSPECIFIED;
    }
    return result;
}

static void keep_results(struct arena *arena, PbDriverRecord *record, const PbDriverView *view)
{
    PbKernelResult **kept = NULL;
    size_t count = 0;
    for (size_t i = 0; !has_run(view) && i < record->n_results; i++) {
        if (!results_find(view->kernels, view->n_kernels, record->results[i]->name) &&
            !result_is_of_site(record->results[i]))
            ARENA_APPEND(arena, kept, count, record->results[i]);
    }
    for (size_t i = 0; i < view->n_kernels; i++)
        ARENA_APPEND(arena, kept, count, standing_result(arena, record, view->kernels[i]));
    record->results = kept;
    record->n_results = count;
}

static bool shows_as_passed(PbKernelResult **results, size_t count, const char *kernel)
{
    PbKernelResult **result = results_find(results, count, kernel);
    return result && (*result)->status == PB_KERNEL_STATUS_PASSED;
}

/* A kernel may pass without a measurement, if the card kept it waiting. */
static void keep_measurements(struct arena *arena, PbDriverRecord *record, const PbDriverView *view)
{
    size_t kept = 0;
    for (size_t i = 0; i < record->n_measurements; i++) {
        if (shows_as_passed(record->results, record->n_results, record->measurements[i]->kernel))
            record->measurements[kept++] = record->measurements[i];
    }
    record->n_measurements = kept;
    for (size_t i = 0; i < view->n_measurements; i++) {
        size_t place = 0;
        while (place < record->n_measurements &&
               strcmp(record->measurements[place]->name, view->measurements[i]->name) != 0)
            place++;
        if (place == record->n_measurements)
            PB_APPEND(arena, record, measurements, NULL);
        record->measurements[place] = view->measurements[i];
    }
}

static bool is_overdue(const struct weighing *weighing, const PbDriverRecord *record)
{
    int64_t since = record->validated_at ? record->validated_at : record->first_seen_at;
    return weighing->now - since > weighing->params->overdue_after_ms;
}

static void show_view(const struct weighing *weighing, const struct seen_card *card, size_t index)
{
    struct arena *arena = weighing->arena;
    PbDriverView *view = card->device->views[index];
    const PbDriverRecord *record = card_record_driver(card->record, view->manifest);
    bool ran = has_run(view);
    bool validated = ran || !weighing->params->unvalidated;
    view->kernels = NULL;
    view->measurements = NULL;
    view->n_kernels = view->n_measurements = 0;
    for (size_t i = 0; i < record->n_results; i++) {
        if (validated || result_is_of_site(record->results[i]))
            PB_APPEND(arena, view, kernels, record->results[i]);
    }
    faults_show(arena, card, index);
    for (size_t i = 0; i < record->n_measurements; i++) {
        if (shows_as_passed(view->kernels, view->n_kernels, record->measurements[i]->kernel))
            PB_APPEND(arena, view, measurements, record->measurements[i]);
    }
    health_sum_up(view, validated && record->n_results);
    view->validated_at = validated ? record->validated_at : 0;
    view->overdue = ran && view->health != PB_HEALTH_FAILED && is_overdue(weighing, record);
}

static void weigh_card(const struct weighing *weighing, const struct seen_card *card)
{
    PbDevice *device = (PbDevice *)card->device;
    for (size_t i = 0; i < device->n_views; i++) {
        PbDriverRecord *record = renew_driver(weighing, card, i);
        read_run(weighing, record, device->views[i]);
        keep_results(weighing->arena, record, device->views[i]);
        keep_measurements(weighing->arena, record, device->views[i]);
    }
    faults_weigh(weighing->arena, card);
    for (size_t i = 0; i < device->n_views; i++)
        show_view(weighing, card, i);
    health_order_views(device);
}

static char *cause_of_loss(const struct weighing *weighing, const PbCardRecord *record)
{
    bool left = *record->pci_address && !cards_find(weighing->params->cards, record->pci_address);
    return left ? "it has left the PCI bus; read dmesg, or 'gpucap clear' it if it was taken out"
                : "no driver shows it any more; 'gpucap clear' it if that is meant";
}

static void show_lost(const struct weighing *weighing, const PbCardRecord *record)
{
    const struct evidence_params *params = weighing->params;
    struct card card = {.address = record->pci_address,
                        .vendor_id = record->vendor_id,
                        .device_id = record->device_id};
    if (missing_is_expected(&card, params->without_vulkan, params->without_vulkan_count))
        return;
    PbNode *node = weighing->node;
    PbMissingDevice *missing = NULL;
    for (size_t i = 0; *record->pci_address && i < node->n_missing_devices; i++) {
        if (strcmp(node->missing_devices[i]->pci_address, record->pci_address) == 0)
            missing = node->missing_devices[i];
    }
    if (!missing) {
        missing = PB_NEW(weighing->arena, PbMissingDevice);
        missing->pci_address = record->pci_address;
        missing->vendor_id = record->vendor_id;
        missing->device_id = record->device_id;
        missing->cause = cause_of_loss(weighing, record);
        PB_APPEND(weighing->arena, node, missing_devices, missing);
    }
    missing->id = record->id;
    missing->name = record->name;
    missing->lost_at = record->lost_at;
}

void evidence_weigh(struct arena *arena, PbEvidence *evidence, PbSnapshot *snapshot,
                    const struct evidence_params *params)
{
    PbNode *node = snapshot->nodes[0];
    const struct weighing weighing = {arena, params, node, node->probed_at};
    struct seen_card *cards = ARENA_ARRAY(arena, struct seen_card, node->n_devices);
    for (size_t i = 0; i < node->n_devices; i++)
        cards[i] = seen_card_in(arena, snapshot, node->devices[i], params->cards);
    card_records_assign(arena, evidence, cards, node->n_devices, weighing.now);
    for (size_t i = 0; i < node->n_devices; i++)
        weigh_card(&weighing, &cards[i]);
    for (size_t i = 0; i < evidence->n_cards; i++) {
        if (evidence->cards[i]->lost_at && !evidence->cards[i]->software)
            show_lost(&weighing, evidence->cards[i]);
    }
    node->clearances = evidence->clearances;
    node->n_clearances = evidence->n_clearances;
}

void evidence_clear(struct arena *arena, PbEvidence *evidence, const char *device,
                    const char *reason, int64_t now)
{
    size_t kept = 0;
    for (size_t i = 0; i < evidence->n_cards; i++) {
        if (strcmp(evidence->cards[i]->id, device) != 0)
            evidence->cards[kept++] = evidence->cards[i];
    }
    evidence->n_cards = kept;

    PbClearance *clearance = PB_NEW(arena, PbClearance);
    clearance->device = arena_text(arena, device);
    clearance->reason = arena_text(arena, reason);
    clearance->cleared_at = now;
    if (evidence->n_clearances >= CLEARANCE_LIMIT)
        memmove(evidence->clearances, evidence->clearances + 1,
                --evidence->n_clearances * sizeof(void *));
    PB_APPEND(arena, evidence, clearances, clearance);
}

const PbDriverRecord *evidence_of_view(const PbEvidence *evidence, const struct seen_card *card,
                                       size_t view)
{
    const PbCardRecord *record = card_records_find(evidence, card->device->id);
    if (!record || record->lost_at || card_record_is_of_another(record, card))
        return NULL;
    const PbDriverView *seen = card->device->views[view];
    const PbDriverRecord *driver = card_record_driver(record, seen->manifest);
    bool same = driver && is_same_driver(driver, card->builds[view], seen, GPUCAP_VERSION);
    return same ? driver : NULL;
}

bool evidence_proofs_stand(const PbEvidence *evidence, const struct seen_card *card, size_t view,
                           int64_t now, int64_t age_ms)
{
    const PbDriverRecord *record = evidence_of_view(evidence, card, view);
    /* Another gpucap may have other kernels. */
    return record && strcmp(record->gpucap_version, GPUCAP_VERSION) == 0 && record->validated_at &&
           record->validated_at <= now && now - record->validated_at < age_ms &&
           !faults_await_passes(card_records_find(evidence, card->device->id));
}

bool evidence_has_fault(const PbEvidence *evidence, const struct seen_card *card,
                        const char *kernel)
{
    const PbCardRecord *record = card_records_find(evidence, card->device->id);
    for (size_t i = 0; record && i < record->n_faults; i++)
        if (record->faults[i]->result && strcmp(record->faults[i]->result->name, kernel) == 0)
            return true;
    return false;
}

int64_t evidence_ran_at(const PbEvidence *evidence, const struct seen_card *card, size_t view,
                        const char *kernel)
{
    const PbDriverRecord *record = evidence_of_view(evidence, card, view);
    if (!record)
        return 0;
    PbKernelResult **result = results_find(record->results, record->n_results, kernel);
    if (result && result_is_conclusive(*result))
        return (*result)->ran_at;
    const PbCardRecord *faulty = card_records_find(evidence, card->device->id);
    for (size_t i = 0; i < faulty->n_faults; i++) {
        const PbStandingFault *fault = faulty->faults[i];
        if (fault->result && strcmp(fault->result->name, kernel) == 0 &&
            bytes_equal(fault->build, record->build))
            return fault->result->ran_at;
    }
    return 0;
}
