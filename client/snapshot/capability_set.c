#include "client/snapshot/capability_set.h"

#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/text.h"
#include "client/snapshot/member.h"
#include "client/snapshot/set_index.h"
#include "client/snapshot/set_tables.h"

enum {
    TEXT_LIMIT = 4096
};

static int structure_order(const void *left, const void *right)
{
    return strcmp((*(PbStructure *const *)left)->name, (*(PbStructure *const *)right)->name);
}

static int extension_order(const void *left, const void *right)
{
    return strcmp((*(PbExtension *const *)left)->name, (*(PbExtension *const *)right)->name);
}

static int number_order(const void *left, const void *right)
{
    uint32_t first = *(const uint32_t *)left;
    uint32_t second = *(const uint32_t *)right;
    return (first > second) - (first < second);
}

static int format_order(const void *left, const void *right)
{
    return number_order(&(*(PbFormat *const *)left)->format, &(*(PbFormat *const *)right)->format);
}

static void sort(void *items, size_t count, size_t size, int (*order)(const void *, const void *))
{
    if (count)
        qsort(items, count, size, order);
}

void capability_set_sort(PbCapabilitySet *message)
{
    const size_t pointer = sizeof(void *);
    sort(message->recorded, message->n_recorded, sizeof(PbPart), number_order);
    sort(message->properties, message->n_properties, pointer, structure_order);
    sort(message->features, message->n_features, pointer, structure_order);
    sort(message->extensions, message->n_extensions, pointer, extension_order);
    sort(message->instance_extensions, message->n_instance_extensions, pointer, extension_order);
    sort(message->unknown_extensions, message->n_unknown_extensions, pointer, text_order);
    sort(message->gaps, message->n_gaps, pointer, text_order);
    sort(message->formats, message->n_formats, pointer, format_order);
    sort(message->unsupported_formats, message->n_unsupported_formats, sizeof(uint32_t),
         number_order);
}

void capability_hash(const void *encoded, size_t size, uint8_t hash[HASH_SIZE])
{
    struct sha256_ctx context;
    sha256_init(&context);
    if (size)
        sha256_update(&context, size, encoded);
    sha256_digest(&context, HASH_SIZE, hash);
}

static bool fill(struct capability_set *set, struct arena *scratch, const void *encoded,
                 size_t size, bool shrink, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(set->arena))
        return error_memory(error);
    if (ARENA_EXHAUSTED(scratch))
        return error_memory(error);
    PbCapabilitySet *message = message_read(scratch, &PbCapabilitySet_DESCRIPTOR, encoded, size,
                                            "a capability set is not valid protobuf", error);
    if (!message)
        return false;
    if (message_clean_text(scratch, message, TEXT_LIMIT))
        return error_invalid(error, "a capability set holds text that is not printable UTF-8");
    /* A snapshot encodes the set again, and must arrive at the same name. */
    ProtobufCBinaryData again = message_pack(scratch, message);
    if (again.len != size || (size && memcmp(again.data, encoded, size) != 0))
        return error_invalid(error, "a capability set is not encoded canonically");
    set_tables_store(set, scratch, encoded, size, shrink);
    capability_hash(encoded, size, set->hash);
    return set_index_build(set, scratch, message, error);
}

struct capability_set *capability_set_decode(const struct catalog *catalog, const void *encoded,
                                             size_t size, bool shrink, gpucap_error *error)
{
    if (size > CAPABILITY_SET_SIZE_LIMIT) {
        error_set(error, GPUCAP_ERROR_LIMIT, "a capability set is larger than the limit of %d MiB",
                  CAPABILITY_SET_SIZE_LIMIT >> 20);
        return NULL;
    }
    struct capability_set *set = calloc(1, sizeof *set);
    if (!set) {
        error_memory(error);
        return NULL;
    }
    atomic_init(&set->references, 1);
    set->catalog = catalog_retain(catalog);
    set->arena = arena_new();
    struct arena *scratch = arena_new();
    bool filled = set->arena && scratch ? fill(set, scratch, encoded, size, shrink, error)
                                        : error_memory(error);
    arena_free(scratch);
    if (filled)
        return set;
    capability_set_release(set);
    return NULL;
}

struct capability_set *capability_set_retain(const struct capability_set *set)
{
    struct capability_set *counted = (struct capability_set *)set;
    atomic_fetch_add(&counted->references, 1);
    return counted;
}

void capability_set_release(const struct capability_set *set)
{
    struct capability_set *counted = (struct capability_set *)set;
    if (!counted || atomic_fetch_sub(&counted->references, 1) > 1)
        return;
    set_tables_drop(counted);
    arena_free(counted->arena);
    catalog_release(counted->catalog);
    free(counted);
}

static void release(void *set)
{
    capability_set_release(set);
}

void capability_set_give(struct arena *arena, const struct capability_set *set)
{
    arena_defer(arena, release, (void *)set);
}

