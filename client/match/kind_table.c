#include "client/match/kind_table.h"

enum {
    CARRIED_COLUMN_LIMIT = 2048
};

static const struct view *row_at(const void *table, size_t row)
{
    const struct view *view = &((const struct kind_table *)table)->rows[row];
    return view->kind ? view : NULL;
}

struct rows kind_table_rows(const struct kind_table *table)
{
    return (struct rows){table->catalog, row_at, table, table->count, NULL, 0};
}

uint32_t kind_table_row(const struct kind_table *table, const struct kind *kind)
{
    const struct view *row = table ? map_get(&table->by_kind, &kind, sizeof(void *)) : NULL;
    return row ? (uint32_t)(row - table->rows) : NO_ROW;
}

static void release_kind(void *kind)
{
    kind_release(kind);
}

static void put(struct kind_table *table, size_t row, const struct kind *kind)
{
    arena_defer(table->arena, release_kind, (void *)kind_retain(kind));
    table->rows[row] = (struct view){.kind = kind, .uuid = ""};
    map_put(&table->by_kind, &table->rows[row].kind, sizeof(void *), &table->rows[row]);
    bitset_add((uint64_t *)table->in_use, row);
}

/* Returns the rows, with those that differ from `former` as the changed ones. */
static struct rows fill(struct kind_table *table, const struct kind_table *former,
                        const uint64_t *keep, const struct kind *const *added, size_t added_count)
{
    size_t former_count = former ? former->count : 0;
    size_t room = former_count + added_count;
    table->rows = ARENA_ARRAY(table->arena, struct view, room);
    table->in_use = ARENA_ARRAY(table->arena, uint64_t, bitset_words(room));
    table->by_kind.arena = table->arena;
    uint32_t *changed = ARENA_ARRAY(table->arena, uint32_t, room);
    size_t changed_count = 0;
    for (; table->count < former_count || added_count; table->count++) {
        size_t row = table->count;
        if (row < former_count && bitset_has(keep, row)) {
            put(table, row, former->rows[row].kind);
            continue;
        }
        changed[changed_count++] = row;
        if (added_count) {
            put(table, row, *added++);
            added_count--;
        }
    }
    struct rows rows = kind_table_rows(table);
    rows.changed = changed;
    rows.changed_count = changed_count;
    return rows;
}

static struct kind_table *build(struct arena *arena, const struct catalog *catalog,
                                struct kind_table *former, const uint64_t *keep,
                                const struct kind *const *added, size_t added_count)
{
    if (ARENA_EXHAUSTED(arena))
        return NULL;
    struct kind_table *table = ARENA_NEW(arena, struct kind_table);
    table->catalog = catalog;
    table->arena = arena;
    atomic_init(&table->references, 1);
    struct rows rows = fill(table, former, keep, added, added_count);
    column_store_init(&table->columns);
    if (former)
        column_store_carry(&former->columns, &table->columns, &rows, CARRIED_COLUMN_LIMIT);
    return table;
}

struct kind_table *kind_table_new(const struct catalog *catalog, struct kind_table *former,
                                  const uint64_t *keep, const struct kind *const *added,
                                  size_t added_count)
{
    struct arena *arena = arena_new();
    struct kind_table *table =
        arena ? build(arena, catalog, former, keep, added, added_count) : NULL;
    if (!table)
        arena_free(arena);
    return table;
}

struct kind_table *kind_table_retain(struct kind_table *table)
{
    atomic_fetch_add(&table->references, 1);
    return table;
}

void kind_table_release(struct kind_table *table)
{
    if (!table || atomic_fetch_sub(&table->references, 1) > 1)
        return;
    column_store_clear(&table->columns);
    arena_free(table->arena);
}
