/* Vulkan's types as vk.xml and the supplement declare them, before they are laid
 * out and compiled into a catalog. Everything lives in the registry's arena. */
#pragma once

#include "client/base/map.h"
#include "client/catalog/catalog.h"

/* Each is several times what Vulkan has; they keep a damaged file cheap to refuse. */
enum {
    NAME_LENGTH_LIMIT = 200,
    PROVIDER_LIMIT = 32,
    MEMBER_LIMIT = 1024,
    ENUMERANT_LIMIT = 16384,
    FACT_LIMIT = 16384,
    CODEC_LIMIT = 64,
    VIDEO_RULE_LIMIT = 256
};

struct providers {
    struct catalog_provider *items;
    size_t count;
};

struct registry_member {
    const char *name;
    const char *type;
    const char *limit;   /* limittype, or NULL */
    const char *length;  /* the member that counts a list, or NULL */
    const char *same_as; /* the core fact that this member is, where no rule shows it */
    uint32_t array_size; /* 0 unless it is an array */
    bool pointer;
    uint32_t offset; /* set by layout_structure() */
};

/* Of several names for one value, the one that stands highest is printed. */
enum name_standing {
    STANDING_ALIAS,
    STANDING_DEFINED,
    STANDING_NEWEST, /* from the supplement, and newer than any in vk.xml */
};

struct registry_value {
    const char *name;
    const char *alias_of; /* then `value` is not set */
    uint64_t value;
    enum name_standing standing;
    struct providers providers;
};

enum type_category {
    CATEGORY_ENUM,
    CATEGORY_FLAGS,
    CATEGORY_STRUCTURE,
};

struct registry_type {
    const char *name;
    const char **aliases;
    size_t alias_count;
    enum type_category category;
    struct providers providers;
    uint32_t size, alignment; /* of a structure, 0 until it is laid out */

    struct registry_value **values;
    size_t value_count;
    struct map value_names;

    struct registry_member *members;
    size_t member_count;
    bool opaque;  /* its layout cannot be computed */
    bool queried; /* a device fills it in, in `role` */
    enum structure_role role;
    const char *extends; /* structextends, or NULL */
    /* The first release of gpucap that knew it, as a version, and its name there. */
    uint32_t release;
    const char *released_name;
    const char *structure_type_name;
    uint32_t structure_type;
};

struct registry_extension {
    struct catalog_extension extension;
    bool incomplete; /* one of its structures could not be laid out */
};

struct registry {
    struct arena *arena;
    uint32_t version, api_version;
    struct registry_type **types;
    size_t type_count;
    struct map type_names; /* aliases too */
    struct map extensions; /* to struct registry_extension */
    struct map formats;    /* by name, to struct catalog_format */
    struct map tags;       /* KHR, EXT and the vendors' */
    struct map spirv;      /* by name, to struct catalog_spirv */
    struct map codecs;     /* by name, to struct registry_codec */
    bool overflowed;       /* some limit above was passed */
};

struct registry *registry_new(struct arena *arena);

/* Whether `name` is not NULL and could name something in C. */
bool registry_is_name(const char *name);

/* By its name or an alias; VkFooFlagBits finds VkFooFlags. NULL if absent. */
struct registry_type *registry_type(const struct registry *registry, const char *name);
struct registry_member *registry_member(const struct registry_type *type, const char *name);

/* Each returns the entry of that name, which is made if there is none. */
struct registry_type *registry_add_type(struct registry *registry, const char *name,
                                        enum type_category category);
struct registry_value *registry_add_value(struct registry *registry, struct registry_type *type,
                                          const char *name);
struct catalog_extension *registry_add_extension(struct registry *registry, const char *name);

/* Each does nothing where the name is taken. */
void registry_add_alias(struct registry *registry, struct registry_type *type, const char *alias);
void registry_rename(struct registry *registry, struct registry_type *type, const char *name);
void registry_add_member(struct registry *registry, struct registry_type *type,
                         struct registry_member member);

/* The number behind a value or an alias. False if the alias leads nowhere. */
bool registry_resolve(const struct registry_type *type, const struct registry_value *value,
                      uint64_t *number);

/* Reads "1.3" as an API version. */
bool registry_parse_version(const char *text, uint32_t *version);

/* Adds the providers that `to` lacks. */
void providers_merge(struct arena *arena, struct providers *to, struct providers from);
/* Whether some version of Vulkan provides it without an extension. */
bool providers_have_core(struct providers providers);
/* The extension of the first provider, or NULL. */
const char *providers_first_extension(struct providers providers);
