#include "client/snapshot/pool.h"

#include <pthread.h>
#include <stdlib.h>

#include "client/base/error.h"
#include "client/base/map.h"
#include "client/base/text.h"
#include "client/snapshot/vendor.h"

enum {
    VIEW_TEXT_LIMIT = 4096,
    /* One host has no more, and gains nothing from compressing them. */
    PLAIN_SET_COUNT = 4
};

/* Each map holds one reference to each of its values. */
struct pool {
    const struct catalog *catalog;
    pthread_mutex_t lock;
    struct map sets;
    struct map kinds;
};

struct pool *pool_new(const struct catalog *catalog)
{
    struct pool *pool = calloc(1, sizeof *pool);
    if (!pool)
        return NULL;
    pool->catalog = catalog_retain(catalog);
    pthread_mutex_init(&pool->lock, NULL);
    return pool;
}

void pool_free(struct pool *pool)
{
    if (!pool)
        return;
    const void *value;
    for (size_t cursor = 0; (value = map_next(&pool->kinds, &cursor));)
        kind_release(value);
    for (size_t cursor = 0; (value = map_next(&pool->sets, &cursor));)
        capability_set_release(value);
    map_clear(&pool->kinds);
    map_clear(&pool->sets);
    pthread_mutex_destroy(&pool->lock);
    catalog_release(pool->catalog);
    free(pool);
}

const struct catalog *pool_catalog(const struct pool *pool)
{
    return pool->catalog;
}

const struct capability_set *pool_find_set(struct pool *pool, const uint8_t hash[HASH_SIZE])
{
    pthread_mutex_lock(&pool->lock);
    const struct capability_set *set = map_get(&pool->sets, hash, HASH_SIZE);
    if (set)
        capability_set_retain(set);
    pthread_mutex_unlock(&pool->lock);
    return set;
}

const struct capability_set *pool_add_set(struct pool *pool, const void *encoded, size_t size,
                                          gpucap_error *error)
{
    uint8_t hash[HASH_SIZE];
    capability_hash(encoded, size, hash);
    const struct capability_set *kept = pool_find_set(pool, hash);
    if (kept)
        return kept;
    pthread_mutex_lock(&pool->lock);
    bool shrink = pool->sets.count >= PLAIN_SET_COUNT;
    pthread_mutex_unlock(&pool->lock);
    struct capability_set *fresh =
        capability_set_decode(pool->catalog, encoded, size, shrink, error);
    if (!fresh)
        return NULL;

    pthread_mutex_lock(&pool->lock);
    kept = map_get(&pool->sets, hash, HASH_SIZE);
    if (!kept && map_put(&pool->sets, fresh->hash, HASH_SIZE, fresh))
        kept = fresh;
    if (kept)
        capability_set_retain(kept);
    pthread_mutex_unlock(&pool->lock);
    if (kept != fresh)
        capability_set_release(fresh);
    if (!kept)
        error_memory(error);
    return kept;
}

/* The encoding of what identical cards have in common. */
static ProtobufCBinaryData kind_key(struct arena *scratch, const PbDriverView *view)
{
    PbDriverView common = *view;
    common.base.n_unknown_fields = 0;
    common.identity = NULL;
    common.index = 0;
    common.validated_at = 0;
    common.n_heap_budgets = 0;
    if (common.health < PB_HEALTH_PASSED || common.health > PB_HEALTH_UNVALIDATED)
        common.health = PB_HEALTH_FAILED;

    PbKernelResult *kernels = ARENA_ARRAY(scratch, PbKernelResult, view->n_kernels);
    common.kernels = ARENA_ARRAY(scratch, PbKernelResult *, view->n_kernels);
    for (size_t i = 0; i < view->n_kernels; i++) {
        kernels[i] = *view->kernels[i];
        kernels[i].base.n_unknown_fields = 0;
        kernels[i].duration_us = 0;
        kernels[i].ran_at = 0;
        common.kernels[i] = &kernels[i];
    }
    PbMeasurement *measurements = ARENA_ARRAY(scratch, PbMeasurement, view->n_measurements);
    common.measurements = ARENA_ARRAY(scratch, PbMeasurement *, view->n_measurements);
    for (size_t i = 0; i < view->n_measurements; i++) {
        measurements[i] = *view->measurements[i];
        measurements[i].base.n_unknown_fields = 0;
        measurements[i].value = 0;
        measurements[i].measured_at = 0;
        common.measurements[i] = &measurements[i];
    }
    return message_pack(scratch, &common);
}

