/* What gpucap knows of Vulkan: structures and their layout, facts, enums,
 * formats and extensions. A catalog is immutable and may be shared between
 * threads. Its arrays are sorted by name unless stated otherwise. */
#pragma once

#include <gpucap/common.h>

#include "client/base/buffer.h"
#include "client/base/message.h"

/* Packed as VK_MAKE_API_VERSION does. */
#define API_VERSION(major, minor) ((uint32_t)(major) << 22 | (uint32_t)(minor) << 12)
#define API_MAJOR(version) ((version) >> 22 & 0x7fU)
#define API_MINOR(version) ((version) >> 12 & 0x3ffU)
#define API_PATCH(version) ((version)&0xfffU)

/* One way in which a device comes to have a structure, a format or an enum value. */
struct catalog_provider {
    uint32_t api_version;       /* the least version, or 0 */
    const char *extension;      /* a device or instance extension, or NULL */
    const char *also_extension; /* a second one that is needed with it, or NULL */
};

struct catalog_enumerant {
    const char *name;
    uint64_t value;
    bool alias; /* another enumerant is the name to print */
    /* The part of the name between its prefix and any _BIT or vendor tag. */
    uint8_t stem_start, stem_length;
    /* Of the value, under all its names. */
    const struct catalog_provider *providers;
    size_t provider_count;
};

/* An enum or flags type. Flags go by VkFooFlags; VkFooFlagBits is an alias. */
struct catalog_enum {
    const char *name;
    bool flags;
    const struct catalog_enumerant *values; /* by value, each before its aliases */
    size_t value_count;
    const uint16_t *by_name; /* indices of `values`, in the order of strcmp() */
};

/* One thing that a device says, whichever structure carries it. */
struct catalog_fact {
    /* The member's name. Where structures use one name for different things,
     * it goes to the most standard (core, KHR, EXT, a vendor's) if there is
     * one, and the others are "Structure.member". */
    const char *name;
    const char *structure; /* the first structure that carries it */
    const char *member;    /* its name there */
    bool feature;
    PbValueType type;
    PbComparison comparison; /* larger, for a feature */
    const char *type_name;   /* of an enum or flags type; otherwise "" */
    /* Values in an array or nested structure, bytes in text or bytes, 1 for a
     * scalar, and 0 for a list. */
    uint32_t count;
    const char *const *components; /* such as width and height; of each element, in a list */
    uint32_t component_count;
    const struct catalog_provider *providers; /* of all its structures */
    size_t provider_count;
};

struct catalog_member {
    const char *name;
    const struct catalog_fact *fact;
    uint32_t offset;
    uint32_t value_size; /* of one value, in bytes */
    /* In a list, where its uint32_t length is. An element has one value, or one
     * for each component. */
    uint32_t length_offset;
    /* In a list, 0 if `offset` holds a pointer to the elements. Otherwise they
     * stand at `offset` itself, and there is room for this many. */
    uint32_t capacity;
};

enum structure_role {
    /* VkPhysicalDeviceProperties, ...Limits, ...SparseProperties and what
     * extends ...Properties2. */
    ROLE_PROPERTIES,
    /* VkPhysicalDeviceFeatures and what extends ...Features2. */
    ROLE_FEATURES,
    /* VkQueueFamilyProperties and what extends ...Properties2. Their facts are
     * not in catalog.facts. */
    ROLE_QUEUE_FAMILY,
};

struct catalog_structure {
    const char *name;
    const char *const *aliases;
    size_t alias_count;
    enum structure_role role;
    uint32_t type; /* the sType, or 0 if the structure is not chained */
    uint32_t size;
    /* In declaration order. Left out are sType, pNext, the `limits` and
     * `sparseProperties` of VkPhysicalDeviceProperties, and pLayeredApis. */
    const struct catalog_member *members;
    size_t member_count;
    const struct catalog_provider *providers;
    size_t provider_count;
};

/* An extension is here only if all its structures are. */
struct catalog_extension {
    const char *name;
    bool instance;
    uint32_t promoted_to; /* the version that took it into core, or 0 */
};

