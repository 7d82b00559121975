#include "client/snapshot/set_tables.h"

#include <pthread.h>
#include <string.h>
#include <zlib.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/scratch.h"

#define FIELD(name) offsetof(PbCapabilitySet, name)

enum {
    RECENT_COUNT = 2,
    WIRE_LENGTH_PREFIXED = 2,
    SMALL_PARTS = 1 << PB_PART_MEMORY | 1 << PB_PART_QUEUES | 1 << PB_PART_TIME_DOMAINS |
                  1 << PB_PART_MULTISAMPLE | 1 << PB_PART_COOPERATIVE_MATRICES |
                  1 << PB_PART_LAYERED_APIS
};

static const size_t small_fields[] = {
    FIELD(memory_heaps),      FIELD(memory_types),
    FIELD(queue_families),    FIELD(time_domains),
    FIELD(multisample_grids), FIELD(cooperative_matrices),
    FIELD(layered_apis),      FIELD(nv_cooperative_matrices),
};

struct unpacked_tables {
    struct arena *arena;
    const PbCapabilitySet *message;
    /* Of large tables, under `lock`. */
    struct capability_set *set; /* NULL once that is gone */
    unsigned users;             /* arenas, and a place among the recent */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct unpacked_tables *recent[RECENT_COUNT];
static size_t next_recent;

void set_tables_store(struct capability_set *set, struct arena *scratch, const void *encoded,
                      size_t size, bool shrink)
{
    set->encoded_size = set->stored.len = size;
    uLongf room = size;
    Bytef *smaller = shrink ? arena_array(scratch, size, 1) : NULL;
    if (shrink && compress2(smaller, &room, encoded, size, Z_BEST_SPEED) == Z_OK && room < size) {
        encoded = smaller;
        set->stored.len = room;
    }
    set->stored.data = arena_copy(set->arena, encoded, set->stored.len);
}

ProtobufCBinaryData capability_set_encoded(struct arena *arena, const struct capability_set *set)
{
    if (set->stored.len == set->encoded_size)
        return set->stored;
    uLongf size = set->encoded_size;
    Bytef *bytes = arena_array(arena, size, 1);
    if (uncompress(bytes, &size, set->stored.data, set->stored.len) != Z_OK)
        arena_exhaust(arena);
    return (ProtobufCBinaryData){size, bytes};
}

static bool is_wanted(unsigned number, bool small)
{
    const ProtobufCFieldDescriptor *field =
        protobuf_c_message_descriptor_get_field(&PbCapabilitySet_DESCRIPTOR, number);
    for (size_t i = 0; field && i < COUNT_OF(small_fields); i++)
        if (field->offset == small_fields[i])
            return true;
    return field && !small && field->offset != FIELD(properties) &&
           field->offset != FIELD(features);
}

static uint64_t read_varint(const uint8_t **at)
{
    uint64_t number = 0;
    for (unsigned shift = 0;; shift += 7) {
        number |= (uint64_t)(**at & 0x7f) << (shift & 63);
        if (!(*(*at)++ & 0x80))
            return number;
    }
}

struct unpacking {
    const struct capability_set *set;
    bool small;
    struct arena *arena; /* for the result; NULL once that is handed over */
    struct unpacked_tables *tables;
};

/* The bytes were checked when the set was made. */
static struct buffer wanted_fields(struct arena *scratch, const struct unpacking *unpacking)
{
    static const size_t fixed_sizes[8] = {[1] = sizeof(uint64_t), [5] = sizeof(uint32_t)};
    ProtobufCBinaryData all = capability_set_encoded(scratch, unpacking->set);
    struct buffer wanted = {.arena = scratch};
    for (const uint8_t *at = all.data; at < all.data + all.len;) {
        const uint8_t *start = at;
        uint64_t tag = read_varint(&at);
        uint64_t number = fixed_sizes[tag & 7] ? 0 : read_varint(&at);
        at += (tag & 7) == WIRE_LENGTH_PREFIXED ? number : fixed_sizes[tag & 7];
        if (is_wanted(tag >> 3, unpacking->small))
            buffer_add(&wanted, start, at - start);
    }
    return wanted;
}

static void free_unfinished(void *unpacking)
{
    if (!((struct unpacking *)unpacking)->tables)
        arena_free(((struct unpacking *)unpacking)->arena);
}

static void unpack_in(struct arena *scratch, void *context)
{
    struct unpacking *unpacking = arena_copy(scratch, context, sizeof *unpacking);
    struct buffer wanted = wanted_fields(scratch, unpacking);
    arena_defer(scratch, free_unfinished, unpacking);
    unpacking->arena = arena_new();
    if (!unpacking->arena)
        arena_exhaust(scratch);
    if (ARENA_EXHAUSTED(unpacking->arena))
        arena_exhaust(scratch);
    struct unpacked_tables *tables = ARENA_NEW(unpacking->arena, struct unpacked_tables);
    tables->arena = unpacking->arena;
    tables->message = PB_UNPACK(tables->arena, PbCapabilitySet, wanted.data, wanted.size);
    if (!tables->message)
        arena_exhaust(scratch);
    unpacking->tables = ((struct unpacking *)context)->tables = tables;
}

static struct unpacked_tables *unpack(const struct capability_set *set, bool small,
                                      struct arena *scratch)
{
    struct unpacking unpacking = {.set = set, .small = small};
    scratch_run(scratch, unpack_in, &unpacking);
    return unpacking.tables;
}

static const PbCapabilitySet *small_tables(struct capability_set *set, struct arena *scratch)
{
    struct unpacked_tables *kept = atomic_load(&set->small_tables);
    if (kept)
        return kept->message;
    struct unpacked_tables *fresh = unpack(set, true, scratch);
    if (atomic_compare_exchange_strong(&set->small_tables, &kept, fresh))
        return fresh->message;
    arena_free(fresh->arena);
    return kept->message;
}

static void leave_locked(struct unpacked_tables *tables)
{
    if (!tables || --tables->users)
        return;
    if (tables->set)
        tables->set->large_tables = NULL;
    arena_free(tables->arena);
}

static void leave(void *tables)
{
    pthread_mutex_lock(&lock);
    leave_locked(tables);
    pthread_mutex_unlock(&lock);
}

/* Joins the users of the set's large tables. If it has none, `fresh` becomes them. */
static struct unpacked_tables *join(struct capability_set *set, struct unpacked_tables *fresh)
{
    pthread_mutex_lock(&lock);
    if (fresh && !set->large_tables) {
        set->large_tables = fresh;
        fresh->set = set;
        fresh->users++;
        leave_locked(recent[next_recent]);
        recent[next_recent] = fresh;
        next_recent = (next_recent + 1) % RECENT_COUNT;
    }
    struct unpacked_tables *tables = set->large_tables;
    if (tables)
        tables->users++;
    pthread_mutex_unlock(&lock);
    if (fresh && tables != fresh)
        arena_free(fresh->arena);
    return tables;
}

const PbCapabilitySet *capability_set_tables(const struct capability_set *set, PbPart part,
                                             struct arena *scratch)
{
    struct capability_set *cache = (struct capability_set *)set;
    if (SMALL_PARTS >> part & 1)
        return small_tables(cache, scratch);
    struct unpacked_tables *tables = join(cache, NULL);
    if (!tables)
        tables = join(cache, unpack(set, false, scratch));
    const PbCapabilitySet *message = tables->message;
    arena_defer(scratch, leave, tables);
    return message;
}

void set_tables_drop(struct capability_set *set)
{
    const struct unpacked_tables *small = atomic_load(&set->small_tables);
    if (small)
        arena_free(small->arena);
    pthread_mutex_lock(&lock);
    struct unpacked_tables *large = set->large_tables;
    if (large)
        large->set = NULL;
    for (size_t i = 0; large && i < RECENT_COUNT; i++) {
        if (recent[i] == large) {
            recent[i] = NULL;
            leave_locked(large);
            break;
        }
    }
    pthread_mutex_unlock(&lock);
}
