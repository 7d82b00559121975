#include "client/spirv/profile_form.h"

#include <sys/param.h>

#include "client/language/expression.h"
#include "client/profile/block.h"
#include "client/profile/block_writer.h"
#include "client/snapshot/member_json.h"

enum {
    PATH_LENGTH = 4
};

/* A capabilities block is a tree of members. A leaf has a term, and what is wanted of it. */
struct member {
    const char *key;
    struct member **children;
    size_t child_count;
    const struct term *term;
    uint64_t *items; /* one, or one for each element of an array */
    size_t item_count;
};

struct form {
    struct arena *arena;
    const struct catalog *catalog;
    uint32_t api_version;
    struct member blocks; /* its children; the first is required */
    size_t *choice_sizes; /* how many of the further blocks make each choice */
    size_t choice_count;
    struct profile_losses *losses;
};

static struct member *child_of(struct arena *arena, struct member *parent, const char *key)
{
    for (size_t i = 0; i < parent->child_count; i++)
        if (strcmp(parent->children[i]->key, key) == 0)
            return parent->children[i];
    struct member *child = ARENA_NEW(arena, struct member);
    child->key = key;
    ARENA_APPEND(arena, parent->children, parent->child_count, child);
    return child;
}

static bool is_version(const struct condition *condition)
{
    return condition->form == CONDITION_TEST &&
           condition->test.term->field.spelling == SPELL_API_VERSION;
}

/* The structure by which the oldest Vulkan offers the fact, so that any device can report it. */
static const char *structure_of(const struct form *form, const struct catalog_fact *fact,
                                const char **member)
{
    const char *name = fact->structure;
    *member = fact->member;
    for (size_t s = 0; s < form->catalog->structure_count; s++) {
        const struct catalog_structure *structure = &form->catalog->structures[s];
        if (!text_starts_with(name, "VkPhysicalDeviceVulkan1"))
            break;
        for (size_t m = 0; m < structure->member_count; m++) {
            if (structure->members[m].fact == fact) {
                name = structure->name;
                *member = structure->members[m].name;
            }
        }
    }
    return name;
}

/* Where a block states the test. False if it cannot. */
static bool path_of(const struct form *form, const struct condition *condition,
                    const char *path[PATH_LENGTH + 1])
{
    const struct test *test = &condition->test;
    if (condition->form != CONDITION_TEST || is_version(condition) || test->relation == DIVIDES ||
        test->relation == DIFFERS)
        return false;
    const struct term *term = test->term;
    const char *source = term->source->name;
    if (term->source == &extension_source || strcmp(source, "extension") == 0) {
        *path++ = "extensions";
        *path++ = term->text;
    } else if (strcmp(source, "queue") == 0) {
        *path++ = "queueFamiliesProperties";
    } else if (strcmp(source, "format") == 0) {
        *path++ = "formats";
        *path++ = catalog_enum_name(catalog_enum(form->catalog, "VkFormat"), term->arguments[0]);
        *path++ = "VkFormatProperties";
        for (size_t i = 0; i < FORMAT_TILING_COUNT; i++)
            if (strcmp(format_tilings[i].word, term->field.name) == 0)
                *path++ = format_tilings[i].member;
    } else if (term->fact) {
        const char *member;
        const char *structure = structure_of(form, term->fact, &member);
        bool limit = strcmp(structure, "VkPhysicalDeviceLimits") == 0;
        *path++ = term->fact->feature ? "features" : "properties";
        *path++ = limit ? "VkPhysicalDeviceProperties" : structure;
        if (limit)
            *path++ = "limits";
        *path++ = member;
    } else {
        return false;
    }
    *path = NULL;
    return true;
}

static void state(const struct form *form, struct member *block, const char *const *path,
                  const struct test *test)
{
    struct member *leaf = block;
    for (; *path; path++)
        leaf = child_of(form->arena, leaf, *path);
    const struct catalog_fact *fact = test->term->fact;
    if (!leaf->term) {
        leaf->term = test->term;
        leaf->item_count = fact ? MAX(fact->count, 1) : 1;
        leaf->items = ARENA_ARRAY(form->arena, uint64_t, leaf->item_count);
        /* Every workgroup is at least 1 along each axis. */
        for (size_t i = 0; leaf->item_count > 1 && i < leaf->item_count; i++)
            leaf->items[i] = 1;
    }
    uint64_t *item = &leaf->items[fact ? test->term->selector : 0];
    uint64_t wanted = test->relation == IS_TRUE ? 1 : test->literals->low;
    *item = test->relation == HAS ? *item | wanted : wanted;
}

static void lose(struct form *form, const char *loss)
{
    ARENA_APPEND(form->arena, form->losses->items, form->losses->count, loss);
}

