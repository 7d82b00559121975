/* Random lives of a node's cards, through the real ledger, store and matcher. A second
 * reading of docs/evidence.md, which looks back over all runs, says what may match. */
#include <stdlib.h>

#include "client/base/array.h"
#include "client/match/match.h"
#include "client/snapshot/member.h"
#include "client/snapshot/snapshot.h"
#include "daemon/node/ledger.h"
#include "daemon/probe/kernels/suite.h"
#include "daemon/runner/health.h"
#include "tests/unit/fleet/bed.h"

enum {
    SEED_COUNT = 8,
    STEP_COUNT = 100,
    SLOT_COUNT = 3,
    DISCRETE_GPU = 2,
    PROBE_INTERVAL_MS = 300 * 1000
};

enum kernel {
    BASIC,
    OPTIONAL,
    DEEP,
    KERNEL_COUNT
};
static const char *const kernel_names[] = {"int32", "fp16", "deep_memory"};

enum outcome {
    PASSES,
    WRONG_VALUE, /* in one kernel, and the others pass */
    BREAKS,      /* likewise */
    FULL,
    REFUSES,
    SPARED,
    GONE
};

struct run {
    enum outcome outcome;
    enum kernel kernel;
    bool deep;
    unsigned driver;
};

struct slot {
    unsigned card;
    bool replaced; /* and not seen since */
    bool cordoned;
    bool present;
    struct run runs[STEP_COUNT]; /* of this card, since it was last cleared */
    size_t run_count;
};

struct life {
    struct bed *bed;
    struct ledger *ledger;
    unsigned seed, step, random, driver, cards_made;
    struct slot slots[SLOT_COUNT];
};

static const struct evidence_params rules = {.cards = &(struct cards){0},
                                             .overdue_after_ms = INT64_MAX};

/* ---- What the table says. ---- */

static bool ran(const struct run *run, enum kernel kernel)
{
    return run->outcome <= BREAKS && (kernel != DEEP || run->deep);
}

static bool passed(const struct run *run, enum kernel kernel)
{
    return ran(run, kernel) && (run->outcome == PASSES || run->kernel != kernel);
}

static bool three_passes_follow(const struct slot *slot, size_t first, enum kernel kernel)
{
    unsigned row = 0;
    for (size_t i = first; i < slot->run_count && row < 3; i++) {
        if (ran(&slot->runs[i], kernel))
            row = passed(&slot->runs[i], kernel) ? row + 1 : 0;
    }
    return row == 3;
}

static bool fault_stands(const struct life *life, const struct slot *slot, enum kernel kernel)
{
    for (size_t i = 0; i < slot->run_count; i++) {
        const struct run *run = &slot->runs[i];
        if (run->kernel != kernel)
            continue;
        if (run->outcome == WRONG_VALUE && (kernel != OPTIONAL || run->driver == life->driver))
            return true;
        if (run->outcome == BREAKS && !three_passes_follow(slot, i, kernel))
            return true;
    }
    return false;
}

static bool refusal_stands(const struct slot *slot)
{
    for (size_t i = 0; i < slot->run_count; i++) {
        bool stands = slot->runs[i].outcome == REFUSES;
        for (size_t j = 0; stands && j < slot->run_count; j++)
            stands = !(slot->runs[j].outcome <= BREAKS &&
                       (j > i || slot->runs[j].driver == slot->runs[i].driver));
        if (stands)
            return true;
    }
    return false;
}

static bool is_usable(const struct life *life, const struct slot *slot)
{
    return slot->present && !slot->cordoned && !refusal_stands(slot) &&
           !fault_stands(life, slot, BASIC) && !fault_stands(life, slot, DEEP);
}

static bool is_verified(const struct life *life, const struct slot *slot, enum kernel kernel)
{
    bool proved = false;
    for (size_t i = 0; i < slot->run_count; i++) {
        if (slot->runs[i].driver == life->driver && ran(&slot->runs[i], kernel))
            proved = passed(&slot->runs[i], kernel);
    }
    return proved && !fault_stands(life, slot, kernel);
}

/* ---- What the daemon is given. ---- */

static unsigned draw(struct life *life, unsigned bound)
{
    return (unsigned)rand_r(&life->random) / 256 % bound;
}

static void add_value(struct arena *arena, PbStructure *structure, const char *name, uint64_t value)
{
    const struct catalog_structure *known = catalog_structure(catalog_builtin(), structure->name);
    PbMember *member = member_new(arena, catalog_member(known, name));
    member_add_item(arena, member, value);
    PB_APPEND(arena, structure, members, member);
}

