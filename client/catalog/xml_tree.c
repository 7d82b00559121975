#include "client/catalog/xml_tree.h"

#include <expat.h>
#include <string.h>

#include "client/base/buffer.h"
#include "client/base/error.h"
#include "client/base/growth.h"
#include "client/base/text.h"

enum {
    DEPTH_LIMIT = 32,
    /* With its text, and its share of what is compiled from it. */
    ELEMENT_COST = 160
};

struct open_element {
    struct xml_element *element;
    struct xml_element **next_child;
    struct buffer text;
};

struct reader {
    struct arena *arena;
    XML_Parser parser;
    const char *const *skipped;
    struct open_element open[DEPTH_LIMIT + 1];
    size_t depth;
    size_t skipped_depth;
    size_t room; /* in bytes; see growth.h */
    const char *refusal;
};

static unsigned long line_number(XML_Parser parser)
{
#if XML_MAJOR_VERSION > 2 || XML_MINOR_VERSION >= 9
    return XML_GetCurrentLineNumber64(parser);
#else
    return XML_GetCurrentLineNumber(parser);
#endif
}

static void refuse(struct reader *reader, const char *reason)
{
    reader->refusal = reason;
    XML_StopParser(reader->parser, XML_FALSE);
}

static bool is_skipped(const struct reader *reader, const char *name)
{
    for (const char *const *skipped = reader->skipped; *skipped; skipped++)
        if (strcmp(*skipped, name) == 0)
            return true;
    return false;
}

static const char **copy_attributes(struct arena *arena, const char **attributes)
{
    size_t count = 0;
    while (attributes[count])
        count++;
    const char **copy = ARENA_ARRAY(arena, const char *, count + 1);
    for (size_t i = 0; i < count; i++)
        copy[i] = arena_text(arena, attributes[i]);
    return copy;
}

static void start_element(void *context, const char *name, const char **attributes)
{
    struct reader *reader = context;
    if (reader->depth + reader->skipped_depth == DEPTH_LIMIT)
        refuse(reader, "elements are nested more than 32 deep");
    if (reader->room < ELEMENT_COST)
        refuse(reader, "there are too many elements for the size of the file");
    else
        reader->room -= ELEMENT_COST;
    if (reader->refusal || reader->skipped_depth || (reader->depth && is_skipped(reader, name))) {
        reader->skipped_depth++;
        return;
    }
    struct xml_element *element = ARENA_NEW(reader->arena, struct xml_element);
    element->name = arena_text(reader->arena, name);
    element->attributes = copy_attributes(reader->arena, attributes);

    struct open_element *parent = &reader->open[reader->depth];
    *parent->next_child = element;
    parent->next_child = &element->next;
    reader->open[++reader->depth] =
        (struct open_element){element, &element->children, {.arena = reader->arena}};
}

static void end_element(void *context, const char *name)
{
    (void)name;
    struct reader *reader = context;
    if (reader->skipped_depth) {
        reader->skipped_depth--;
        return;
    }
    struct open_element *open = &reader->open[reader->depth--];
    open->element->text = open->text.size ? text_trim(open->text.data) : "";
}

static void add_text(void *context, const char *text, int size)
{
    struct reader *reader = context;
    struct buffer *own = &reader->open[reader->depth].text;
    if (reader->skipped_depth)
        return;
    /* Most text is indentation, which would be trimmed anyway. */
    while (!own->size && size && (*text == ' ' || *text == '\n')) {
        text++;
        size--;
    }
    if (size)
        buffer_add(own, text, size);
}

static void start_doctype(void *context, const char *name, const char *system_id,
                          const char *public_id, int has_internal_subset)
{
    (void)name, (void)system_id, (void)public_id;
    if (has_internal_subset)
        refuse(context, "entity declarations are not accepted");
}

static void free_parser(void *parser)
{
    XML_ParserFree(parser);
}

const struct xml_element *xml_parse(struct arena *arena, const char *text,
                                    const char *const *skipped, gpucap_error *error)
{
    XML_Parser parser = XML_ParserCreate("ISO-8859-1");
    if (!parser)
        arena_exhaust(arena);
    arena_defer(arena, free_parser, parser);

    struct xml_element *root = NULL;
    struct reader reader = {.arena = arena,
                            .parser = parser,
                            .skipped = skipped,
                            .room = growth_limit(strlen(text), GROWTH_ALLOWANCE)};
    reader.open[0].next_child = &root;
    XML_SetUserData(parser, &reader);
    XML_SetElementHandler(parser, start_element, end_element);
    XML_SetCharacterDataHandler(parser, add_text);
    XML_SetStartDoctypeDeclHandler(parser, start_doctype);

    /* XML forbids blank lines before its declaration, but pasting leaves them. */
    unsigned long blank_lines = 0;
    for (; *text == '\n' || *text == ' ' || *text == '\t'; text++)
        blank_lines += *text == '\n';
    if (XML_Parse(parser, text, (int)strlen(text), XML_TRUE) == XML_STATUS_OK)
        return root;
    if (XML_GetErrorCode(parser) == XML_ERROR_NO_MEMORY)
        arena_exhaust(arena);
    error_set(error, reader.refusal ? GPUCAP_ERROR_LIMIT : GPUCAP_ERROR_INVALID, "line %lu: %s",
              line_number(parser) + blank_lines,
              reader.refusal ? reader.refusal : XML_ErrorString(XML_GetErrorCode(parser)));
    return NULL;
}

const char *xml_attribute(const struct xml_element *element, const char *name)
{
    for (const char **attribute = element->attributes; *attribute; attribute += 2)
        if (strcmp(attribute[0], name) == 0)
            return attribute[1];
    return NULL;
}

bool xml_attribute_is(const struct xml_element *element, const char *name, const char *value)
{
    const char *found = xml_attribute(element, name);
    return found && strcmp(found, value) == 0;
}

const struct xml_element *xml_find(const struct xml_element *element, const char *name)
{
    while (element && strcmp(element->name, name) != 0)
        element = element->next;
    return element;
}

const char *xml_child_text(const struct xml_element *element, const char *name)
{
    const struct xml_element *child = xml_find(element->children, name);
    return child ? child->text : NULL;
}