static void add_need(struct form *form, const struct condition *condition, const char *text)
{
    if (is_version(condition)) {
        form->api_version = condition->test.literals->low;
        return;
    }
    bool choice = condition->form == CONDITION_ANY;
    const struct condition *const *parts = choice ? condition->parts : &condition;
    size_t count = choice ? condition->part_count : 1;
    const char *path[PATH_LENGTH + 1];
    size_t held = 0;
    for (size_t i = 0; i < count; i++)
        held += path_of(form, parts[i], path);
    for (size_t i = 0; i < count && held; i++) {
        if (!path_of(form, parts[i], path)) {
            lose(form, arena_printf(form->arena, "In %s it cannot hold the alternative %s.", text,
                                    condition_text(form->arena, parts[i])));
            continue;
        }
        const char *name = arena_printf(form->arena, "alternative_%zu", form->blocks.child_count);
        state(form, held > 1 ? child_of(form->arena, &form->blocks, name) : *form->blocks.children,
              path, &parts[i]->test);
    }
    if (held > 1)
        ARENA_APPEND(form->arena, form->choice_sizes, form->choice_count, held);
    if (!held)
        lose(form,
             arena_printf(form->arena, "It cannot hold %s, and so asks for too little.", text));
}

static void write_queue(struct json_writer *writer, const struct catalog *catalog, uint64_t flags)
{
    json_open(writer, '[');
    json_open(writer, '{');
    json_put_key(writer, "VkQueueFamilyProperties");
    json_open(writer, '{');
    json_put_key(writer, "queueFlags");
    item_write_json(writer, PB_VALUE_TYPE_FLAGS, catalog_enum(catalog, "VkQueueFlags"), flags);
    json_put_key(writer, "queueCount");
    json_put_unsigned(writer, 1);
    json_close(writer, '}');
    json_close(writer, '}');
    json_close(writer, ']');
}

static void write_member(struct json_writer *writer, const struct catalog *catalog,
                         const struct member *member)
{
    const struct term *term = member->term;
    json_put_key(writer, member->key);
    if (!term) {
        json_open(writer, '{');
        for (size_t i = 0; i < member->child_count; i++)
            write_member(writer, catalog, member->children[i]);
        json_close(writer, '}');
    } else if (strcmp(term->source->name, "queue") == 0) {
        write_queue(writer, catalog, term->arguments[0]);
    } else if (!term->fact && term->field.type == PB_VALUE_TYPE_BOOLEAN) {
        json_put_unsigned(writer, 1);
    } else {
        const char *names = term->fact ? term->fact->type_name : "VkFormatFeatureFlags";
        if (member->item_count > 1)
            json_open(writer, '[');
        for (size_t i = 0; i < member->item_count; i++)
            item_write_json(writer, term->field.type, catalog_enum(catalog, names),
                            member->items[i]);
        if (member->item_count > 1)
            json_close(writer, ']');
    }
}

static void write_heading(struct json_writer *writer, const struct form *form, size_t module_count)
{
    struct buffer description = {.arena = form->arena};
    buffer_printf(&description, "What %zu SPIR-V module%s, as gpucap found.", module_count,
                  module_count == 1 ? " needs" : "s need");
    for (size_t i = 0; i < form->losses->count; i++)
        buffer_printf(&description, " %s", form->losses->items[i]);
    json_put_key(writer, "version");
    json_put_unsigned(writer, 1);
    json_put_key(writer, "api-version");
    json_put_text(writer, arena_printf(form->arena, "%u.%u.0", API_MAJOR(form->api_version),
                                       API_MINOR(form->api_version)));
    json_put_key(writer, "label");
    json_put_text(writer, "Shaders");
    json_put_key(writer, "description");
    json_put_text(writer, description.data);

    struct member **block = form->blocks.children;
    json_put_key(writer, "capabilities");
    json_open(writer, '[');
    json_put_text(writer, (*block++)->key);
    for (size_t c = 0; c < form->choice_count; c++) {
        json_open(writer, '[');
        for (size_t i = 0; i < form->choice_sizes[c]; i++)
            json_put_text(writer, (*block++)->key);
        json_close(writer, ']');
    }
    json_close(writer, ']');
}

bool shaders_write_profile(struct json_writer *writer, const struct catalog *catalog,
                           const PbShaderNeeds *needs, const char *name,
                           struct profile_losses *losses, gpucap_error *error)
{
    struct arena *arena = writer->out->arena;
    struct scope scope = {.arena = arena, .catalog = catalog};
    struct form form = {
        arena, catalog, API_VERSION(1, 0), {.key = "capabilities"}, .losses = losses};
    *losses = (struct profile_losses){0};
    child_of(arena, &form.blocks, "shaders");
    for (size_t i = 0; i < needs->n_needs; i++) {
        const char *text = needs->needs[i]->condition;
        const struct condition *condition = expression_compile(&scope, text, error);
        if (!condition)
            return false;
        add_need(&form, condition, text);
    }
    block_open_document(writer);
    write_member(writer, catalog, &form.blocks);
    json_put_key(writer, "profiles");
    json_open(writer, '{');
    json_put_key(writer, name);
    json_open(writer, '{');
    write_heading(writer, &form, needs->n_modules);
    json_close(writer, '}');
    json_close(writer, '}');
    json_close(writer, '}');
    return true;
}
