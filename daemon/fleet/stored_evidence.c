/* Keeps the evidence on this host's cards in the store, for the prober. */
#include "daemon/base/memory.h"
#include "daemon/fleet/state_internal.h"
#include "db/evidence_rows.h"

bool state_put_evidence(struct fleet_state *state, const PbEvidence *evidence, gpucap_error *error)
{
    struct arena *arena = memory_arena();
    state_lock(state);
    sql_begin(state->database->writer);
    evidence_rows_put(state->database->writer, arena, evidence);
    bool stored = state_commit(state, error);
    state_unlock(state);
    arena_free(arena);
    return stored;
}

bool state_evidence(struct fleet_state *state, struct arena *arena, PbEvidence **evidence,
                    gpucap_error *error)
{
    state_lock(state);
    *evidence = evidence_rows_get(state->database->writer, arena);
    bool read = sql_finish(state->database->writer, error);
    state_unlock(state);
    return read;
}
