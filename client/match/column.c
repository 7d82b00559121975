/* Making a column: from all of its rows, or from a former column and the rows that changed. */
#include "client/match/column.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "client/base/array.h"
#include "client/base/map.h"
#include "client/base/scratch.h"
#include "client/snapshot/member.h"

enum {
    /* Up to here, joining the values' bitsets is quicker than scanning the codes. */
    FEW_VALUES = 12,
    /* Rows that share one scratch arena. That of a kind may hold its large tables. */
    VIEWS_AT_A_TIME = 1024
};

struct distinct {
    struct value value;
    uint32_t code;
};

/* What was read for one column. */
struct reading {
    const struct term *term;
    struct map known;
    struct distinct **entries;
    size_t count;
    struct distinct special[CODE_FIRST_KNOWN];
    struct distinct **of_row; /* for each row that is read */
};

struct batch {
    struct reading *readings;
    size_t count;
    const struct rows *rows;
    size_t next, end; /* among the rows that are read */
};

static size_t read_count(const struct rows *rows)
{
    return rows->changed ? rows->changed_count : rows->count;
}

static size_t read_row(const struct rows *rows, size_t index)
{
    return rows->changed ? rows->changed[index] : index;
}

static int value_order(const struct field *field, const struct value *first,
                       const struct value *second)
{
    if (field_is_text(field))
        return strcmp(first->text, second->text);
    if (field->list && first->count != second->count)
        return first->count < second->count ? -1 : 1;
    if (field->list)
        return first->count ? memcmp(first->items, second->items, first->count * sizeof(uint64_t))
                            : 0;
    int order = item_order(field->type, first->low, second->low);
    return order ? order : item_order(field->type, first->high, second->high);
}

static int distinct_order(const void *left, const void *right, void *field)
{
    return value_order(field, &(*(struct distinct *const *)left)->value,
                       &(*(struct distinct *const *)right)->value);
}

static struct value copy_value(struct arena *arena, struct value value)
{
    if (value.text)
        value.text = arena_text(arena, value.text);
    if (value.items)
        value.items = arena_copy(arena, value.items, value.count * sizeof(uint64_t));
    return value;
}

static struct distinct *intern(struct reading *reading, const struct value *value)
{
    if (value->presence != VALUE_KNOWN)
        return &reading->special[value->presence == VALUE_ABSENT];
    const struct field *field = &reading->term->field;
    const uint64_t bounds[] = {value->low, value->high};
    const void *key = bounds;
    size_t size = sizeof bounds;
    if (field_is_text(field)) {
        key = value->text;
        size = strlen(value->text);
    } else if (field->list) {
        key = value->count ? value->items : bounds;
        size = value->count * sizeof(uint64_t);
    }
    struct distinct *entry = map_get(&reading->known, key, size);
    if (entry)
        return entry;
    struct arena *arena = reading->known.arena;
    entry = ARENA_NEW(arena, struct distinct);
    entry->value = copy_value(arena, *value);
    map_put(&reading->known, arena_copy(arena, key, size), size, entry);
    ARENA_APPEND(arena, reading->entries, reading->count, entry);
    return entry;
}

static void read_some(struct arena *scratch, void *context)
{
    struct batch *batch = context;
    for (; batch->next < batch->end; batch->next++) {
        const struct rows *rows = batch->rows;
        const struct view *view = rows->at(rows->owner, read_row(rows, batch->next));
        for (size_t i = 0; i < batch->count; i++) {
            struct reading *reading = &batch->readings[i];
            struct value value = view ? term_read(reading->term, view, scratch) : value_unknown();
            reading->of_row[batch->next] = intern(reading, &value);
        }
    }
}

static bool is_unchanged(const struct column *former, const struct reading *reading,
                         const struct rows *rows)
{
    if (!former || former->row_count != rows->count)
        return false;
    for (size_t i = 0; i < read_count(rows); i++) {
        const struct value *before = &former->values[former->codes[read_row(rows, i)]];
        const struct distinct *now = reading->of_row[i];
        if (before->presence != now->value.presence ||
            (before->presence == VALUE_KNOWN &&
             value_order(&reading->term->field, before, &now->value) != 0))
            return false;
    }
    return true;
}

