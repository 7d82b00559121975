#include "daemon/model/served_node.h"

#include "daemon/base/memory.h"

static const gpucap_node *compose(struct pool *pool, const struct served_node *draft,
                                  const struct norms *norms)
{
    if (overlay_is_blank(&draft->overlay) && !draft->slow)
        return node_retain(draft->reported);
    struct arena *arena = memory_arena();
    PbNode *message = node_message(arena, draft->reported);
    if (draft->slow)
        norms_judge(norms, draft->reported, message);
    const gpucap_node *node = overlay_node(pool, arena, &draft->overlay, message);
    arena_free(arena);
    return memory_checked((void *)node);
}

const struct served_node *served_new(struct pool *pool, const struct served_node *draft,
                                     const struct norms *norms)
{
    struct served_node *served = MEMORY_NEW(struct served_node);
    served->reported = node_retain(draft->reported);
    served->overlay = draft->overlay;
    served->overlay.cordon_reason = memory_text(draft->overlay.cordon_reason);
    served->overlay.labels = memory_text(draft->overlay.labels);
    served->overlay.device_cordons = memory_text(draft->overlay.device_cordons);
    served->source = memory_text(draft->source);
    served->source_labels = memory_text(draft->source_labels);
    served->path = draft->path;
    served->fresh_at = draft->fresh_at;
    served->slow = draft->slow;
    served->sequence = draft->sequence;
    served->node = compose(pool, draft, norms);
    atomic_init(&served->references, 1);
    return served;
}

const struct served_node *served_retain(const struct served_node *served)
{
    if (served)
        atomic_fetch_add(&((struct served_node *)served)->references, 1);
    return served;
}

void served_release(const struct served_node *served)
{
    if (!served || atomic_fetch_sub(&((struct served_node *)served)->references, 1) > 1)
        return;
    node_release(served->node);
    node_release(served->reported);
    free((char *)served->overlay.cordon_reason);
    free((char *)served->overlay.labels);
    free((char *)served->overlay.device_cordons);
    free((char *)served->source);
    free((char *)served->source_labels);
    free((void *)served);
}

static bool same_path(const struct node_path *left, const struct node_path *right)
{
    return left->count == right->count &&
           memcmp(left->hops, right->hops, left->count * sizeof *left->hops) == 0;
}

bool served_equal(const struct served_node *served, const struct served_node *draft)
{
    return served->reported == draft->reported && served->fresh_at == draft->fresh_at &&
           served->slow == draft->slow && overlay_equal(&served->overlay, &draft->overlay) &&
           same_path(&served->path, &draft->path) && strcmp(served->source, draft->source) == 0 &&
           strcmp(served->source_labels, draft->source_labels) == 0;
}

bool served_is_available(const struct served_node *served)
{
    return served->node->state != PB_NODE_STATE_STALE && !served->node->cordoned &&
           !served->overlay.conflicting;
}