struct catalog_format {
    uint32_t format;
    bool color, depth, stencil;
    bool integer; /* a color format of UINT or SINT components */
    bool compressed;
    bool ycbcr;          /* needs a sampler YCbCr conversion */
    uint8_t plane_count; /* 1 unless it is multi-planar */
    const struct catalog_provider *providers;
    size_t provider_count;
};

/* An index from names, aliases included, in any letter case, to an array above. */
struct catalog_name {
    const char *name;
    uint32_t index;
};

struct catalog {
    uint32_t registry_version; /* of vk.xml, patch included */
    uint32_t api_version;      /* the newest Vulkan whose core structures are all here */
    const struct catalog_structure *structures;
    size_t structure_count;
    const struct catalog_fact *facts;
    size_t fact_count;
    size_t queue_fact_count; /* of queue families; they follow the last of `facts` */
    const struct catalog_enum *enums;
    size_t enum_count;
    const struct catalog_extension *extensions;
    size_t extension_count;
    const struct catalog_format *formats; /* by value, without VK_FORMAT_UNDEFINED */
    size_t format_count;
    const struct catalog_spirv *spirv_entries; /* see spirv_table.h */
    size_t spirv_entry_count;
    const struct catalog_video *video; /* see video_table.h */
    const struct catalog_name *structure_names, *fact_names, *enum_names, *extension_names;
    size_t structure_name_count, fact_name_count, enum_name_count;
    struct catalog_owner *owner; /* NULL in the built-in catalog */
};

enum {
    REGISTRY_SIZE_LIMIT = 32 << 20
};

const struct catalog *catalog_builtin(void);

/* Compiles a vk.xml, merged with the supplement and with a video.xml that lies
 * beside it. NULL gives the built-in catalog. */
const struct catalog *catalog_open(const char *registry_path, gpucap_error *error);
/* The same for a path that is not NULL. */
const struct catalog *catalog_read(const char *registry_path, gpucap_error *error);
/* The same from the content of a vk.xml alone. */
const struct catalog *catalog_parse(const char *data, size_t size, gpucap_error *error);
const struct catalog *catalog_retain(const struct catalog *catalog);
/* Accepts NULL. */
void catalog_release(const struct catalog *catalog);

/* Lookups take aliases and any letter case, and give NULL for an unknown name. */
const struct catalog_structure *catalog_structure(const struct catalog *catalog, const char *name);
const struct catalog_member *catalog_member(const struct catalog_structure *structure,
                                            const char *name);
/* By any name that a structure gives the fact, or by "Structure.member", where
 * the structure's "VkPhysicalDevice" may be left out. */
const struct catalog_fact *catalog_fact(const struct catalog *catalog, const char *name);
const struct catalog_enum *catalog_enum(const struct catalog *catalog, const char *name);
const struct catalog_extension *catalog_extension(const struct catalog *catalog, const char *name);
const struct catalog_format *catalog_format(const struct catalog *catalog, uint32_t format);

/* In the functions below, `type` may be NULL; then no value has a name. */

/* The full name of an enum value or of one bit, or NULL. */
const char *catalog_enum_name(const struct catalog_enum *type, uint64_t value);

/* Reads a full name, or one without its prefix, _BIT or vendor tag, in any letter
 * case: "ARITHMETIC", "dma_buf", "2D", "R8_UNORM", "4" for VK_SAMPLE_COUNT_4_BIT.
 * A VK_FORMAT_FEATURE_ name is also read as a VkFormatFeatureFlags2. */
bool catalog_enum_value(const struct catalog_enum *type, const char *name, uint64_t *value);

/* Appends the shortest form that catalog_enum_value() reads back, bits joined
 * by "|". What has no name is a number, in hexadecimal for flags; no bits is "0". */
void catalog_enum_format(const struct catalog_enum *type, bool flags, uint64_t value,
                         struct buffer *out);

/* The same as a string, for the type of that name. */
char *catalog_enum_text(struct arena *arena, const struct catalog *catalog, const char *type_name,
                        uint64_t value);

/* Whether any provider holds for a device of `api_version`, whose device and
 * instance extensions `has_extension` knows. */
bool catalog_provided(const struct catalog_provider *providers, size_t count, uint32_t api_version,
                      bool (*has_extension)(const void *context, const char *name),
                      const void *context);
