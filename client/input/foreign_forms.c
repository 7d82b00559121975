#include "client/input/foreign_forms.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/file.h"

#define MAKE_A_REPORT "'vulkaninfo --json' or 'gpucap probe --format json'"

/* A form is known by two of its keys. */
static const struct {
    const char *keys[2];
    const char *advice;
} json_forms[] = {
    {{"environment", "properties"},
     "this is VulkanCapsViewer's own JSON; on the report's page at vulkan.gpuinfo.org download "
     "the 'Full JSON profile' instead, or make a report with " MAKE_A_REPORT},
    {{"VkPhysicalDeviceProperties", "VkPhysicalDeviceProperties"},
     "this report is in the older DevSim format; make one with a newer " MAKE_A_REPORT},
    {{"devices", "layers"}, NULL},
    {{"devices", "apiVersion"}, NULL},
    {{"properties", "queues"}, NULL},
};

static const char vkjson_advice[] =
    "this is Android's vkjson; download the device's 'Full JSON profile' from vulkan.gpuinfo.org "
    "instead, or make a report with " MAKE_A_REPORT;

bool foreign_json_explain(json_object *root, gpucap_error *error)
{
    for (size_t i = 0; i < COUNT_OF(json_forms); i++)
        if (json_object_object_get(root, json_forms[i].keys[0]) &&
            json_object_object_get(root, json_forms[i].keys[1]))
            return error_invalid(error, "%s",
                                 json_forms[i].advice ? json_forms[i].advice : vkjson_advice);
    return error_invalid(error, "this is neither a gpucap snapshot nor a Vulkan Profiles report; "
                                "make one with " MAKE_A_REPORT);
}

void foreign_text_explain(struct arena *arena, const char *data, size_t size, gpucap_error *error)
{
    if (size > JSON_SIZE_LIMIT || !error || error->code != GPUCAP_ERROR_INVALID)
        return;
    const char *text = file_decode_text(arena, data, size, NULL);
    if (size > 2 && memcmp(data, "\x1f\x8b", 2) == 0)
        error_invalid(error, "it is compressed with gzip; unpack it first");
    else if (text && strcasestr(text, "<title>vulkaninfo"))
        error_invalid(error, "this is vulkaninfo's HTML; 'vulkaninfo --json' writes a report");
    else if (text && (strstr(text, "\nVULKANINFO") || strstr(text, "Vulkan Instance Version:") ||
                      strstr(text, "\nVkPhysicalDeviceProperties:")))
        error_invalid(error, "this is vulkaninfo's text; 'vulkaninfo --json' writes a report");
    else if (text && !strchr(text, '{'))
        error_invalid(error,
                      "%s. 'vulkaninfo --json > FILE' leaves such a file, because it writes its "
                      "report to VP_VULKANINFO_*.json in the current folder; give that file, or "
                      "use 'vulkaninfo --json -o FILE'",
                      error->message);
}
