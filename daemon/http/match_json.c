#include "daemon/http/match_json.h"

#include <pthread.h>

#include "client/base/array.h"
#include "client/snapshot/message_json.h"
#include "daemon/base/memory.h"

enum {
    /* A prime, since addresses pick the slot; and four times MATCH_JSON_NODE_LIMIT. */
    SLOT_COUNT = 521,
    /* Parts of one page that pick the same slot would otherwise displace each other for ever. */
    SLOTS_TRIED = 2,
    /* As many bytes as an ETag has. */
    DIGEST_SIZE = 16
};

/* One NodeMatch. It retains its node, so that the views' addresses stay theirs. */
struct part {
    const gpucap_node *node;
    char *text;
    size_t text_size;
    uint8_t digest[HASH_SIZE];
    atomic_uint references;
    size_t view_count;
    /* All that the text depends on. */
    struct listed_view {
        const struct view *view;
        bool driver_dependent;
    } views[];
};

struct match_json {
    const struct catalog *catalog;
    pthread_mutex_t lock;
    struct part *slots[SLOT_COUNT + SLOTS_TRIED - 1];
    size_t made;
};

struct match_json *match_json_new(const struct catalog *catalog)
{
    struct match_json *parts = MEMORY_NEW(struct match_json);
    parts->catalog = catalog;
    pthread_mutex_init(&parts->lock, NULL);
    return parts;
}

static void part_release(struct part *part)
{
    if (!part || atomic_fetch_sub(&part->references, 1) > 1)
        return;
    node_release(part->node);
    free(part->text);
    free(part);
}

void match_json_free(struct match_json *parts)
{
    if (!parts)
        return;
    for (size_t i = 0; i < COUNT_OF(parts->slots); i++)
        part_release(parts->slots[i]);
    pthread_mutex_destroy(&parts->lock);
    free(parts);
}

static struct part *part_new(const struct catalog *catalog, const gpucap_result *result,
                             size_t match)
{
    struct arena *scratch = memory_arena();
    const PbNodeMatch *message = match_node_message(scratch, result, match);
    struct part *part =
        memory_checked(calloc(1, sizeof *part + message->n_devices * sizeof *part->views));
    part->view_count = message->n_devices;
    for (size_t i = 0; i < part->view_count; i++)
        part->views[i] = (struct listed_view){match_view(result, match, i),
                                              message->devices[i]->driver_dependent};
    part->node = node_retain(match_view(result, match, 0)->device->node);

    struct buffer json = message_to_json(scratch, catalog, message, false);
    part->text_size = json.size - strlen("\n");
    part->text = memory_text(json.data);
    capability_hash(part->text, part->text_size, part->digest);
    arena_free(scratch);
    return part;
}

static bool part_describes(const struct part *part, const gpucap_result *result, size_t match)
{
    for (size_t i = 0; part && i < part->view_count; i++) {
        if (part->views[i].view != match_view(result, match, i) ||
            part->views[i].driver_dependent != match_depends_on_driver(result, match, i))
            return false;
    }
    return part && !match_view(result, match, part->view_count);
}

/* A reference to release. */
static struct part *part_for(struct match_json *parts, const gpucap_result *result, size_t match)
{
    struct part **slots = &parts->slots[(uintptr_t)match_view(result, match, 0) % SLOT_COUNT];
    struct part *part = NULL;
    pthread_mutex_lock(&parts->lock);
    for (size_t i = 0; !part && i < SLOTS_TRIED; i++)
        part = part_describes(slots[i], result, match) ? slots[i] : NULL;
    if (part)
        atomic_fetch_add(&part->references, 1);
    pthread_mutex_unlock(&parts->lock);
    if (part)
        return part;

    part = part_new(parts->catalog, result, match);
    atomic_init(&part->references, 2);
    pthread_mutex_lock(&parts->lock);
    struct part **slot = &slots[parts->made++ % SLOTS_TRIED];
    struct part *displaced = *slot;
    *slot = part;
    pthread_mutex_unlock(&parts->lock);
    part_release(displaced);
    return part;
}

struct reply *match_json_reply(struct match_json *parts, struct arena *arena,
                               const gpucap_result *result)
{
    struct buffer frame =
        message_to_json(arena, parts->catalog, match_summary(arena, result), false);
    /* `matches` is the first field, so the first list to close is that one. */
    const char *tail = strchr(frame.data, ']');
    size_t count = result_count(result);
    struct part **listed = ARENA_ARRAY(arena, struct part *, count);
    size_t size = frame.size;
    for (size_t i = 0; i < count; i++) {
        listed[i] = part_for(parts, result, i);
        size += (i > 0) + listed[i]->text_size;
    }

    char *text = memory_checked(malloc(size));
    char *next = mempcpy(text, frame.data, tail - frame.data);
    struct buffer identity = {.arena = arena}; /* the text, with a digest in place of each part */
    for (size_t i = 0; i < count; i++) {
        if (i)
            *next++ = ',';
        next = mempcpy(next, listed[i]->text, listed[i]->text_size);
        buffer_add(&identity, listed[i]->digest, DIGEST_SIZE);
        part_release(listed[i]);
    }
    memcpy(next, tail, text + size - next);
    buffer_add_text(&identity, tail);
    const struct reply_body body = {
        .content_type = CONTENT_TYPE_JSON,
        .data = text,
        .given = true,
        .size = size,
        .identity = &identity,
    };
    return reply_new(MHD_HTTP_OK, &body);
}
