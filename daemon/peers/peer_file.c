#include "daemon/peers/peer_file.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/remote/address.h"
#include "daemon/model/label_lines.h"
#include "daemon/peers/yaml_json.h"

#define BLANKS " \t"
#define FILE_SD_EXAMPLE "[{\"targets\": [\"gpu1:7411\"], \"labels\": {\"rack\": \"a\"}}]"

/* The labels of one line or group, while they are read. */
struct label_list {
    struct label items[LABEL_COUNT_LIMIT];
    size_t count;
};

static bool add_label(struct label_list *labels, const char *key, const char *value,
                      gpucap_error *error)
{
    if (labels->count == LABEL_COUNT_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "a peer has at most %d labels",
                         LABEL_COUNT_LIMIT);
    labels->items[labels->count] = (struct label){key, value};
    return label_check(&labels->items[labels->count++], error);
}

static bool add_peer(struct peer_list *list, const char *address, const char *labels,
                     gpucap_error *error)
{
    if (list->count == PEER_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "a hub follows at most %d peers; share them out among several hubs",
                         PEER_LIMIT);
    const char *url = address_normalize(list->arena, address, error);
    if (url)
        ARENA_APPEND(list->arena, list->entries, list->count, (struct peer_entry){url, labels});
    return url != NULL;
}

static bool read_line(struct peer_list *list, char *line, gpucap_error *error)
{
    char *rest;
    const char *address = strtok_r(line, BLANKS, &rest);
    if (!address || *address == '#')
        return true;
    struct label_list labels = {.count = 0};
    for (char *word; (word = strtok_r(NULL, BLANKS, &rest)) && *word != '#';) {
        const char *key = strsep(&word, "=");
        if (!word)
            return error_invalid(error, "write one address a line, and after it only labels as "
                                        "KEY=VALUE or a # comment");
        if (!add_label(&labels, key, word, error))
            return false;
    }
    return add_peer(list, address, label_lines_edit(list->arena, "", labels.items, labels.count),
                    error);
}

static bool read_lines(struct peer_list *list, char *text, gpucap_error *error)
{
    for (size_t number = 1; text; number++) {
        if (!read_line(list, text_trim(strsep(&text, "\n")), error))
            return error_prefix(error, "line %zu", number);
    }
    return true;
}

/* Prometheus keeps names that start with two underscores for itself. */
static bool read_group_labels(json_object *object, struct label_list *labels, gpucap_error *error)
{
    if (!object)
        return true;
    if (!json_object_is_type(object, json_type_object))
        return error_invalid(error, "\"labels\" must map names to text, as in " FILE_SD_EXAMPLE);
    json_object_object_foreach (object, key, value) {
        if (json_object_is_type(value, json_type_object) ||
            json_object_is_type(value, json_type_array))
            return error_invalid(error, "the label '%.64s' must be text", key);
        const char *text = value ? json_object_get_string(value) : "";
        if (!text_starts_with(key, "__") && !add_label(labels, key, text, error))
            return false;
    }
    return true;
}

static bool check_group(json_object *group, gpucap_error *error)
{
    if (!json_object_is_type(group, json_type_object) ||
        !json_object_object_get_ex(group, "targets", NULL))
        return error_invalid(error, "it has no \"targets\"; write it as in " FILE_SD_EXAMPLE);
    json_object_object_foreach (group, key, value) {
        bool targets = strcmp(key, "targets") == 0;
        if (!targets && strcmp(key, "labels") != 0)
            return error_invalid(error, "'%.64s' is neither \"targets\" nor \"labels\"", key);
        if (targets && value && !json_object_is_type(value, json_type_array))
            return error_invalid(error, "\"targets\" must be a list, as in " FILE_SD_EXAMPLE);
    }
    return true;
}

