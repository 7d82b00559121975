#include "daemon/peers/contact.h"

#include <sys/random.h>

#include "client/base/clock.h"
#include "daemon/base/memory.h"

void contact_succeeded(struct contact *contact, const struct fleet_state *state,
                       const char *address, const struct source_summary *summary)
{
    if (contact->state == PB_PEER_STATE_FAILING)
        state_log(state, STATE_LOG_INFO, "peer %s answers again", address);
    contact_clear(contact);
    *contact = (struct contact){
        .state = PB_PEER_STATE_OK,
        .answered_at = clock_now(),
        .node_count = summary->node_count,
        .node = memory_text(summary->node),
    };
}

void contact_failed(struct contact *contact, const struct fleet_state *state, const char *address,
                    const char *error)
{
    if (!contact->error || strcmp(contact->error, error) != 0)
        state_log(state, STATE_LOG_WARNING, "peer %s: %s", address, error);
    contact->state = PB_PEER_STATE_FAILING;
    contact->failures++;
    memory_replace_text(&contact->error, error);
}

PbPeer *contact_message(const struct contact *contact, struct arena *arena, const char *address)
{
    PbPeer *peer = PB_NEW(arena, PbPeer);
    peer->address = arena_text(arena, address);
    peer->state = contact->state ? contact->state : PB_PEER_STATE_PENDING;
    peer->error = arena_text(arena, contact->error);
    peer->failures = contact->failures;
    peer->answered_at = contact->answered_at;
    peer->node = arena_text(arena, contact->node);
    peer->node_count = contact->node_count;
    return peer;
}

void contact_clear(struct contact *contact)
{
    free((char *)contact->node);
    free((char *)contact->error);
    *contact = (struct contact){0};
}

int64_t contact_spread(int64_t limit)
{
    uint32_t random;
    if (getrandom(&random, sizeof random, GRND_NONBLOCK) < 0)
        return limit / 2;
    return random % (limit + 1);
}

int64_t contact_jitter(int64_t delay_ms)
{
    return delay_ms - delay_ms / 10 + contact_spread(delay_ms / 5);
}

int64_t contact_backoff(const struct contact *contact, int64_t first_ms, int64_t most_ms)
{
    int64_t delay = first_ms;
    for (unsigned i = 1; i < contact->failures && delay < most_ms; i++)
        delay *= 2;
    return contact_jitter(delay < most_ms ? delay : most_ms);
}
