#include "client/match/shapes.h"

#include <stdlib.h>
#include <string.h>

#define NONE UINT32_MAX

/* The nodes of a shape form a treap by position, whose priorities come from their slots. */
struct member {
    uint32_t before, after;
    bool joined;
};

/* The kind and the bars of each view that a node offers. */
struct key {
    size_t count;
    uint32_t hash;
    bool one_view_each;
    uint32_t items[NODE_DEVICE_LIMIT * DEVICE_VIEW_LIMIT];
};

struct treap {
    struct member *members;
    const uint32_t *positions;
};

static uint32_t scramble(uint32_t number)
{
    number = (number ^ number >> 16) * 0x45d9f3bU;
    number = (number ^ number >> 16) * 0x45d9f3bU;
    return number ^ number >> 16;
}

static void treap_insert(struct treap treap, uint32_t *link, uint32_t slot)
{
    struct member *members = treap.members;
    uint32_t position = treap.positions[slot];
    uint32_t priority = scramble(slot);
    while (*link != NONE && scramble(*link) > priority)
        link = position < treap.positions[*link] ? &members[*link].before : &members[*link].after;
    uint32_t rest = *link;
    *link = slot;
    uint32_t *before = &members[slot].before;
    uint32_t *after = &members[slot].after;
    while (rest != NONE) {
        if (treap.positions[rest] < position) {
            *before = rest;
            before = &members[rest].after;
            rest = *before;
        } else {
            *after = rest;
            after = &members[rest].before;
            rest = *after;
        }
    }
    *before = *after = NONE;
}

static void treap_remove(struct treap treap, uint32_t *link, uint32_t slot)
{
    struct member *members = treap.members;
    while (*link != slot)
        link = treap.positions[slot] < treap.positions[*link] ? &members[*link].before
                                                              : &members[*link].after;
    uint32_t before = members[slot].before;
    uint32_t after = members[slot].after;
    while (before != NONE && after != NONE) {
        if (scramble(before) > scramble(after)) {
            *link = before;
            link = &members[before].after;
            before = *link;
        } else {
            *link = after;
            link = &members[after].before;
            after = *link;
        }
    }
    *link = before != NONE ? before : after;
}

static bool walk(const struct member *members, uint32_t slot, bool (*visit)(void *, uint32_t),
                 void *context)
{
    for (; slot != NONE; slot = members[slot].after)
        if (!walk(members, members[slot].before, visit, context) || !visit(context, slot))
            return false;
    return true;
}

void shape_walk(const struct shapes *shapes, const struct shape *shape,
                bool (*visit)(void *context, uint32_t slot), void *context)
{
    walk(shapes->members, shape->root, visit, context);
}

void bars_exclude(uint8_t *bars, struct span span, const struct device *device)
{
    size_t first = span.first_view + (device ? device->views - device->node->devices->views : 0);
    for (size_t i = 0; i < (device ? device->view_count : span.view_count); i++)
        bars[first + i] |= BAR_EXCLUDED;
}

static void read_key(struct key *key, const struct shapes *shapes, const struct roster *roster,
                     uint32_t slot)
{
    struct span span = roster->spans[slot];
    key->count = 0;
    key->one_view_each = span.one_view_each;
    for (size_t view = span.first_view; view < span.first_view + span.view_count; view++) {
        if (shapes->bars[view] & BAR_EXCLUDED)
            continue;
        uint32_t item = roster->kind_of_view[view] << 8 | shapes->bars[view];
        size_t at = key->count++;
        /* Where each device is one view, their order makes no difference. */
        for (; span.one_view_each && at && key->items[at - 1] > item; at--)
            key->items[at] = key->items[at - 1];
        key->items[at] = item;
    }
    uint32_t hash = span.one_view_each;
    for (size_t i = 0; i < key->count; i++)
        hash = hash * 0x9e3779b1U + key->items[i] + 1;
    key->hash = scramble(hash);
}

static struct shape shape_of_key(const struct key *key)
{
    struct shape shape = {
        .omitted = key->one_view_each ? 0 : UNBATCHED, .root = NONE, .hash = key->hash};
    for (size_t i = 0; i < key->count; i++) {
        uint32_t kind = key->items[i] >> 8;
        uint8_t bars = (uint8_t)key->items[i];
        size_t batch = shape.counts[0] && kind != shape.kinds[0];
        if (bars || (shape.counts[1] && kind != shape.kinds[1])) {
            shape.omitted |= bars ? bars : UNBATCHED;
            continue;
        }
        shape.kinds[batch] = shape.kinds[1] = kind;
        shape.counts[batch]++;
    }
    return shape;
}

static bool has_key(const struct shapes *shapes, const struct roster *roster,
                    const struct shape *shape, const struct key *key)
{
    if (shape->hash != key->hash)
        return false;
    if (!shape->omitted) {
        struct shape wanted = shape_of_key(key);
        return !wanted.omitted && memcmp(shape, &wanted, offsetof(struct shape, omitted)) == 0;
    }
    struct key own;
    read_key(&own, shapes, roster, shape->first_slot);
    return own.count == key->count && own.one_view_each == key->one_view_each &&
           memcmp(own.items, key->items, own.count * sizeof *own.items) == 0;
}

static uint32_t *bucket_of(const struct shapes *shapes, uint32_t hash)
{
    return &shapes->buckets[hash & (shapes->bucket_count - 1)];
}

/* The link that leads to the key's shape, or else the end of its bucket. */
static uint32_t *find(const struct shapes *shapes, const struct roster *roster,
                      const struct key *key)
{
    uint32_t *link = bucket_of(shapes, key->hash);
    while (*link != NONE && !has_key(shapes, roster, &shapes->items[*link], key))
        link = &shapes->items[*link].next_in_bucket;
    return link;
}

