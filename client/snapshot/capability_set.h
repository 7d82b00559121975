/* A capability set in memory: its canonical bytes, and its facts indexed by a
 * catalog. Immutable, reference-counted, and safe to share between threads. */
#pragma once

#include <stdatomic.h>

#include "client/catalog/catalog.h"

enum {
    HASH_SIZE = 32,
    HASH_TEXT_SIZE = 65,
    CAPABILITY_SET_SIZE_LIMIT = 8 << 20
};

struct fact_value {
    /* The catalog's, or one that the set describes because the catalog lacks it. */
    const struct catalog_fact *fact;
    union {
        const uint64_t *items; /* see member.h */
        const char *text;      /* text, or bytes in hexadecimal */
    };
    uint32_t count;
    /* Two structures gave different values, or some flags are doubtful. `items` then holds `count`
     * lower bounds and `count` upper bounds; for flags, the bits of all and of any. */
    bool disputed;
    bool per_device; /* no value here; see identity.h */
};

struct format_features {
    uint32_t format;
    uint64_t linear, optimal, buffer;
};

struct capability_set {
    uint8_t hash[HASH_SIZE];
    const struct catalog *catalog;
    uint32_t recorded; /* a bit for each PbPart */

    /* In the order of the structures that first carry them. */
    const struct fact_value *values;
    size_t value_count;
    const char *const *extensions; /* sorted */
    size_t extension_count;
    const char *const *instance_extensions;
    size_t instance_extension_count;
    const struct format_features *formats; /* by format; a known lack has no features */
    size_t format_count;
    const char *const *gaps; /* sorted; see gaps.h */
    size_t gap_count;

    /* 0 where unknown. */
    uint32_t api_version, vendor_id, device_id, driver_id;
    uint64_t device_local_bytes; /* of the largest device-local heap */
    uint32_t device_local_heap;
    bool cpu;

    /* Private to capability_set.c, set_index.c and set_tables.c. */
    ProtobufCBinaryData stored; /* the encoding; compressed if it is shorter than this: */
    size_t encoded_size;
    const uint16_t *value_of_fact;
    struct arena *arena;
    _Atomic(struct unpacked_tables *) small_tables;
    struct unpacked_tables *large_tables;
    atomic_uint references;
};

/* Puts structures, extensions and formats in their canonical order. Whoever
 * makes a set calls this once; tables keep the order in which they were made. */
void capability_set_sort(PbCapabilitySet *message);

void capability_hash(const void *encoded, size_t size, uint8_t hash[HASH_SIZE]);

/* Most callers want pool_add_set(), which keeps one copy of each set. `shrink` keeps
 * the encoding compressed, at a fifth of its size, for a millisecond or two of work. */
struct capability_set *capability_set_decode(const struct catalog *catalog, const void *encoded,
                                             size_t size, bool shrink, gpucap_error *error);
struct capability_set *capability_set_retain(const struct capability_set *set);
/* Accepts NULL. */
void capability_set_release(const struct capability_set *set);
/* Hands the reference to `arena`, to be released with it. Accepts NULL. */
void capability_set_give(struct arena *arena, const struct capability_set *set);

/* The whole message, as a copy for one use. For its tables alone, see set_tables.h. */
PbCapabilitySet *capability_set_unpack(struct arena *arena, const struct capability_set *set);

bool capability_set_recorded(const struct capability_set *set, PbPart part);

/* The advertised value, or NULL. `fact` may be from any catalog. */
const struct fact_value *capability_set_value(const struct capability_set *set,
                                              const struct catalog_fact *fact);
/* By a name that catalog_fact() takes. */
const struct fact_value *capability_set_find(const struct capability_set *set, const char *name);

/* Whether the set lists it, as a device or an instance extension. */
bool capability_set_has_extension(const struct capability_set *set, const char *name);

/* Whether the set's extensions, or Vulkan `api_version`, bring `fact` with them. */
bool capability_set_provides(const struct capability_set *set, uint32_t api_version,
                             const struct catalog_fact *fact);

/* NULL where the set says nothing of the format. */
const struct format_features *capability_set_format(const struct capability_set *set,
                                                    uint32_t format);

/* Appends the value as `gpucap show` prints it: "65535, 65535, 64", "BASIC|VOTE", "1.3.230". */
void fact_value_format(const struct catalog *catalog, const struct fact_value *value,
                       struct buffer *out);