static void add_value(struct column *column, struct value *values, const struct field *field,
                      const struct value *value)
{
    if (column->value_count > CODE_FIRST_KNOWN &&
        value_order(field, &values[column->value_count - 1], value) == 0)
        return;
    values[column->value_count++] = copy_value(column->arena, *value);
    column->ordered &= value->low == value->high;
}

/* Merges the values that were read with the former ones that are still in use.
 * `recoded` marks those, and receives their new codes. */
static void merge_values(struct column *column, struct reading *reading,
                         const struct column *former, uint32_t *recoded)
{
    const struct field *field = &reading->term->field;
    if (reading->count)
        qsort_r(reading->entries, reading->count, sizeof(void *), distinct_order, (void *)field);
    size_t former_count = former ? former->value_count : CODE_FIRST_KNOWN;
    struct value *values = ARENA_ARRAY(column->arena, struct value, former_count + reading->count);
    values[CODE_ABSENT] = value_absent();
    column->values = values;
    column->value_count = CODE_FIRST_KNOWN;
    column->ordered = !field_is_text(field) && !field->list;
    size_t next = 0;
    for (size_t code = CODE_FIRST_KNOWN; code < former_count || next < reading->count;) {
        if (code < former_count && !recoded[code]) {
            code++;
        } else if (code == former_count ||
                   (next < reading->count && value_order(field, &reading->entries[next]->value,
                                                         &former->values[code]) < 0)) {
            add_value(column, values, field, &reading->entries[next]->value);
            reading->entries[next++]->code = column->value_count - 1;
        } else {
            add_value(column, values, field, &former->values[code]);
            recoded[code++] = column->value_count - 1;
        }
    }
    recoded[CODE_UNKNOWN] = CODE_UNKNOWN;
    recoded[CODE_ABSENT] = CODE_ABSENT;
}

static void fill_codes(struct column *column, struct reading *reading, const struct column *former,
                       const struct rows *rows)
{
    uint32_t *codes = ARENA_ARRAY(column->arena, uint32_t, column->words * 64);
    uint32_t *recoded = ARENA_ARRAY(reading->known.arena, uint32_t,
                                    former ? former->value_count : CODE_FIRST_KNOWN);
    size_t kept = former ? former->row_count : 0;
    if (kept)
        memcpy(codes, former->codes, kept * sizeof *codes);
    for (size_t i = 0; kept && i < read_count(rows); i++)
        codes[read_row(rows, i)] = CODE_UNKNOWN;
    for (size_t row = 0; row < kept; row++)
        recoded[codes[row]] = true;
    merge_values(column, reading, former, recoded);
    for (size_t row = 0; row < kept; row++)
        codes[row] = recoded[codes[row]];
    for (size_t i = 0; i < read_count(rows); i++)
        codes[read_row(rows, i)] = reading->of_row[i]->code;
    column->codes = codes;
}

static void fill_bitsets(struct column *column)
{
    size_t words = column->words;
    size_t bitsets = column->value_count <= FEW_VALUES ? column->value_count : 0;
    uint64_t *judged = ARENA_ARRAY(column->arena, uint64_t, words * (1 + bitsets));
    scan_range(column->codes, words, CODE_ABSENT, column->value_count, judged);
    for (size_t code = CODE_ABSENT; code < bitsets; code++)
        scan_range(column->codes, words, code, code + 1, judged + (1 + code) * words);
    column->judged = judged;
    column->by_code = bitsets ? judged + words : NULL;
    column->bytes =
        2048 + words * (256 + 8 + 8 * bitsets) + column->value_count * sizeof(struct value);
}

static bool catalog_holds(const struct catalog *catalog, const struct catalog_fact *fact)
{
    return catalog_fact(catalog, fact->name) == fact;
}

