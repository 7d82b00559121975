/* Aligned tables on standard output, and the values in their cells. */
#pragma once

#include <stdint.h>

#include "client/base/arena.h"

struct table;

/* `headings` are separated by tabs; one that starts with ">" aligns its column
 * to the right. If all are empty there is no line of headings. */
struct table *table_new(struct arena *arena, const char *headings);
/* Starts each line with `indent`. */
void table_indent(struct table *table, const char *indent);

/* Takes a cell for each heading. Cells are copied, and may be any text or NULL. */
void table_add(struct table *table, const char *const *cells, size_t count);
#define TABLE_ROW(table, ...)                                                                      \
    table_add(table, (const char *const[]){__VA_ARGS__},                                           \
              sizeof((const char *const[]){__VA_ARGS__}) / sizeof(const char *))

/* Leaves out columns that are empty, and prints nothing if there is no row. */
void table_print(const struct table *table);

/* The terminal columns that UTF-8 text takes. */
size_t table_text_width(const char *text);

/* `text` for a tab-separated line. What a spreadsheet would run, or unquote and then run,
 * gets an apostrophe in front. */
const char *cell_tsv(struct arena *arena, const char *text);

const char *cell_number(struct arena *arena, uint64_t number);
/* "1 node", "2 nodes". */
const char *cell_count(struct arena *arena, uint64_t count, const char *noun);
/* `text`, and how many more entries are like it if any are. */
const char *cell_alike(struct arena *arena, const char *text, uint32_t alike);
/* "512 MiB", "7.8 GiB"; empty for 0. */
const char *cell_size(struct arena *arena, uint64_t bytes);
/* RFC 3339 to the second; empty for 0. */
const char *cell_time(struct arena *arena, int64_t time);
const char *cell_list(struct arena *arena, char *const *items, size_t count);
