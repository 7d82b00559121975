#include "daemon/http/match_json.h"

#include <pthread.h>

#include "client/snapshot/message_json.h"
#include "daemon/base/memory.h"

enum {
    /* A prime, since addresses pick the slot; and four times MATCH_JSON_NODE_LIMIT. */
    SLOT_COUNT = 521
};

/* One NodeMatch. It retains its node, so that the views' addresses stay theirs. */
struct part {
    const gpucap_node *node;
    char *text;
    size_t text_size;
    uint8_t digest[HASH_SIZE];
    size_t view_count;
    const struct view *views[];
};

struct match_json {
    const struct catalog *catalog;
    pthread_mutex_t lock;
    struct part *slots[SLOT_COUNT];
};

struct draft {
    const gpucap_result *result;
    const PbMatchResponse *response;
    struct buffer text;
    struct buffer identity; /* the text, with a digest in place of each part */
};

struct match_json *match_json_new(const struct catalog *catalog)
{
    struct match_json *parts = MEMORY_NEW(struct match_json);
    parts->catalog = catalog;
    pthread_mutex_init(&parts->lock, NULL);
    return parts;
}

static void part_free(struct part *part)
{
    if (!part)
        return;
    node_release(part->node);
    free(part->text);
    free(part);
}

void match_json_free(struct match_json *parts)
{
    if (!parts)
        return;
    for (size_t i = 0; i < SLOT_COUNT; i++)
        part_free(parts->slots[i]);
    pthread_mutex_destroy(&parts->lock);
    free(parts);
}

static struct part *part_new(const struct catalog *catalog, const struct draft *draft, size_t match)
{
    const PbNodeMatch *message = draft->response->matches[match];
    struct part *part =
        memory_checked(calloc(1, sizeof *part + message->n_devices * sizeof(void *)));
    part->view_count = message->n_devices;
    for (size_t i = 0; i < part->view_count; i++)
        part->views[i] = match_view(draft->result, match, i);
    part->node = node_retain(match_view(draft->result, match, 0)->device->node);

    struct arena *scratch = memory_arena();
    struct buffer json = message_to_json(scratch, catalog, message, false);
    part->text_size = json.size - strlen("\n");
    part->text = memory_text(json.data);
    capability_hash(part->text, part->text_size, part->digest);
    arena_free(scratch);
    return part;
}

static bool part_describes(const struct part *part, const struct draft *draft, size_t match)
{
    if (!part || part->view_count != draft->response->matches[match]->n_devices)
        return false;
    for (size_t i = 0; i < part->view_count; i++) {
        if (part->views[i] != match_view(draft->result, match, i))
            return false;
    }
    return true;
}

static void add_part(struct draft *draft, const struct part *part)
{
    buffer_add(&draft->text, part->text, part->text_size);
    buffer_add(&draft->identity, part->digest, HASH_SIZE);
}

static void add_match(struct match_json *parts, struct draft *draft, size_t match)
{
    uintptr_t address = (uintptr_t)match_view(draft->result, match, 0);
    struct part **slot = &parts->slots[address % SLOT_COUNT];
    pthread_mutex_lock(&parts->lock);
    bool kept = part_describes(*slot, draft, match);
    if (kept)
        add_part(draft, *slot);
    pthread_mutex_unlock(&parts->lock);
    if (kept)
        return;

    struct part *part = part_new(parts->catalog, draft, match);
    add_part(draft, part);
    pthread_mutex_lock(&parts->lock);
    struct part *displaced = *slot;
    *slot = part;
    pthread_mutex_unlock(&parts->lock);
    part_free(displaced);
}

struct reply *match_json_reply(struct match_json *parts, struct arena *arena,
                               const gpucap_result *result)
{
    struct draft draft = {
        .result = result,
        .response = match_response(arena, result),
        .text.arena = arena,
        .identity.arena = arena,
    };
    PbMatchResponse rest = *draft.response;
    rest.n_matches = 0;
    struct buffer frame = message_to_json(arena, parts->catalog, &rest, false);
    /* `matches` is the first field, so the first list to close is that one. */
    const char *tail = strchr(frame.data, ']');

    buffer_add(&draft.text, frame.data, tail - frame.data);
    for (size_t i = 0; i < draft.response->n_matches; i++) {
        if (i)
            buffer_add_char(&draft.text, ',');
        add_match(parts, &draft, i);
    }
    buffer_add_text(&draft.text, tail);
    buffer_add_text(&draft.identity, tail);
    const struct reply_body body = {
        .content_type = CONTENT_TYPE_JSON,
        .data = draft.text.data,
        .size = draft.text.size,
        .identity = &draft.identity,
    };
    return reply_new(MHD_HTTP_OK, &body);
}
