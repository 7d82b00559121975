/* The two files beside the library: settings.json, which drives it, and
 * report.tsv, to which it appends what it saw. */
#pragma once

#include "tests/driver/driver.h"

extern json_object *settings;
extern const struct catalog *settings_catalog;

/* Reads the file, the first time only. */
void settings_load(void);

/* Ends the process: a test with wrong settings must not seem to have run. */
__attribute__((format(printf, 1, 2))) _Noreturn void settings_refuse(const char *format, ...);

/* NULL if `object` is NULL or lacks the member. */
json_object *setting(json_object *object, const char *key);
/* A number, a boolean, or names of the Vulkan enum or flags `type_name` joined by "|". */
uint64_t setting_value(json_object *value, const char *type_name);
/* Each gives 0 for a missing member. */
uint64_t setting_number(json_object *object, const char *key);
uint64_t setting_named(json_object *object, const char *key, const char *type_name);
/* Fills `out` with a string and zeros, or with {"hex": ...} repeated and no terminator. */
void setting_text(json_object *value, char *out, size_t size);
bool setting_lists(json_object *array, const char *text);

/* `gpu` may be NULL. */
__attribute__((format(printf, 3, 4))) void report(const char *kind, const struct gpu *gpu,
                                                  const char *format, ...);
