#include "client/match/exclusions.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/map.h"
#include "client/base/name_ranges.h"
#include "client/snapshot/device_names.h"

#define BLANKS " \t\v\f"

enum {
    LONGEST_NAME = 255,
    LONGEST_REPORTED = 300,
    ENTRY_STEPS = 300,
    DEVICE_STEPS = 50
};

/* Names may hold commas and spaces, so a list is tried whole before each of these divides it. */
static const char *const separators[] = {"\r\n", ",;", BLANKS};

/* An entry, or a part of one. */
struct piece {
    const char *text;
    const char *device;       /* after NODE/, or NULL */
    const char *unknown_node; /* the text before that, unless a node has just that name */
    struct piece *whole;
    bool divided, hit;
    bool doubtful; /* it, or a part of it, was not found by a node's name */
    struct piece *next;
};

/* The pieces that wait for something of one name. */
struct waiter {
    struct piece *piece;
    struct waiter *next;
    bool served;
};

/* What a look-up by node name could not settle, by name in lower case. */
struct waiting {
    struct map waiters;
    bool lengths[LONGEST_NAME + 1];
};

struct finder {
    struct exclusions *exclusions;
    struct arena *arena;
    const gpucap_inventory *inventory;
    struct cost_meter *meter;
    struct piece *first, **last;
    struct waiting for_nodes, for_devices;
    uint64_t range_names;
    struct piece *range; /* that is being expanded */
    size_t position;     /* of the node that is being searched */
};

static bool lower(char out[LONGEST_NAME + 1], const char *name, size_t length)
{
    if (!length || length > LONGEST_NAME)
        return false;
    for (size_t i = 0; i < length; i++)
        out[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] | 0x20 : name[i]);
    return true;
}

static void wait_for(struct finder *finder, struct waiting *waiting, const char *name,
                     struct piece *piece)
{
    char key[LONGEST_NAME + 1];
    size_t length = strlen(name);
    if (!lower(key, name, length))
        return;
    struct waiter *waiter = ARENA_NEW(finder->arena, struct waiter);
    *waiter = (struct waiter){piece, map_get(&waiting->waiters, key, length), false};
    map_put(&waiting->waiters, arena_copy(finder->arena, key, length), length, waiter);
    waiting->lengths[length] = true;
}

static struct waiter *waiters_for(const struct waiting *waiting, const char *name, size_t length)
{
    char key[LONGEST_NAME + 1];
    return length <= LONGEST_NAME && waiting->lengths[length] && lower(key, name, length)
               ? map_get(&waiting->waiters, key, length)
               : NULL;
}

static void exclude(void *context, const struct device *device)
{
    struct finder *finder = context;
    ARENA_APPEND(finder->arena, finder->exclusions->items, finder->exclusions->count,
                 (struct excluded){finder->position, device});
}

static void search_node(struct finder *finder, size_t position, struct piece *piece)
{
    cost_spend(finder->meter, finder->arena, DEVICE_STEPS);
    finder->position = position;
    if (piece->device && *piece->device) {
        piece->hit |=
            node_find_devices(finder->inventory->nodes[position], piece->device, exclude, finder);
    } else {
        exclude(finder, NULL);
        piece->hit = true;
    }
}

static struct piece *add_piece(struct finder *finder, const char *text, struct piece *whole)
{
    cost_spend(finder->meter, finder->arena, ENTRY_STEPS);
    struct piece *piece = *finder->last = ARENA_NEW(finder->arena, struct piece);
    finder->last = &piece->next;
    const char *slash = *text == '/' ? NULL : strchr(text, '/');
    *piece = (struct piece){.text = text, .device = slash ? slash + 1 : NULL, .whole = whole};

    const gpucap_inventory *inventory = finder->inventory;
    const char *node = slash ? arena_copy(finder->arena, text, slash - text) : text;
    size_t first = inventory_position(inventory, node);
    for (size_t at = first; at < inventory->node_count && !strcmp(inventory->nodes[at]->name, node);
         at++)
        search_node(finder, at, piece);
    piece->unknown_node = first == inventory->node_count ? node : NULL;
    return piece;
}

static void add_range_name(void *context, char *name)
{
    struct finder *finder = context;
    add_piece(finder, name, finder->range);
}

static void expand_ranges(struct finder *finder, struct piece *piece)
{
    uint64_t count = name_ranges_count(piece->text);
    finder->range_names += count;
    if (!count || finder->range_names > RANGE_NAME_LIMIT)
        return;
    piece->divided = true;
    finder->range = piece;
    name_ranges_expand(finder->arena, piece->text, add_range_name, finder);
}

/* The length up to the first separator that is not among the numbers of a range. */
static size_t part_length(const char *text, const char *stops)
{
    size_t length = 0;
    for (; text[length] && !strchr(stops, text[length]); length++) {
        size_t numbers = text[length] == '[' ? strspn(text + length + 1, "0123456789-, ") : 0;
        if (numbers && text[length + 1 + numbers] == ']')
            length += numbers;
    }
    return length;
}

/* Without the blanks and quotes around it. */
static const char *trimmed(struct arena *arena, const char *text, size_t length)
{
    static const char around[] = BLANKS "\"'";
    for (; length && strchr(around, *text); length--)
        text++;
    while (length && strchr(around, text[length - 1]))
        length--;
    return arena_copy(arena, text, length);
}

