/* Every setting's name, type, default and help, and how a value of each type is read. */
#pragma once

#include "daemon/base/settings.h"

enum setting_type {
    SETTING_HEADING, /* no setting: a heading in --help */
    SETTING_ACTION,  /* a switch that is only a flag */
    SETTING_SWITCH,
    SETTING_TEXT,
    SETTING_PATH,
    SETTING_TEXTS,
    SETTING_PATHS,
    SETTING_LABELS,
    SETTING_DURATION,
    SETTING_RETENTION,
    SETTING_NUMBER,
    SETTING_SIZE,
    SETTING_LEVEL,
};

struct setting {
    const char *name;
    const char *argument; /* as --help shows it; NULL for a switch */
    enum setting_type type;
    size_t offset; /* in struct settings */
    const char *help;
    const char *preset; /* the default, as a user would write it */
    uint64_t most;      /* of a number or size; the least is 1 */
    const char *needs;  /* a setting without which this one has no effect */
};

enum {
    SETTING_LIMIT = 96
};

extern const struct setting setting_table[];
extern const size_t setting_count;

/* Takes any letter case, and "_" for "-". NULL if there is no such setting. */
const struct setting *setting_find(const char *name);
/* What a misspelt name meant, or NULL. */
const char *setting_nearest(struct arena *arena, const char *name);

bool setting_is_list(const struct setting *setting);

/* Sets a value, or adds one to a list. `value` must outlive `settings`. */
bool setting_store(struct arena *arena, const struct setting *setting, const char *value,
                   struct settings *settings, gpucap_error *error);
