#include "cli/table.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <wchar.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/clock.h"
#include "client/base/text.h"

enum {
    COLUMN_GAP = 2,
    /* A longer cell pushes its own row aside, not every row. */
    WIDEST_COLUMN = 100
};

struct column {
    const char *heading;
    size_t width; /* of the cells; 0 if all are empty */
    bool right;
};

struct table {
    struct arena *arena;
    const char *indent;
    struct column *columns;
    size_t column_count;
    bool has_headings;
    const char **cells; /* row by row */
    size_t cell_count;
};

size_t table_text_width(const char *text)
{
    size_t width = 0;
    mbstate_t state = {0};
    for (size_t left = strlen(text); left;) {
        wchar_t character;
        size_t size = mbrtowc(&character, text, left, &state);
        if (size > left)
            return width + left;
        int columns = wcwidth(character);
        width += columns < 0 ? 1 : columns;
        text += size;
        left -= size;
    }
    return width;
}

struct table *table_new(struct arena *arena, const char *headings)
{
    struct table *table = ARENA_NEW(arena, struct table);
    *table = (struct table){.arena = arena, .indent = ""};
    for (char *rest = arena_text(arena, headings); rest;) {
        const char *heading = strsep(&rest, "\t");
        struct column column = {.right = heading[0] == '>'};
        column.heading = text_clean(arena, heading + column.right, strlen(heading));
        table->has_headings |= column.heading[0] != '\0';
        ARENA_APPEND(arena, table->columns, table->column_count, column);
    }
    return table;
}

void table_indent(struct table *table, const char *indent)
{
    table->indent = indent;
}

void table_add(struct table *table, const char *const *cells, size_t count)
{
    for (size_t i = 0; i < table->column_count; i++) {
        const char *given = i < count && cells[i] ? cells[i] : "";
        const char *cell = text_clean(table->arena, given, strlen(given));
        size_t width = table_text_width(cell);
        if (width > WIDEST_COLUMN)
            width = 1;
        if (width > table->columns[i].width)
            table->columns[i].width = width;
        ARENA_APPEND(table->arena, table->cells, table->cell_count, cell);
    }
}

static void print_row(const struct table *table, const char *const *cells)
{
    fputs(table->indent, stdout);
    /* Spaces wait for text to follow, so that no line ends with them. */
    size_t spaces = 0;
    for (size_t i = 0; i < table->column_count; i++) {
        const struct column *column = &table->columns[i];
        if (!column->width)
            continue;
        const char *cell = cells ? cells[i] : column->heading;
        size_t heading_width = table_text_width(column->heading);
        size_t room = column->width > heading_width ? column->width : heading_width;
        size_t width = table_text_width(cell);
        size_t padding = room > width ? room - width : 0;
        spaces += column->right ? padding : 0;
        if (*cell) {
            printf("%*s%s", (int)spaces, "", cell);
            spaces = 0;
        }
        spaces += (column->right ? 0 : padding) + COLUMN_GAP;
    }
    putchar('\n');
}

void table_print(const struct table *table)
{
    if (table->has_headings && table->cell_count)
        print_row(table, NULL);
    for (size_t i = 0; i < table->cell_count; i += table->column_count)
        print_row(table, table->cells + i);
}

const char *cell_tsv(struct arena *arena, const char *text)
{
    /* Some spreadsheets take the full-width signs too. */
    static const char *const openers[] = {"=",      "+",      "-",      "@",     "\"",
                                          "\uff1d", "\uff0b", "\uff0d", "\uff20"};
    const char *cell = text_clean(arena, text, strlen(text));
    for (size_t i = 0; i < COUNT_OF(openers); i++)
        if (text_starts_with(cell + strspn(cell, " "), openers[i]))
            return arena_printf(arena, "'%s", cell);
    return cell;
}

const char *cell_number(struct arena *arena, uint64_t number)
{
    return arena_printf(arena, "%" PRIu64, number);
}

const char *cell_count(struct arena *arena, uint64_t count, const char *noun)
{
    return arena_printf(arena, "%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

const char *cell_alike(struct arena *arena, const char *text, uint32_t alike)
{
    return alike ? arena_printf(arena, "%s (and %u more like it)", text, alike) : text;
}

const char *cell_size(struct arena *arena, uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    if (!bytes)
        return "";
    size_t unit = 0;
    while (unit + 1 < COUNT_OF(units) && bytes >> (10 * (unit + 1)))
        unit++;
    uint64_t one = UINT64_C(1) << (10 * unit);
    if (bytes % one == 0)
        return arena_printf(arena, "%" PRIu64 " %s", bytes / one, units[unit]);
    /* Rounded down: a card shown as 16.0 GiB must meet `>= 16GiB`. */
    return arena_printf(arena, "%" PRIu64 ".%" PRIu64 " %s", bytes / one, bytes % one * 10 / one,
                        units[unit]);
}

const char *cell_time(struct arena *arena, int64_t time)
{
    char text[TIME_TEXT_SIZE] = "";
    if (time)
        clock_format(text, time - time % 1000);
    return arena_text(arena, text);
}

const char *cell_list(struct arena *arena, char *const *items, size_t count)
{
    struct buffer list = {.arena = arena};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&list, "%s%s", i ? ", " : "", items[i]);
    return buffer_text(&list);
}
