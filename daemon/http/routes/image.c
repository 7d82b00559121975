/* The route that asks a node's driver about one exact image combination. */
#include <string.h>

#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/subjects.h"

static void refuse_value(struct request *request, const char *name, const char *word,
                         const struct catalog_enum *type)
{
    struct nearest nearest = {.wanted = word};
    for (size_t i = 0; type && i < type->value_count; i++) {
        struct buffer known = {.arena = request->arena};
        catalog_enum_format(type, type->flags, type->values[i].value, &known);
        nearest_offer(&nearest, buffer_text(&known));
    }
    const char *type_name = type ? type->name : "number";
    if (nearest.best)
        parameter_refuse(request, name, "'%.100s' is no %s; did you mean '%s'?", word, type_name,
                         nearest.best);
    else
        parameter_refuse(request, name, "'%.100s' is no %s; give Vulkan's name or number", word,
                         type_name);
}

/* A Vulkan enum, or flags joined by "|" or ",". `preset` is NULL where a value is needed. */
static uint32_t vulkan_parameter(struct request *request, const char *name, const char *type_name,
                                 const char *preset)
{
    const struct catalog_enum *type = catalog_enum(request->backend->catalog, type_name);
    const char *text = parameter_text(request, name);
    if (!text || !*text)
        text = preset;
    if (!text)
        parameter_refuse(request, name, "it is needed, as in ?format=R8G8B8A8_UNORM&usage=SAMPLED");

    uint32_t all = 0;
    char *rest = arena_text(request->arena, text);
    for (char *word; (word = strsep(&rest, type && type->flags ? "|, " : ""));) {
        uint64_t value = 0;
        bool known = catalog_enum_value(type, word, &value) || text_to_unsigned(word, &value);
        if (*word && (!known || value > UINT32_MAX))
            refuse_value(request, name, word, type);
        all |= value;
    }
    return all;
}

static struct image_query read_query(struct request *request)
{
    struct image_query query;
    query.format = vulkan_parameter(request, "format", "VkFormat", NULL);
    query.usage = vulkan_parameter(request, "usage", "VkImageUsageFlags", NULL);
    query.type = vulkan_parameter(request, "type", "VkImageType", "2D");
    query.tiling = vulkan_parameter(request, "tiling", "VkImageTiling", "optimal");
    query.flags = vulkan_parameter(request, "flags", "VkImageCreateFlags", "");
    query.handle_type =
        vulkan_parameter(request, "handle_type", "VkExternalMemoryHandleTypeFlags", "");
    query.drm_modifier = parameter_number(request, "drm_modifier", 0, UINT64_MAX);
    return query;
}

struct reply *ask_about_image(struct request *request)
{
    const struct image_query query = read_query(request);
    const struct view *view = subject_view(request);
    if (!view)
        return NULL;
    struct reply *refusal = subject_refer_elsewhere(request, view->device->node, "ask its driver");
    if (refusal)
        return refusal;

    gpucap_error error;
    unsigned retry_after;
    PbImageAnswer *answer = image_questions_ask(request->backend->image_questions, request->arena,
                                                view, &query, &retry_after, &error);
    if (answer)
        return reply_document(request, answer);
    if (retry_after)
        return reply_too_many(retry_after, error.message);
    if (error.code != GPUCAP_ERROR_INVALID && error.code != GPUCAP_ERROR_NOT_FOUND)
        return reply_problem(MHD_HTTP_BAD_GATEWAY, error.message, 0);
    *request->error = error;
    return NULL;
}
