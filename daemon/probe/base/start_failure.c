#include "daemon/probe/base/start_failure.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/text.h"

enum {
    MESSAGE_LIMIT = 400
};

/* Libraries that a driver opens only as it starts, so that its own loads without them. */
static const struct {
    const char *driver; /* a part of the name of its library or manifest */
    const char *library;
    const char *package;
} late_libraries[] = {
    {"nvidia", "libEGL.so.1", "libegl1"},
    {"nvidia", "libXext.so.6", "libxext6"},
};

struct heard {
    struct arena *arena;
    char *message;
    VkDebugUtilsMessageSeverityFlagBitsEXT severity;
};

/* Keeps the first of the gravest messages. That no driver is left follows from any of them. */
static VkBool32 hear(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                     VkDebugUtilsMessageTypeFlagsEXT types,
                     const VkDebugUtilsMessengerCallbackDataEXT *data, void *context)
{
    (void)types;
    struct heard *heard = context;
    const char *text = data->pMessage ? data->pMessage : "";
    bool aside = strcasestr(text, "found no drivers") || strcasestr(text, "layer");
    if (*text && !aside && severity > heard->severity) {
        heard->message = text_trim(text_clean(heard->arena, text, MESSAGE_LIMIT));
        heard->severity = severity;
        /* In a detail, a semicolon comes before the remedy. */
        for (char *semicolon; (semicolon = strchr(heard->message, ';'));)
            *semicolon = ',';
    }
    return VK_FALSE;
}

static const char *ask_the_loader(struct arena *arena, const struct driver *driver,
                                  const VkInstanceCreateInfo *info)
{
    struct heard heard = {.arena = arena};
    VkDebugUtilsMessengerCreateInfoEXT messenger = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                           VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
        .pfnUserCallback = hear,
        .pUserData = &heard,
    };
    VkInstanceCreateInfo again = *info;
    again.pNext = &messenger;
    /* Should it work this time, the instance is never used, and so never calls back. */
    VkInstance instance;
    if (driver_has_enabled(driver, VK_EXT_DEBUG_UTILS_EXTENSION_NAME))
        DRIVER_FUNCTION(driver, vkCreateInstance)(&again, NULL, &instance);
    return heard.message;
}

static bool is_named(const struct driver *driver, const char *part)
{
    const char *manifest = getenv("VK_DRIVER_FILES");
    return strcasestr(basename(driver->library), part) ||
           (manifest && strcasestr(basename(manifest), part));
}

static char *describe_late_library(struct arena *arena, const struct driver *driver,
                                   const char *symptom)
{
    for (size_t i = 0; i < COUNT_OF(late_libraries); i++)
        if (is_named(driver, late_libraries[i].driver) &&
            !dlopen(late_libraries[i].library, RTLD_LAZY))
            return arena_printf(arena,
                                START_FAILED "%s: it opens %s late, and that " START_NO_LIBRARY
                                             " (%s); install it (Debian: %s)",
                                symptom, late_libraries[i].library, dlerror(),
                                late_libraries[i].package);
    return NULL;
}

char *start_failure_find_late_library(struct arena *arena, const struct driver *driver)
{
    return describe_late_library(arena, driver, "it shows no device");
}

char *start_failure_explain(struct arena *arena, const struct driver *driver,
                            const VkInstanceCreateInfo *info, VkResult result)
{
    char *symptom =
        arena_printf(arena, "vkCreateInstance returned %s", driver_result_name(arena, result));
    const char *message = ask_the_loader(arena, driver, info);
    if (message)
        symptom = arena_printf(arena, "%s, and the loader says \"%s\"", symptom, message);
    char *late = describe_late_library(arena, driver, symptom);
    return late ? late : arena_printf(arena, START_FAILED "%s", symptom);
}