static void count_devices(struct shapes *shapes, struct span span, int sign)
{
    for (size_t view = span.first_view; view < span.first_view + span.view_count; view++) {
        uint8_t bars = shapes->bars[view];
        if (span.one_view_each || (bars & (BAR_EXCLUDED | FURTHER_VIEW)) == BAR_EXCLUDED)
            shapes->devices_by_bars[bars] += (uint32_t)sign;
    }
}

void shapes_join(struct shapes *shapes, const struct roster *roster, uint32_t slot)
{
    if (shapes->members[slot].joined)
        return;
    shapes->members[slot].joined = true;
    count_devices(shapes, roster->spans[slot], 1);
    struct key key;
    read_key(&key, shapes, roster, slot);
    if (!key.count)
        return;
    uint32_t *link = find(shapes, roster, &key);
    if (*link == NONE) {
        *link = shapes->count++;
        shapes->items[*link] = shape_of_key(&key);
        shapes->items[*link].next_in_bucket = NONE;
    }
    struct shape *shape = &shapes->items[*link];
    const uint32_t *positions = roster->position_of_slot;
    treap_insert((struct treap){shapes->members, positions}, &shape->root, slot);
    if (!shape->node_count++ || positions[slot] < positions[shape->first_slot])
        shape->first_slot = slot;
}

/* The last shape takes the place of the one that `link` leads to. */
static void drop_shape(struct shapes *shapes, uint32_t *link)
{
    uint32_t place = *link;
    *link = shapes->items[place].next_in_bucket;
    uint32_t last = --shapes->count;
    if (place == last)
        return;
    link = bucket_of(shapes, shapes->items[last].hash);
    while (*link != last)
        link = &shapes->items[*link].next_in_bucket;
    *link = place;
    shapes->items[place] = shapes->items[last];
}

void shapes_leave(struct shapes *shapes, const struct roster *roster, uint32_t slot)
{
    if (!shapes->members[slot].joined)
        return;
    shapes->members[slot].joined = false;
    count_devices(shapes, roster->spans[slot], -1);
    struct key key;
    read_key(&key, shapes, roster, slot);
    if (!key.count)
        return;
    uint32_t *link = find(shapes, roster, &key);
    struct shape *shape = &shapes->items[*link];
    if (!--shape->node_count) {
        drop_shape(shapes, link);
        return;
    }
    treap_remove((struct treap){shapes->members, roster->position_of_slot}, &shape->root, slot);
    if (shape->first_slot != slot)
        return;
    shape->first_slot = shape->root;
    while (shapes->members[shape->first_slot].before != NONE)
        shape->first_slot = shapes->members[shape->first_slot].before;
}

/* Makes room for `room` items, of which the first `kept` stay or come from `from`. */
static bool resize(void *array, size_t room, size_t size, const void *from, size_t kept)
{
    void *items;
    memcpy(&items, array, sizeof items);
    items = realloc(items, room * size + 1);
    if (!items)
        return false;
    memcpy(array, &items, sizeof items);
    if (from && kept)
        memcpy(items, from, kept * size);
    return true;
}

static bool rehash(struct shapes *shapes, size_t slot_count)
{
    size_t count = 4;
    while (count < slot_count / 2)
        count *= 2;
    if (count <= shapes->bucket_count)
        return true;
    if (!resize(&shapes->buckets, count, sizeof(uint32_t), NULL, 0))
        return false;
    shapes->bucket_count = count;
    memset(shapes->buckets, 0xff, count * sizeof(uint32_t));
    for (size_t i = 0; i < shapes->count; i++) {
        uint32_t *bucket = bucket_of(shapes, shapes->items[i].hash);
        shapes->items[i].next_in_bucket = *bucket;
        *bucket = i;
    }
    return true;
}

/* Some to spare, so that a node that joins the fleet seldom makes a match move the arrays. */
static size_t room_for(size_t count)
{
    return count + count / 16 + 1;
}

bool shapes_reserve(struct shapes *shapes, size_t slot_count, size_t view_count)
{
    if (view_count >= shapes->view_room) {
        if (!resize(&shapes->bars, room_for(view_count), 1, NULL, 0))
            return false;
        memset(shapes->bars + shapes->view_room, 0, room_for(view_count) - shapes->view_room);
        shapes->view_room = room_for(view_count);
    }
    if (slot_count < shapes->slot_room)
        return true;
    size_t room = room_for(slot_count);
    if (!resize(&shapes->members, room, sizeof(struct member), NULL, 0) ||
        !resize(&shapes->items, room, sizeof(struct shape), NULL, 0))
        return false;
    memset(shapes->members + shapes->slot_room, 0,
           (room - shapes->slot_room) * sizeof(struct member));
    shapes->slot_room = room;
    return rehash(shapes, room);
}

bool shapes_copy(struct shapes *shapes, const struct shapes *from)
{
    shapes->count = from->count;
    shapes->slot_room = from->slot_room;
    shapes->view_room = from->view_room;
    shapes->bucket_count = from->bucket_count;
    memcpy(shapes->devices_by_bars, from->devices_by_bars, sizeof from->devices_by_bars);
    return resize(&shapes->bars, from->view_room, 1, from->bars, from->view_room) &&
           resize(&shapes->items, from->slot_room, sizeof(struct shape), from->items,
                  from->count) &&
           resize(&shapes->members, from->slot_room, sizeof(struct member), from->members,
                  from->slot_room) &&
           resize(&shapes->buckets, from->bucket_count, sizeof(uint32_t), from->buckets,
                  from->bucket_count);
}

void shapes_clear(struct shapes *shapes)
{
    free(shapes->bars);
    free(shapes->items);
    free(shapes->members);
    free(shapes->buckets);
    *shapes = (struct shapes){0};
}
