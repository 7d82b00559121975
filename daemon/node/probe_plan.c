#include "daemon/node/probe_plan.h"

#include "client/base/clock.h"
#include "client/base/text.h"
#include "daemon/host/clients.h"

enum {
    /* A driver keeps some memory of an idle card to itself, or out of its budget. */
    LEAST_IDLE_PERCENT = 85,
    BUDGET_NOISE = 128 << 20
};

static struct probe_order *find_order(const struct probe_plan *plan, const char *device)
{
    for (size_t i = 0; i < plan->order_count; i++) {
        if (text_equals(plan->orders[i].device, device))
            return &plan->orders[i];
    }
    return NULL;
}

void probe_plan_add(struct probe_plan *plan, const struct probe_order *order)
{
    struct probe_order *known = find_order(plan, order->device);
    if (known) {
        known->deep |= order->deep;
        return;
    }
    const char *device = order->device ? arena_text(plan->arena, order->device) : NULL;
    ARENA_APPEND(plan->arena, plan->orders, plan->order_count,
                 (struct probe_order){device, order->deep});
}

/* The budget is the one sign of another user's job that needs no privilege. */
static bool has_memory_taken(const struct probe_plan *plan, const struct seen_card *card,
                             size_t view)
{
    struct card_memory memory = seen_card_memory(card, view);
    const PbDriverRecord *record = evidence_of_view(plan->evidence, card, view);
    return memory.budget < memory.size / 100 * LEAST_IDLE_PERCENT ||
           (memory.size && record && memory.budget + BUDGET_NOISE < record->best_budget);
}

bool probe_plan_is_busy(struct probe_plan *plan, const struct seen_card *card)
{
    for (size_t i = 0; i < card->device->n_views; i++) {
        if (has_memory_taken(plan, card, i))
            return true;
    }
    const struct card *on_bus = cards_find(&plan->cards, card->device->pci_address);
    struct card by_nodes = {
        .address = "", .render_node = card->device->render_node, .nvidia_node = ""};
    if (!on_bus && !*by_nodes.render_node)
        return false;
    if (!plan->open_nodes.arena)
        plan->open_nodes = host_open_nodes(plan->arena);
    return host_card_has_clients(plan->arena, &plan->open_nodes, on_bus ? on_bus : &by_nodes);
}

static bool may_spare(struct probe_plan *plan, const PbSnapshot *described, const PbDevice *device)
{
    struct seen_card card = seen_card_in(plan->arena, described, device, &plan->cards);
    for (size_t i = 0; i < device->n_views; i++) {
        if (!evidence_proofs_stand(plan->evidence, &card, i, clock_now(),
                                   plan->settings->spare_busy_for))
            return false;
    }
    return probe_plan_is_busy(plan, &card);
}

static enum runner_level choose_level(void *context, const PbSnapshot *described,
                                      const PbDevice *device)
{
    struct probe_plan *plan = context;
    const struct probe_order *own = find_order(plan, device->id);
    const struct probe_order *all = find_order(plan, NULL);
    if ((own && own->deep) || (all && all->deep))
        return RUNNER_LEVEL_DEEP;
    return own || all || !may_spare(plan, described, device) ? plan->settings->level
                                                             : RUNNER_LEVEL_NONE;
}

static bool has_proven_gpu(const PbEvidence *evidence)
{
    for (size_t c = 0; c < evidence->n_cards; c++) {
        const PbCardRecord *card = evidence->cards[c];
        for (size_t d = 0; !card->software && d < card->n_drivers; d++) {
            if (card->drivers[d]->validated_at)
                return true;
        }
    }
    return false;
}

/* A choice costs a second process for each driver. */
void probe_plan_apply(struct probe_plan *plan, struct runner_params *params)
{
    const struct probe_order *all = find_order(plan, NULL);
    params->level = all && all->deep ? RUNNER_LEVEL_DEEP : plan->settings->level;
    bool may_differ = !all && params->level != RUNNER_LEVEL_NONE && has_proven_gpu(plan->evidence);
    for (size_t i = 0; i < plan->order_count; i++)
        may_differ |= plan->orders[i].deep && params->level != RUNNER_LEVEL_DEEP;
    if (may_differ) {
        params->choose_level = choose_level;
        params->context = plan;
    }
}