static bool read_group(struct peer_list *list, json_object *group, gpucap_error *error)
{
    struct label_list labels = {.count = 0};
    if (!check_group(group, error))
        return false;
    json_object *label_object = json_object_object_get(group, "labels");
    if (!read_group_labels(label_object, &labels, error))
        return false;
    const char *lines = label_lines_edit(list->arena, "", labels.items, labels.count);
    const char *scheme = json_member_text(label_object, "__scheme__");
    json_object *targets = json_member(group, "targets", json_type_array);
    for (size_t i = 0; i < json_length(targets); i++) {
        json_object *target = json_object_array_get_idx(targets, i);
        if (!json_object_is_type(target, json_type_string))
            return error_invalid(error, "target %zu must be text, such as \"gpu1:7411\"", i + 1);
        const char *address = text_trim(arena_text(list->arena, json_object_get_string(target)));
        if (scheme && !strstr(address, "://"))
            address = arena_printf(list->arena, "%s://%s", scheme, address);
        if (!add_peer(list, address, lines, error))
            return error_prefix(error, "target %zu", i + 1);
    }
    return true;
}

/* `groups` is NULL if it did not parse. */
static bool read_groups(struct peer_list *list, json_object *groups, gpucap_error *error)
{
    if (!groups)
        return false;
    if (!json_object_is_type(groups, json_type_array))
        return error_invalid(error, "a file_sd file is a list, such as " FILE_SD_EXAMPLE);
    for (size_t i = 0; i < json_length(groups); i++) {
        if (!read_group(list, json_object_array_get_idx(groups, i), error))
            return error_prefix(error, "group %zu", i + 1);
    }
    return true;
}

static const char *skip_comments(const char *text)
{
    text += strspn(text, BLANKS "\n");
    while (*text == '#') {
        text += strcspn(text, "\n");
        text += strspn(text, BLANKS "\n");
    }
    return text;
}

static bool is_json(const char *start)
{
    /* A bracket also opens an IPv6 address. */
    if (*start == '[')
        return strchr("{]\"/", start[1 + strspn(start + 1, BLANKS "\n")]) != NULL;
    return *start == '{' || *start == '/';
}

static int by_url(const void *left, const void *right)
{
    const struct peer_entry *first = left;
    const struct peer_entry *second = right;
    int order = strcmp(first->url, second->url);
    return order ? order : strcmp(first->labels, second->labels);
}

/* An address that is listed twice gets the labels of both. */
static bool merge_repeats(struct peer_list *list, gpucap_error *error)
{
    if (!list->count)
        return true;
    qsort(list->entries, list->count, sizeof *list->entries, by_url);
    struct peer_entry *last = list->entries;
    for (const struct peer_entry *next = last + 1; next < list->entries + list->count; next++) {
        if (strcmp(last->url, next->url) != 0) {
            *++last = *next;
            continue;
        }
        if (strcmp(last->labels, next->labels) == 0)
            continue;
        last->labels = label_lines_merge(list->arena, last->labels, next->labels);
        size_t count;
        label_lines_split(list->arena, last->labels, &count);
        if (count > LABEL_COUNT_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT, "%s has more than %d labels", last->url,
                             LABEL_COUNT_LIMIT);
    }
    list->count = last - list->entries + 1;
    return true;
}

bool peer_file_read(const char *path, struct peer_list *list, gpucap_error *error)
{
    char *text = file_read_text(list->arena, path, PEER_FILE_SIZE_LIMIT, error);
    if (!text)
        return false;
    /* jq prints null for what it does not find. */
    const char *content = text_trim(arena_text(list->arena, text));
    list->blank = !*content || strcmp(content, "null") == 0;
    if (list->blank)
        return true;
    const char *start = skip_comments(text);
    /* A group of one peer is some fifty bytes, and forty times that in memory. */
    size_t groups = 0;
    for (const char *at = text; groups < PEER_LIMIT && (at = strstr(at, "targets")); at++)
        groups++;
    size_t allowance = GROWTH_ALLOWANCE + groups * 4096;
    bool read;
    if (is_json(start))
        read = read_groups(
            list, json_parse_exactly(list->arena, text, strlen(text), allowance, error), error);
    else if (*start == '-' || *start == '%')
        read = read_groups(list, yaml_json_parse(list->arena, text, allowance, error), error);
    else
        read = read_lines(list, text, error);
    return (read && merge_repeats(list, error)) || error_prefix(error, "%s", path);
}