/* `catalog` is that of the fleet, which outlives the column. */
static const struct term *lasting_copy(struct arena *arena, const struct catalog *catalog,
                                       const struct term *term)
{
    if (term->data || (term->fact && !catalog_holds(catalog, term->fact) &&
                       !catalog_holds(catalog_builtin(), term->fact)))
        return NULL;
    struct term *copy = arena_copy(arena, term, sizeof *term);
    const char **texts[] = {&copy->name, &copy->key, &copy->text, &copy->field.name,
                            &copy->field.type_name};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        *texts[i] = *texts[i] ? arena_text(arena, *texts[i]) : NULL;
    return copy;
}

static void free_unfinished(void *arena)
{
    arena_free(*(struct arena **)arena);
}

static const struct column *finish(struct reading *reading, const struct column *former,
                                   const struct rows *rows)
{
    struct arena *scratch = reading->known.arena;
    struct arena **unfinished = ARENA_NEW(scratch, struct arena *);
    arena_defer(scratch, free_unfinished, unfinished);
    *unfinished = arena_new();
    if (!*unfinished)
        arena_exhaust(scratch);
    if (ARENA_EXHAUSTED(*unfinished))
        arena_exhaust(scratch);
    struct column *column = ARENA_NEW(*unfinished, struct column);
    column->arena = *unfinished;
    column->key = arena_text(column->arena, reading->term->key);
    column->term = lasting_copy(column->arena, rows->catalog, reading->term);
    column->row_count = rows->count;
    column->words = bitset_words(rows->count);
    atomic_init(&column->idle, former ? atomic_load(&former->idle) : 0);
    atomic_init(&column->references, 1);
    fill_codes(column, reading, former, rows);
    fill_bitsets(column);
    *unfinished = NULL;
    return column;
}

static void make_all(struct arena *scratch, struct column_order *orders, size_t count,
                     const struct rows *rows, struct cost_meter *meter)
{
    struct batch batch = {ARENA_ARRAY(scratch, struct reading, count), count, rows, 0, 0};
    for (size_t i = 0; i < count; i++)
        batch.readings[i] = (struct reading){
            .term = orders[i].term,
            .known.arena = scratch,
            .special = {{value_unknown(), CODE_UNKNOWN}, {value_absent(), CODE_ABSENT}},
            .of_row = ARENA_ARRAY(scratch, struct distinct *, read_count(rows)),
        };
    while (count && batch.next < read_count(rows)) {
        /* Free of charge, so that what a match costs does not depend on the matches before it. */
        cost_spend(meter, scratch, 0);
        batch.end =
            MIN(batch.next + (orders->term->per_device ? VIEWS_AT_A_TIME : 1), read_count(rows));
        scratch_run(scratch, read_some, &batch);
    }
    for (size_t i = 0; i < count; i++)
        orders[i].made = is_unchanged(orders[i].former, &batch.readings[i], rows)
                             ? column_retain(orders[i].former)
                             : finish(&batch.readings[i], orders[i].former, rows);
}

static bool make_guarded(struct arena *scratch, struct column_order *orders, size_t count,
                         const struct rows *rows, struct cost_meter *meter)
{
    if (ARENA_EXHAUSTED(scratch))
        return false;
    make_all(scratch, orders, count, rows, meter);
    return true;
}

bool columns_make(struct column_order *orders, size_t count, const struct rows *rows,
                  struct cost_meter *meter)
{
    struct arena *scratch = arena_new();
    bool made = scratch && make_guarded(scratch, orders, count, rows, meter);
    arena_free(scratch);
    return made;
}

const struct column *column_retain(const struct column *column)
{
    atomic_fetch_add(&((struct column *)column)->references, 1);
    return column;
}

void column_release(const struct column *column)
{
    if (column && atomic_fetch_sub(&((struct column *)column)->references, 1) == 1)
        arena_free(column->arena);
}
