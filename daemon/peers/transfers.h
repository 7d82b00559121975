/* Many libcurl transfers on one thread, through epoll, so that a transfer that
 * hangs costs nothing while it waits. */
#pragma once

#include <curl/curl.h>
#include <gpucap/common.h>

struct transfers;

/* NULL on error. Past `connections` in all, an idle one is closed. */
struct transfers *transfers_new(long connections, gpucap_error *error);
/* After the last transfer is removed. Accepts NULL. */
void transfers_free(struct transfers *transfers);

void transfers_add(struct transfers *transfers, CURL *handle, void *owner);
void transfers_cancel(struct transfers *transfers, CURL *handle);

/* Moves the transfers on, waiting up to `timeout_ms` for something to happen. */
void transfers_run(struct transfers *transfers, int64_t timeout_ms);

/* Removes a transfer that has ended and returns its owner; NULL if none has. */
void *transfers_next_ended(struct transfers *transfers, CURLcode *result);
