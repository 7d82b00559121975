/* A MatchResponse as compact JSON. Different queries mostly find the same few
 * nodes, so each node's part is kept, with its digest, and used again. Thread-safe. */
#pragma once

#include "client/match/match.h"
#include "daemon/http/reply.h"

enum {
    /* A longer page would displace more parts than it finds. */
    MATCH_JSON_NODE_LIMIT = 128
};

struct match_json;

struct match_json *match_json_new(const struct catalog *catalog);
/* It holds nodes, so free it before their pool. Accepts NULL. */
void match_json_free(struct match_json *parts);

/* The bytes that message_to_json() gives for match_response(). */
struct reply *match_json_reply(struct match_json *parts, struct arena *arena,
                               const gpucap_result *result);
