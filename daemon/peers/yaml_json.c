#include "daemon/peers/yaml_json.h"

#include <yaml.h>

#include "client/base/error.h"
#include "client/base/json_scan.h"
#include "client/base/text.h"
#include "daemon/base/memory.h"

enum {
    DEPTH_LIMIT = 16,
    /* Aliases let a small file stand for a vast tree. */
    VALUE_LIMIT = 1000000,
    BYTE_LIMIT = 64 << 20,
    NODE_COST = 200
};

struct conversion {
    yaml_document_t document;
    size_t values, bytes;
    bool too_large;
};

static json_object *convert(struct conversion *conversion, int index, unsigned depth);

static json_object *convert_mapping(struct conversion *conversion, const yaml_node_t *node,
                                    unsigned depth)
{
    json_object *object = memory_checked(json_object_new_object());
    for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top; pair++) {
        json_object *key = convert(conversion, pair->key, depth + 1);
        json_object_object_add(object, key ? json_object_get_string(key) : "",
                               convert(conversion, pair->value, depth + 1));
        json_object_put(key);
    }
    return object;
}

static json_object *convert(struct conversion *conversion, int index, unsigned depth)
{
    conversion->too_large |=
        depth > DEPTH_LIMIT || ++conversion->values > VALUE_LIMIT || conversion->bytes > BYTE_LIMIT;
    const yaml_node_t *node = yaml_document_get_node(&conversion->document, index);
    if (!node || conversion->too_large)
        return NULL;
    if (node->type == YAML_MAPPING_NODE)
        return convert_mapping(conversion, node, depth);
    if (node->type == YAML_SCALAR_NODE) {
        conversion->bytes += node->data.scalar.length;
        if (node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE && !node->data.scalar.length)
            return NULL;
        return json_object_new_string((const char *)node->data.scalar.value);
    }
    json_object *array = memory_checked(json_object_new_array());
    for (const yaml_node_item_t *item = node->data.sequence.items.start;
         item < node->data.sequence.items.top; item++)
        json_object_array_add(array, convert(conversion, *item, depth + 1));
    return array;
}

/* libyaml takes quadratic time over deep nesting, and much memory for each value, so both are
 * counted before it loads. */
static bool is_modest(const char *text, size_t allowance)
{
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser))
        abort();
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    int depth = 0;
    size_t cost = 0;
    size_t limit = growth_limit(strlen(text), allowance);
    yaml_event_t event;
    for (bool ended = false;
         !ended && depth <= DEPTH_LIMIT && cost <= limit && yaml_parser_parse(&parser, &event);) {
        depth += event.type == YAML_SEQUENCE_START_EVENT || event.type == YAML_MAPPING_START_EVENT;
        depth -= event.type == YAML_SEQUENCE_END_EVENT || event.type == YAML_MAPPING_END_EVENT;
        cost += NODE_COST + (event.type == YAML_MAPPING_START_EVENT ? JSON_OBJECT_COST : 0);
        ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    return depth <= DEPTH_LIMIT && cost <= limit;
}

/* For a byte that is not UTF-8, libyaml gives only an offset. */
static size_t problem_line(const yaml_parser_t *parser, const char *text)
{
    if (parser->error != YAML_READER_ERROR)
        return parser->problem_mark.line + 1;
    return 1 + text_count_lines(text, parser->problem_offset);
}

static bool load(const char *text, yaml_document_t *document, gpucap_error *error)
{
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser))
        abort();
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    bool loaded = yaml_parser_load(&parser, document) ||
                  error_invalid(error, "line %zu: invalid YAML: %s", problem_line(&parser, text),
                                parser.problem ? parser.problem : "out of memory");
    yaml_parser_delete(&parser);
    return loaded;
}

json_object *yaml_json_parse(struct arena *arena, const char *text, size_t allowance,
                             gpucap_error *error)
{
    const int root_index = 1;
    struct conversion conversion = {.too_large = !is_modest(text, allowance)};
    json_object *root = NULL;
    if (!conversion.too_large) {
        if (!load(text, &conversion.document, error))
            return NULL;
        root = convert(&conversion, root_index, 0);
        yaml_document_delete(&conversion.document);
        json_give(arena, root);
    }
    if (conversion.too_large) {
        error_set(error, GPUCAP_ERROR_LIMIT,
                  "the YAML nests deeper than %d levels, or stands for too many values",
                  DEPTH_LIMIT);
        return NULL;
    }
    if (!root)
        error_invalid(error, "the YAML document is empty");
    return root;
}
