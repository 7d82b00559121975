#include "client/catalog/depends.h"

#include <string.h>

enum {
    NESTING_LIMIT = 8,
    CONDITION_LENGTH_LIMIT = 1024
};

struct parser {
    struct arena *arena;
    const char *next;
    unsigned depth;
    bool failed;
};

static bool need_extension(struct catalog_provider *provider, const char *name)
{
    if (!name || (provider->extension && strcmp(provider->extension, name) == 0))
        return true;
    const char **slot = provider->extension ? &provider->also_extension : &provider->extension;
    if (*slot)
        return strcmp(*slot, name) == 0;
    *slot = name;
    return true;
}

static struct providers both(struct arena *arena, struct providers left, struct providers right)
{
    struct providers result = {0};
    for (size_t i = 0; i < left.count; i++) {
        for (size_t j = 0; j < right.count; j++) {
            struct catalog_provider way = left.items[i];
            if (right.items[j].api_version > way.api_version)
                way.api_version = right.items[j].api_version;
            if (need_extension(&way, right.items[j].extension) &&
                need_extension(&way, right.items[j].also_extension))
                providers_merge(arena, &result, (struct providers){&way, 1});
        }
    }
    return result;
}

static struct providers parse_name(struct parser *parser)
{
    size_t length = strcspn(parser->next, "+,()");
    char *name = arena_copy(parser->arena, parser->next, length);
    parser->next += length;

    struct catalog_provider *way = ARENA_NEW(parser->arena, struct catalog_provider);
    const char *version = strstr(name, "_VERSION_");
    bool is_version =
        version && registry_parse_version(version + strlen("_VERSION_"), &way->api_version);
    /* A feature (Structure::member) limits the use of a name, not its existence. */
    if (!is_version && !strstr(name, "::")) {
        parser->failed |= !registry_is_name(name);
        way->extension = name;
    }
    return (struct providers){way, 1};
}

static struct providers parse_condition(struct parser *parser);

static struct providers parse_operand(struct parser *parser)
{
    if (*parser->next != '(')
        return parse_name(parser);
    struct providers inner = {0};
    parser->next++;
    if (++parser->depth <= NESTING_LIMIT)
        inner = parse_condition(parser);
    if (parser->depth-- <= NESTING_LIMIT && *parser->next == ')')
        parser->next++;
    else
        parser->failed = true;
    return inner;
}

/* "+" and "," have equal precedence, and bind from the left. */
static struct providers parse_condition(struct parser *parser)
{
    struct providers result = parse_operand(parser);
    while (!parser->failed && (*parser->next == '+' || *parser->next == ',')) {
        bool conjunction = *parser->next++ == '+';
        struct providers operand = parse_operand(parser);
        if (conjunction)
            result = both(parser->arena, result, operand);
        else
            providers_merge(parser->arena, &result, operand);
    }
    return result;
}

struct providers depends_apply(struct arena *arena, struct providers base, const char *condition)
{
    if (strlen(condition) > CONDITION_LENGTH_LIMIT)
        return (struct providers){0};
    struct parser parser = {.arena = arena, .next = condition};
    struct providers ways = parse_condition(&parser);
    return parser.failed || *parser.next ? (struct providers){0} : both(arena, base, ways);
}
