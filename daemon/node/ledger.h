/* The evidence on this host's cards, in memory and in the store. Thread-safe. */
#pragma once

#include "daemon/fleet/state.h"
#include "daemon/node/evidence.h"

struct ledger;

/* Reads the stored evidence. A database of 1.0.0 has none, so its last probe is weighed
 * instead. NULL if the store cannot be read. */
struct ledger *ledger_open(struct fleet_state *state, const struct evidence_params *params,
                           gpucap_error *error);
/* Accepts NULL. */
void ledger_close(struct ledger *ledger);

/* A copy. */
PbEvidence *ledger_read(struct ledger *ledger, struct arena *arena);

/* As evidence_weigh(). If the store takes no write, ledger_catch_up() tries again. */
void ledger_weigh(struct ledger *ledger, struct arena *arena, PbSnapshot *snapshot,
                  const struct evidence_params *params);
void ledger_catch_up(struct ledger *ledger);

/* As evidence_clear(). If the store takes no write, nothing has changed. */
bool ledger_clear(struct ledger *ledger, const char *device, const char *reason,
                  gpucap_error *error);