static PbCapabilitySet *make_set(struct arena *arena, unsigned driver)
{
    const struct catalog *catalog = catalog_builtin();
    PbStructure *core =
        structure_new(arena, catalog_structure(catalog, "VkPhysicalDeviceProperties"));
    add_value(arena, core, "deviceType", DISCRETE_GPU);
    add_value(arena, core, "driverVersion", driver);
    PbStructure *features =
        structure_new(arena, catalog_structure(catalog, "VkPhysicalDeviceVulkan12Features"));
    add_value(arena, features, "shaderFloat16", true);
    PbCapabilitySet *set = PB_NEW(arena, PbCapabilitySet);
    PB_APPEND(arena, set, recorded, PB_PART_STRUCTURES);
    PB_APPEND(arena, set, properties, core);
    PB_APPEND(arena, set, features, features);
    return set;
}

static PbKernelResult *make_result(struct arena *arena, size_t index, const struct run *run)
{
    const char *name = suite_kernel_name(index);
    bool struck = strcmp(name, kernel_names[run->kernel]) == 0;
    if (struck && (run->outcome == WRONG_VALUE || run->outcome == BREAKS)) {
        PbKernelResult *failure = suite_failure(arena, index, "made up");
        if (run->outcome == WRONG_VALUE)
            failure->fault = PB_FAULT_KIND_WRONG_VALUE;
        return failure;
    }
    PbKernelResult *result = health_no_result(arena, index, "");
    if (!run->deep && strcmp(name, kernel_names[DEEP]) == 0)
        result->status = PB_KERNEL_STATUS_SKIPPED;
    else if (run->outcome <= BREAKS)
        result->status = PB_KERNEL_STATUS_PASSED;
    else if (run->outcome == REFUSES && index == 0)
        result->fault = PB_FAULT_KIND_REFUSAL;
    return result;
}

static char *slot_id(struct arena *arena, size_t slot)
{
    return arena_printf(arena, "gpu%zu", slot);
}

static PbDevice *make_device(struct arena *arena, size_t slot, unsigned card, const struct run *run,
                             ProtobufCBinaryData hash)
{
    PbDriverView *view = PB_NEW(arena, PbDriverView);
    view->manifest = "/icd/test.json";
    view->capability_hash = hash;
    view->identity = PB_NEW(arena, PbIdentity);
    view->identity->device_uuid.data = (uint8_t *)arena_printf(arena, "card %11u", card);
    view->identity->device_uuid.len = UUID_SIZE;
    for (size_t i = 0; run->outcome != SPARED && i < suite_kernel_count(); i++)
        PB_APPEND(arena, view, kernels, make_result(arena, i, run));
    health_judge_view(arena, view, view->n_kernels ? RUNNER_LEVEL_DEEP : RUNNER_LEVEL_NONE);
    PbDevice *device = PB_NEW(arena, PbDevice);
    device->id = slot_id(arena, slot);
    device->pci_address = arena_printf(arena, "0000:%02zx:00.0", slot + 1);
    PB_APPEND(arena, device, views, view);
    return device;
}

static struct run draw_run(struct life *life)
{
    static const enum outcome outcomes[] = {PASSES, PASSES, PASSES,  PASSES, PASSES, PASSES,
                                            PASSES, PASSES, FULL,    FULL,   FULL,   SPARED,
                                            SPARED, GONE,   REFUSES, BREAKS, BREAKS, WRONG_VALUE};
    struct run run = {.outcome = outcomes[draw(life, COUNT_OF(outcomes))], .driver = life->driver};
    run.deep = draw(life, 3) == 0;
    run.kernel = draw(life, run.deep ? KERNEL_COUNT : DEEP);
    return run;
}

static void probe(struct life *life, struct arena *arena)
{
    PbSnapshot *snapshot = PB_NEW(arena, PbSnapshot);
    snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    ProtobufCBinaryData hash = snapshot_add_set(arena, snapshot, make_set(arena, life->driver));
    PbNode *node = PB_NEW(arena, PbNode);
    node->name = "alpha";
    node->probed_at = INT64_C(1700000000000) + (int64_t)life->step * PROBE_INTERVAL_MS;
    PB_APPEND(arena, snapshot, nodes, node);
    for (size_t i = 0; i < SLOT_COUNT; i++) {
        struct slot *slot = &life->slots[i];
        struct run run = draw_run(life);
        slot->present = run.outcome != GONE;
        if (!slot->present)
            continue;
        if (slot->replaced)
            slot->run_count = 0;
        slot->replaced = false;
        slot->runs[slot->run_count++] = run;
        PB_APPEND(arena, node, devices, make_device(arena, i, slot->card, &run, hash));
    }
    ledger_weigh(life->ledger, arena, snapshot, &rules);
    health_judge_node(arena, node, NULL);
    assert_true(state_publish(life->bed->state, snapshot, 0, NULL));
}