PbCapabilitySet *capability_set_unpack(struct arena *arena, const struct capability_set *set)
{
    ProtobufCBinaryData encoded = capability_set_encoded(arena, set);
    PbCapabilitySet *message = PB_UNPACK(arena, PbCapabilitySet, encoded.data, encoded.len);
    if (!message)
        arena_exhaust(arena);
    return message;
}

bool capability_set_recorded(const struct capability_set *set, PbPart part)
{
    return set->recorded >> part & 1;
}

static bool in_catalog(const struct catalog *catalog, const struct catalog_fact *fact)
{
    return (uintptr_t)fact - (uintptr_t)catalog->facts < catalog->fact_count * sizeof *fact;
}

/* A fact that the set describes itself. `structure` may be NULL. */
static const struct fact_value *described_value(const struct capability_set *set,
                                                const char *structure, size_t structure_size,
                                                const char *member)
{
    for (size_t i = 0; i < set->value_count; i++) {
        const struct catalog_fact *fact = set->values[i].fact;
        if (in_catalog(set->catalog, fact) || strcasecmp(fact->member, member) != 0)
            continue;
        if (!structure || (strlen(fact->structure) == structure_size &&
                           strncasecmp(fact->structure, structure, structure_size) == 0))
            return &set->values[i];
    }
    return NULL;
}

const struct fact_value *capability_set_value(const struct capability_set *set,
                                              const struct catalog_fact *fact)
{
    const struct catalog *catalog = set->catalog;
    const struct catalog_fact *own = fact;
    if (!in_catalog(catalog, fact)) {
        const struct catalog_structure *structure = catalog_structure(catalog, fact->structure);
        const struct catalog_member *member =
            structure ? catalog_member(structure, fact->member) : NULL;
        own = member && in_catalog(catalog, member->fact) ? member->fact : NULL;
    }
    size_t place = own ? set->value_of_fact[own - catalog->facts] : 0;
    const struct fact_value *value = place ? &set->values[place - 1] : NULL;
    if (!own)
        value = described_value(set, fact->structure, strlen(fact->structure), fact->member);
    if (!value || value->fact->type != fact->type)
        return NULL;
    bool has_text = fact->type == PB_VALUE_TYPE_TEXT || fact->type == PB_VALUE_TYPE_BYTES;
    return has_text || value->fact->count == fact->count ? value : NULL;
}

const struct fact_value *capability_set_find(const struct capability_set *set, const char *name)
{
    const struct catalog_fact *fact = catalog_fact(set->catalog, name);
    if (fact)
        return capability_set_value(set, fact);
    const char *dot = strchr(name, '.');
    return dot ? described_value(set, name, dot - name, dot + 1)
               : described_value(set, NULL, 0, name);
}

bool capability_set_has_extension(const struct capability_set *set, const char *name)
{
    return bsearch(&name, set->extensions, set->extension_count, sizeof name, text_order) ||
           bsearch(&name, set->instance_extensions, set->instance_extension_count, sizeof name,
                   text_order);
}

static bool has_extension(const void *set, const char *name)
{
    return capability_set_has_extension(set, name);
}

bool capability_set_provides(const struct capability_set *set, uint32_t api_version,
                             const struct catalog_fact *fact)
{
    return catalog_provided(fact->providers, fact->provider_count, api_version, has_extension, set);
}

const struct format_features *capability_set_format(const struct capability_set *set,
                                                    uint32_t format)
{
    struct format_features wanted = {.format = format};
    return bsearch(&wanted, set->formats, set->format_count, sizeof wanted, format_features_order);
}

static void format_items(const struct catalog *catalog, const struct catalog_fact *fact,
                         const uint64_t *items, size_t count, struct buffer *out)
{
    if (count == 1 && strcmp(fact->member, "apiVersion") == 0) {
        uint32_t version = (uint32_t)items[0];
        buffer_printf(out, "%u.%u.%u", version >> 22, version >> 12 & 0x3ff, version & 0xfff);
        return;
    }
    const char *separator = strcmp(fact->member, "conformanceVersion") == 0 ? "." : ", ";
    for (size_t i = 0; i < count; i++) {
        buffer_add_text(out, i ? separator : "");
        item_format(catalog, fact->type, fact->type_name, items[i], out);
    }
}

void fact_value_format(const struct catalog *catalog, const struct fact_value *value,
                       struct buffer *out)
{
    PbValueType type = value->fact->type;
    if (type == PB_VALUE_TYPE_TEXT || type == PB_VALUE_TYPE_BYTES) {
        buffer_add_text(out, value->text);
    } else {
        format_items(catalog, value->fact, value->items, value->count, out);
        if (value->disputed && value->count) {
            buffer_add_text(out, " or ");
            format_items(catalog, value->fact, value->items + value->count, value->count, out);
        }
    }
    buffer_add_text(out, value->disputed ? " (the report is ambiguous)" : "");
}
