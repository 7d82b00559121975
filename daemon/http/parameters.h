/* A request's query parameters. Each getter returns its default for an absent
 * parameter; for a bad one it also fills the request's error, if that is still empty. */
#pragma once

#include "daemon/http/request.h"

enum {
    PAGE_DEFAULT = 1000,
    PAGE_LIMIT = 10000
};

/* Checks the names against the route's, and keeps the values. */
bool parameters_read(struct request *request, struct MHD_Connection *handle);

/* Whether there is an `at`; before parameters_read(). */
bool parameters_ask_for_the_past(struct MHD_Connection *handle);

/* NULL if absent. */
const char *parameter_text(const struct request *request, const char *name);
/* Every value of a parameter that may be repeated. */
struct text_list parameter_list(const struct request *request, const char *name);

bool parameter_switch(struct request *request, const char *name, bool preset);
uint64_t parameter_number(struct request *request, const char *name, uint64_t preset,
                          uint64_t most);
/* 0 if absent. */
int64_t parameter_time(struct request *request, const char *name);
int64_t parameter_duration(struct request *request, const char *name);
/* A bit, 1 << value, for each word of an enum; commas separate words too. 0 if absent. */
uint32_t parameter_choices(struct request *request, const char *name,
                           const ProtobufCEnumDescriptor *descriptor);

/* `limit` and `offset`. */
size_t parameter_limit(struct request *request, uint64_t preset);
size_t parameter_offset(struct request *request, uint64_t preset);

/* Fills the request's error, if that is still empty. */
__attribute__((format(printf, 3, 4))) void
parameter_refuse(struct request *request, const char *name, const char *format, ...);
