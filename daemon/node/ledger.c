#include "daemon/node/ledger.h"

#include <pthread.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/snapshot/snapshot.h"
#include "daemon/base/memory.h"

struct ledger {
    struct fleet_state *state;
    pthread_mutex_t lock;
    struct arena *arena; /* holds `evidence` alone */
    const PbEvidence *evidence;
    bool unsaved;
};

static void keep(struct ledger *ledger, const PbEvidence *evidence, bool saved)
{
    struct arena *arena = memory_arena();
    ledger->evidence = message_copy(arena, evidence);
    arena_free(ledger->arena);
    ledger->arena = arena;
    ledger->unsaved = !saved;
}

static PbEvidence *from_stored_node(struct fleet_state *state, struct arena *arena,
                                    const struct evidence_params *params)
{
    PbEvidence *evidence = PB_NEW(arena, PbEvidence);
    const gpucap_node *node = state_own_node(state);
    node_give(arena, node);
    if (node)
        evidence_weigh(arena, evidence, snapshot_message(arena, &node, 1), params);
    return evidence;
}

struct ledger *ledger_open(struct fleet_state *state, const struct evidence_params *params,
                           gpucap_error *error)
{
    struct arena *arena = memory_arena();
    struct ledger *ledger = NULL;
    PbEvidence *stored;
    if (state_evidence(state, arena, &stored, error)) {
        ledger = MEMORY_NEW(struct ledger);
        *ledger = (struct ledger){.state = state, .lock = PTHREAD_MUTEX_INITIALIZER};
        keep(ledger, stored ? stored : from_stored_node(state, arena, params), stored != NULL);
        /* Now, since the node that it was taken from is about to be replaced. */
        ledger_catch_up(ledger);
    } else {
        error_prefix(error, "cannot read the evidence on this host's cards");
    }
    arena_free(arena);
    return ledger;
}

void ledger_close(struct ledger *ledger)
{
    if (!ledger)
        return;
    arena_free(ledger->arena);
    free(ledger);
}

PbEvidence *ledger_read(struct ledger *ledger, struct arena *arena)
{
    pthread_mutex_lock(&ledger->lock);
    PbEvidence *copy = message_copy(arena, ledger->evidence);
    pthread_mutex_unlock(&ledger->lock);
    return copy;
}

void ledger_weigh(struct ledger *ledger, struct arena *arena, PbSnapshot *snapshot,
                  const struct evidence_params *params)
{
    pthread_mutex_lock(&ledger->lock);
    PbEvidence *evidence = message_copy(arena, ledger->evidence);
    evidence_weigh(arena, evidence, snapshot, params);
    keep(ledger, evidence, state_put_evidence(ledger->state, evidence, NULL));
    pthread_mutex_unlock(&ledger->lock);
}

void ledger_catch_up(struct ledger *ledger)
{
    pthread_mutex_lock(&ledger->lock);
    if (ledger->unsaved)
        ledger->unsaved = !state_put_evidence(ledger->state, ledger->evidence, NULL);
    pthread_mutex_unlock(&ledger->lock);
}

bool ledger_clear(struct ledger *ledger, const char *device, const char *reason,
                  gpucap_error *error)
{
    struct arena *arena = memory_arena();
    pthread_mutex_lock(&ledger->lock);
    PbEvidence *evidence = message_copy(arena, ledger->evidence);
    evidence_clear(arena, evidence, device, reason, clock_now());
    bool saved = state_put_evidence(ledger->state, evidence, error);
    if (saved)
        keep(ledger, evidence, true);
    pthread_mutex_unlock(&ledger->lock);
    arena_free(arena);
    return saved;
}