static bool fill_kind(struct kind *kind, ProtobufCBinaryData key)
{
    if (ARENA_EXHAUSTED(kind->arena))
        return false;
    kind->key = (ProtobufCBinaryData){key.len, arena_copy(kind->arena, key.data, key.len)};
    PbDriverView *view = PB_UNPACK(kind->arena, PbDriverView, key.data, key.len);
    if (!view)
        return false;
    message_clean_text(kind->arena, view, VIEW_TEXT_LIMIT);
    /* Reports, and what version 1.0 stored or sends, have only the unpacked number. */
    const struct fact_value *info = capability_set_find(kind->set, "driverInfo");
    view->driver_version =
        (char *)vendor_printed_version(kind->arena, kind->set->vendor_id, kind->set->driver_id,
                                       info ? info->text : "", view->driver_version);
    for (size_t i = 0; i < view->n_kernels; i++)
        kind->withdraws |= view->kernels[i]->n_withdrawals > 0;
    kind->view = view;
    return true;
}

static struct kind *add_kind_locked(struct pool *pool, ProtobufCBinaryData key, const uint8_t *hash,
                                    gpucap_error *error)
{
    const struct capability_set *set = map_get(&pool->sets, hash, HASH_SIZE);
    if (!set) {
        char text[HASH_TEXT_SIZE];
        text_hex(text, hash, HASH_SIZE);
        error_set(error, GPUCAP_ERROR_NOT_FOUND, "capability set %s is missing", text);
        return NULL;
    }
    struct kind *kind = calloc(1, sizeof *kind);
    if (kind) {
        atomic_init(&kind->references, 1);
        kind->set = capability_set_retain(set);
        kind->arena = arena_new();
        if (kind->arena && fill_kind(kind, key) &&
            map_put(&pool->kinds, kind->key.data, kind->key.len, kind))
            return kind;
    }
    kind_release(kind);
    error_memory(error);
    return NULL;
}

const struct kind *pool_add_kind(struct pool *pool, struct arena *scratch, const PbDriverView *view,
                                 gpucap_error *error)
{
    if (view->capability_hash.len != HASH_SIZE) {
        error_invalid(error, "a driver view names no capability set");
        return NULL;
    }
    ProtobufCBinaryData key = kind_key(scratch, view);
    pthread_mutex_lock(&pool->lock);
    struct kind *kind = map_get(&pool->kinds, key.data, key.len);
    if (!kind)
        kind = add_kind_locked(pool, key, view->capability_hash.data, error);
    if (kind)
        atomic_fetch_add(&kind->references, 1);
    pthread_mutex_unlock(&pool->lock);
    return kind;
}

const struct kind *kind_retain(const struct kind *kind)
{
    atomic_fetch_add(&((struct kind *)kind)->references, 1);
    return kind;
}

void kind_release(const struct kind *kind)
{
    struct kind *counted = (struct kind *)kind;
    if (!counted || atomic_fetch_sub(&counted->references, 1) > 1)
        return;
    capability_set_release(counted->set);
    arena_free(counted->arena);
    free(counted);
}

/* After a removal the slot is looked at again, since a later entry may move into it. */
void pool_collect(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    struct kind *kind;
    for (size_t cursor = 0; (kind = map_next(&pool->kinds, &cursor));) {
        if (atomic_load(&kind->references) == 1) {
            kind_release(map_remove(&pool->kinds, kind->key.data, kind->key.len));
            cursor--;
        }
    }
    struct capability_set *set;
    for (size_t cursor = 0; (set = map_next(&pool->sets, &cursor));) {
        if (atomic_load(&set->references) == 1) {
            capability_set_release(map_remove(&pool->sets, set->hash, HASH_SIZE));
            cursor--;
        }
    }
    pthread_mutex_unlock(&pool->lock);
}
