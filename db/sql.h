/* One SQLite connection, with cached statements and a sticky error: after a
 * failure every statement does nothing and gives no rows, until sql_finish() or
 * sql_commit() reports it. A connection is used by one thread at a time. */
#pragma once

#include <gpucap/common.h>
#include <sqlite3.h>

#include "client/base/array.h"
#include "client/base/message.h"

struct sql;

struct sql_value {
    int type; /* SQLITE_INTEGER and so on */
    int64_t integer;
    const void *data;
    size_t size;
};

/* A value must outlive the rows of its statement. */
struct sql_value sql_integer(int64_t integer);
/* 0 is NULL. */
struct sql_value sql_id(int64_t id);
struct sql_value sql_text(const char *text);
struct sql_value sql_blob(const void *data, size_t size);
struct sql_value sql_bytes(ProtobufCBinaryData bytes);
struct sql_value sql_null(void);

/* `name` is a path, or a URI if `flags` say so. NULL on error. */
struct sql *sql_open(const char *name, int flags, gpucap_error *error);
/* Accepts NULL. */
void sql_close(struct sql *sql);

/* Runs any number of statements that take no values. */
void sql_script(struct sql *sql, const char *script);

/* Binds a statement for sql_next(). NULL after a failure. */
sqlite3_stmt *sql_query(struct sql *sql, const char *text, const struct sql_value *values,
                        size_t count);
#define SQL_QUERY(sql, text, ...)                                                                  \
    sql_query(sql, text, (struct sql_value[]){__VA_ARGS__},                                        \
              COUNT_OF(((struct sql_value[]){__VA_ARGS__})))

/* Steps to the next row. Accepts NULL. */
bool sql_next(struct sql *sql, sqlite3_stmt *rows);

/* Runs a statement and returns the first value of its first row, or 0. */
int64_t sql_first(struct sql *sql, sqlite3_stmt *rows);
#define SQL_RUN(sql, text, ...) sql_first(sql, SQL_QUERY(sql, text, __VA_ARGS__))

/* Of the last statement; 0 after a failure. */
int64_t sql_inserted_id(struct sql *sql);
int64_t sql_changed_rows(struct sql *sql);

/* Copies of a column. NULL reads as empty. */
char *sql_column_text(struct arena *arena, sqlite3_stmt *row, int column);
ProtobufCBinaryData sql_column_bytes(struct arena *arena, sqlite3_stmt *row, int column);
/* A column that does not decode fails the connection as corrupt, and reads as an empty message. */
void *sql_column_message(struct sql *sql, struct arena *arena, sqlite3_stmt *row, int column,
                         const ProtobufCMessageDescriptor *descriptor);

/* Records damage that SQLite cannot see. Nothing is written after any damage. */
void sql_fail_corrupt(struct sql *sql, const char *what);
bool sql_failed(const struct sql *sql);

/* Ends all statements, rolls back what is not committed, and reports and clears the error. */
bool sql_finish(struct sql *sql, gpucap_error *error);

/* Whether the last failure was one that a full disk causes. */
bool sql_lacked_room(const struct sql *sql);

/* Has `allows` asked before each transaction and after its commit. If it says no, that fails. */
void sql_guard_writes(struct sql *sql, bool (*allows)(void *context, gpucap_error *error),
                      void *context);

void sql_begin(struct sql *sql);
/* True once the transaction is on disk. Otherwise as sql_finish(). */
bool sql_commit(struct sql *sql, gpucap_error *error);

/* Keeps sql_close() from moving the write-ahead log into the file. */
void sql_leave_untouched(struct sql *sql);
