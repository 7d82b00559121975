/* The needs of one module, as its rules find them. Each is the text of an expression. */
#pragma once

#include "client/base/map.h"
#include "client/catalog/catalog.h"
#include "client/spirv/module/module.h"

enum {
    /* Of one module, and of all together. It is more than an expression could hold. */
    CONDITION_LIMIT = 4096
};

struct need {
    /* Needs with one subject differ only in how much they ask, and the highest rank stands. */
    const char *subject;
    uint64_t rank;
    const char *condition;
    const char *cause;
    uint64_t constants; /* as in an amount */
    /* Of a choice: what it joins by `or`, and the Vulkan version that is among them, or 0. */
    const char *const *choices;
    size_t choice_count;
    uint32_t choice_version;
};

/* A list without two needs of one subject. Start one with `{.subjects.arena = arena}`. */
struct need_list {
    struct need **items;
    size_t count;
    struct map subjects;
};

/* Whether the list also demands one of the need's choices outright. */
bool need_is_implied(const struct need_list *list, const struct need *need);

struct needs {
    struct module *module; /* whose arena holds everything */
    const struct catalog *catalog;
    struct need_list list;
};

#define NEED_CAUSE __attribute__((format(printf, 3, 4)))
#define NEED_CAUSE_LATER __attribute__((format(printf, 4, 5)))

/* Returns the need, which may be an earlier one. */
NEED_CAUSE struct need *need_that(struct needs *needs, const char *condition, const char *cause,
                                  ...);
/* A boolean fact, which the catalog may lack. */
NEED_CAUSE void need_feature(struct needs *needs, const char *name, const char *cause, ...);
/* Something that cannot be judged, so that no verdict is yes. */
NEED_CAUSE struct need *need_unknown(struct needs *needs, const char *what, const char *cause, ...);
void need_version(struct needs *needs, uint32_t api_version, const char *cause);

NEED_CAUSE_LATER void need_at_least(struct needs *needs, const char *fact, struct amount amount,
                                    const char *cause, ...);
/* The same, but nothing where the amount is fixed and every device offers `guaranteed`. */
void need_beyond(struct needs *needs, const char *fact, struct amount amount, uint64_t guaranteed,
                 const char *cause);
/* `fact <= -amount` */
void need_down_to(struct needs *needs, const char *fact, struct amount amount, const char *cause);

/* Any one of `choices`, or that version of Vulkan unless it is 0. */
struct need *need_any(struct needs *needs, uint32_t api_version, const char *const *choices,
                      size_t count, const char *cause);

/* Parts of conditions. */
const char *need_unknown_text(struct arena *arena, const char *what);
const char *need_fact_text(const struct needs *needs, const char *name);
const char *need_extension_text(const struct needs *needs, const char *name);