static void restart(struct life *life)
{
    ledger_close(life->ledger);
    bed_open(life->bed);
    life->ledger = ledger_open(life->bed->state, &rules, NULL);
    assert_non_null(life->ledger);
}

static void clear(struct life *life, struct arena *arena, size_t slot)
{
    assert_true(ledger_clear(life->ledger, slot_id(arena, slot), "", NULL));
    life->slots[slot].run_count = 0;
}

static void set_cordon(struct life *life, struct arena *arena, size_t slot, bool cordoned)
{
    struct fleet_state *state = life->bed->state;
    const char *id = slot_id(arena, slot);
    assert_true(cordoned ? state_cordon_device(state, "alpha", id, "", NULL)
                         : state_uncordon_device(state, "alpha", id, NULL));
    life->slots[slot].cordoned = cordoned;
}

/* A card that comes together with a new driver cannot be told from the old one. */
static void disturb(struct life *life, struct arena *arena)
{
    size_t index = draw(life, SLOT_COUNT);
    struct slot *slot = &life->slots[index];
    bool any_replaced = false;
    for (size_t i = 0; i < SLOT_COUNT; i++)
        any_replaced |= life->slots[i].replaced;
    unsigned event = draw(life, 24);
    if (event < 2) {
        restart(life);
    } else if (event < 4 && !any_replaced) {
        life->driver++;
    } else if (event < 8) {
        clear(life, arena, index);
    } else if (event < 10 && slot->present) {
        slot->card = ++life->cards_made;
        slot->replaced = true;
    } else if (event < 14) {
        set_cordon(life, arena, index, event == 10);
    }
}

/* ---- The comparison. ---- */

static void expect_match(const struct life *life, struct arena *arena, size_t slot,
                         const char *expression, bool expected)
{
    gpucap_inventory *inventory = state_inventory(life->bed->state, NULL);
    inventory_give(arena, inventory);
    const char *of_slot = arena_printf(arena, "device.id == \"gpu%zu\" and %s", slot, expression);
    if ((bed_matches(inventory, of_slot) > 0) != expected)
        fail_msg("seed %u, step %u: %s %s", life->seed, life->step, of_slot,
                 expected ? "does not match" : "matches against the table");
}

static void compare(const struct life *life, struct arena *arena, size_t *yes, size_t *no)
{
    size_t lost = 0;
    for (size_t i = 0; i < SLOT_COUNT; i++) {
        const struct slot *slot = &life->slots[i];
        bool usable = is_usable(life, slot);
        bool verified = usable && is_verified(life, slot, OPTIONAL);
        expect_match(life, arena, i, "driverVersion > 0", usable);
        expect_match(life, arena, i, "shaderFloat16",
                     usable && !fault_stands(life, slot, OPTIONAL));
        expect_match(life, arena, i, "verified(fp16)", verified);
        expect_match(life, arena, i, "verified(deep_memory)",
                     usable && is_verified(life, slot, DEEP));
        ++*(verified ? yes : no);
        lost += !slot->present && slot->run_count;
    }
    const gpucap_node *node = state_own_node(life->bed->state);
    node_give(arena, node);
    assert_int_equal(node->lost_count, lost);
}

static void no_sequence_of_events_gives_another_match_than_the_table(void **shared)
{
    (void)shared;
    size_t yes = 0;
    size_t no = 0;
    for (unsigned seed = 1; seed <= SEED_COUNT; seed++) {
        struct life life = {.seed = seed, .random = seed, .driver = 1};
        bed_set_up((void **)&life.bed);
        for (size_t i = 0; i < SLOT_COUNT; i++)
            life.slots[i].card = ++life.cards_made;
        restart(&life);
        for (; life.step < STEP_COUNT; life.step++) {
            struct arena *arena = arena_new();
            probe(&life, arena);
            compare(&life, arena, &yes, &no);
            disturb(&life, arena);
            arena_free(arena);
        }
        ledger_close(life.ledger);
        bed_tear_down((void **)&life.bed);
    }
    /* Otherwise the odds have drifted to where the test says little. */
    assert_true(yes > no / 10 && no > yes / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_sequence_of_events_gives_another_match_than_the_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