static void divide(struct finder *finder, struct piece *piece, const char *text, size_t depth)
{
    if (piece->hit)
        return;
    if (depth == COUNT_OF(separators)) {
        expand_ranges(finder, piece);
        return;
    }
    for (const char *rest = text; *rest;) {
        size_t length = part_length(rest, separators[depth]);
        const char *part = trimmed(finder->arena, rest, length);
        rest += length + (rest[length] != '\0');
        bool all = strcmp(part, piece->text) == 0;
        piece->divided |= !all;
        if (*part)
            divide(finder, all ? piece : add_piece(finder, part, piece), part, depth + 1);
    }
}

/* A byte order mark, a no-break space or a zero-width space comes along with pasted text. */
static const char *with_plain_spaces(struct arena *arena, const char *text)
{
    static const char *const spaces[] = {"\xef\xbb\xbf", "\xc2\xa0", "\xe2\x80\x8b"};
    char *copy = arena_text(arena, text);
    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        for (char *at = copy; (at = strstr(at, spaces[i]));)
            memset(at, ' ', strlen(spaces[i]));
    return copy;
}

static void search_waiting_nodes(struct finder *finder, size_t position)
{
    const gpucap_node *node = finder->inventory->nodes[position];
    /* Slurm knows gpu01.example.org as gpu01. */
    size_t host = *node->name >= '0' && *node->name <= '9' ? 0 : strcspn(node->name, ".");
    const struct waiter *lists[] = {
        waiters_for(&finder->for_nodes, node->name, strlen(node->name)),
        waiters_for(&finder->for_nodes, node->name, node->name[host] ? host : 0),
        waiters_for(&finder->for_nodes, node->instance, strlen(node->instance)),
    };
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        for (const struct waiter *waiter = lists[i]; waiter; waiter = waiter->next)
            search_node(finder, position, waiter->piece);
}

static void search_waiting_devices(struct finder *finder, const struct device *device)
{
    const char *names[DEVICE_NAME_LIMIT];
    for (size_t i = 0, count = device_names(device, names); i < count; i++) {
        struct waiter *waiter = waiters_for(&finder->for_devices, names[i], strlen(names[i]));
        if (waiter)
            exclude(finder, device);
        for (; waiter && !waiter->served; waiter = waiter->next)
            waiter->served = waiter->piece->hit = true;
    }
}

/* One pass for all pieces that are no node's exact name. */
static void search_fleet(struct finder *finder)
{
    for (struct piece *piece = finder->first; piece; piece = piece->next)
        for (struct piece *whole = piece; !piece->hit && !piece->divided && whole;
             whole = whole->whole)
            whole->doubtful = true;
    for (struct piece *piece = finder->first; piece; piece = piece->next) {
        if (!piece->unknown_node || !piece->doubtful)
            continue;
        char room[USUAL_NAME_SIZE];
        const char *usual = device_name_usual(piece->text, room);
        wait_for(finder, &finder->for_nodes, piece->unknown_node, piece);
        wait_for(finder, &finder->for_devices, usual, piece);
        if (strcasecmp(usual, piece->text) != 0)
            wait_for(finder, &finder->for_devices, piece->text, piece);
    }
    if (!finder->for_nodes.waiters.count && !finder->for_devices.waiters.count)
        return;
    const gpucap_inventory *inventory = finder->inventory;
    cost_spend(finder->meter, finder->arena, inventory->device_count * DEVICE_STEPS);
    for (size_t position = 0; position < inventory->node_count; position++) {
        finder->position = position;
        for (size_t d = 0; d < inventory->nodes[position]->device_count; d++)
            search_waiting_devices(finder, &inventory->nodes[position]->devices[d]);
    }
    for (size_t position = 0; position < inventory->node_count; position++)
        search_waiting_nodes(finder, position);
}

static void list_unmatched(const struct finder *finder)
{
    struct exclusions *exclusions = finder->exclusions;
    for (struct piece *piece = finder->first; piece; piece = piece->next) {
        piece->hit |= piece->whole && piece->whole->hit;
        if (!piece->hit && !piece->divided && exclusions->unmatched_count++ < UNMATCHED_LIMIT)
            ARENA_APPEND(finder->arena, exclusions->unmatched, exclusions->unmatched_kept,
                         text_clean(finder->arena, piece->text, LONGEST_REPORTED));
    }
}

bool exclusions_find(struct exclusions *exclusions, struct arena *arena,
                     const gpucap_inventory *inventory, const char *const *entries,
                     struct cost_meter *meter, gpucap_error *error)
{
    *exclusions = (struct exclusions){0};
    if (!entries || !*entries)
        return true;
    struct finder finder = {
        .exclusions = exclusions,
        .arena = arena,
        .inventory = inventory,
        .meter = meter,
        .last = &finder.first,
        .for_nodes.waiters.arena = arena,
        .for_devices.waiters.arena = arena,
    };
    for (; *entries; entries++) {
        struct piece *piece = **entries ? add_piece(&finder, *entries, NULL) : NULL;
        if (piece && !piece->hit)
            divide(&finder, piece, with_plain_spaces(arena, *entries), 0);
    }
    if (finder.range_names > RANGE_NAME_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "the ranges to exclude hold more than the limit of %d names",
                         RANGE_NAME_LIMIT);
    search_fleet(&finder);
    list_unmatched(&finder);
    return true;
}
