#include "tests/driver/settings.h"

#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/file.h"
#include "client/base/text.h"

enum {
    STATUS_BAD_SETTINGS = 78
};

json_object *settings;
const struct catalog *settings_catalog;

static struct arena *arena;
static const char *report_path;

static const char *beside_library(const char *name)
{
    Dl_info library;
    if (!dladdr((void *)&settings, &library))
        settings_refuse("cannot find the library's own path");
    const char *slash = strrchr(library.dli_fname, '/');
    int folder_size = slash ? (int)(slash - library.dli_fname) + 1 : 0;
    return arena_printf(arena, "%.*s%s", folder_size, library.dli_fname, name);
}

void settings_load(void)
{
    if (settings)
        return;
    arena = arena_new();
    if (!arena)
        settings_refuse("out of memory");
    report_path = beside_library("report.tsv");

    gpucap_error error;
    size_t size;
    char *data = file_read(arena, beside_library("settings.json"), JSON_SIZE_LIMIT, &size, &error);
    settings = data ? json_parse(arena, data, size, &error) : NULL;
    if (!settings)
        settings_refuse("%s", error.message);
    settings_catalog = catalog_open(json_member_text(settings, "registry"), &error);
    if (!settings_catalog)
        settings_refuse("%s", error.message);
    report("load", NULL, "%d", getpid());
}

void settings_refuse(const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    fprintf(stderr, "test driver: %s\n", text);
    report("refused", NULL, "%s", text);
    _exit(STATUS_BAD_SETTINGS);
}

json_object *setting(json_object *object, const char *key)
{
    json_object *value = NULL;
    json_object_object_get_ex(object, key, &value);
    return value;
}

uint64_t setting_value(json_object *value, const char *type_name)
{
    if (!json_object_is_type(value, json_type_string)) {
        int64_t number = json_object_get_int64(value);
        return number < 0 ? (uint64_t)number : json_object_get_uint64(value);
    }

    char names[1024];
    snprintf(names, sizeof(names), "%s", json_object_get_string(value));
    const struct catalog_enum *type = catalog_enum(settings_catalog, type_name);
    uint64_t all = 0;
    char *rest = names;
    for (char *name; (name = strsep(&rest, "|"));) {
        uint64_t one;
        if (!text_to_unsigned(name, &one) && !catalog_enum_value(type, name, &one))
            settings_refuse("'%s' is neither a number nor a value of '%s'", name, type_name);
        all |= one;
    }
    return all;
}

uint64_t setting_number(json_object *object, const char *key)
{
    return setting_named(object, key, "");
}

uint64_t setting_named(json_object *object, const char *key, const char *type_name)
{
    return setting_value(setting(object, key), type_name);
}

void setting_text(json_object *value, char *out, size_t size)
{
    memset(out, 0, size);
    const char *hex = json_member_text(value, "hex");
    if (!hex) {
        snprintf(out, size, "%s", value ? json_object_get_string(value) : "");
        return;
    }
    size_t length = strlen(hex) / 2;
    if (length == 0 || length > size || !text_unhex(hex, (uint8_t *)out, length))
        settings_refuse("'%s' is not 1 to %zu bytes in hexadecimal", hex, size);
    for (size_t i = length; i < size; i++)
        out[i] = out[i - length];
}

bool setting_lists(json_object *array, const char *text)
{
    for (size_t i = 0; i < json_length(array); i++) {
        if (strcmp(json_object_get_string(json_object_array_get_idx(array, i)), text) == 0)
            return true;
    }
    return false;
}

void report(const char *kind, const struct gpu *gpu, const char *format, ...)
{
    FILE *file = report_path ? fopen(report_path, "ae") : NULL;
    if (!file)
        return;
    fprintf(file, "%s\t%d\t", kind, gpu ? (int)gpu->index : -1);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(file, format, arguments);
    va_end(arguments);
    fputc('\n', file);
    fclose(file);
}
