#include "daemon/runner/failures.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/runner/health.h"

#define EARLIER_NOTE " (in an earlier probe; now: "

struct failure {
    size_t size;
    char bytes[]; /* a packed PbKernelResult of `size`, and then the key */
};

void failures_init(struct failures *failures)
{
    failures->by_key = (struct map){0};
    pthread_mutex_init(&failures->lock, NULL);
}

void failures_clear(struct failures *failures)
{
    size_t cursor = 0;
    for (struct failure *failure; (failure = map_next(&failures->by_key, &cursor));)
        free(failure);
    map_clear(&failures->by_key);
    pthread_mutex_destroy(&failures->lock);
}

static void remember(struct failures *failures, const char *key, ProtobufCBinaryData result)
{
    size_t key_size = strlen(key) + 1;
    struct failure *failure = malloc(sizeof *failure + result.len + key_size);
    if (!failure)
        abort();
    failure->size = result.len;
    memcpy(failure->bytes, result.data, result.len);
    memcpy(failure->bytes + result.len, key, key_size);
    if (!map_put_text(&failures->by_key, failure->bytes + result.len, failure))
        abort();
}

/* The result that stands. */
static PbKernelResult *reconcile(struct failures *failures, struct arena *arena, const char *key,
                                 PbKernelResult *result)
{
    if (result->status != PB_KERNEL_STATUS_INCONCLUSIVE) {
        free(map_remove(&failures->by_key, key, strlen(key)));
        if (result->status == PB_KERNEL_STATUS_FAILED)
            remember(failures, key, message_pack(arena, result));
        return result;
    }
    const struct failure *failure = map_get_text(&failures->by_key, key);
    PbKernelResult *earlier =
        failure ? PB_UNPACK(arena, PbKernelResult, failure->bytes, failure->size) : NULL;
    if (!earlier)
        return result;
    earlier->detail = arena_printf(arena, "%s" EARLIER_NOTE "%s)", earlier->detail, result->detail);
    return earlier;
}

static const char *key_of(struct arena *arena, const char *id, const PbDriverView *view,
                          size_t kernel)
{
    return arena_printf(arena, "%s %s %s", id, view->kernels[kernel]->name, view->manifest);
}

void failures_recall(struct failures *failures, struct arena *arena, const PbDevice *device)
{
    pthread_mutex_lock(&failures->lock);
    for (size_t v = 0; v < device->n_views; v++) {
        const PbDriverView *view = device->views[v];
        for (size_t k = 0; k < view->n_kernels; k++) {
            PbKernelResult result = *view->kernels[k];
            const char *note = strstr(result.detail, EARLIER_NOTE);
            if (note)
                result.detail = arena_copy(arena, result.detail, note - result.detail);
            reconcile(failures, arena, key_of(arena, device->id, view, k), &result);
        }
    }
    pthread_mutex_unlock(&failures->lock);
}

void failures_uphold(struct failures *failures, struct arena *arena,
                     const struct placement *placement)
{
    pthread_mutex_lock(&failures->lock);
    for (size_t i = 0; i < placement->count; i++) {
        const struct placed *placed = &placement->items[i];
        PbDriverView *view = placed->sighting->view;
        for (size_t k = 0; k < view->n_kernels; k++) {
            const char *key = key_of(arena, placed->id, view, k);
            view->kernels[k] = reconcile(failures, arena, key, view->kernels[k]);
            health_add_result(view, view->kernels[k]);
        }
    }
    pthread_mutex_unlock(&failures->lock);
}
