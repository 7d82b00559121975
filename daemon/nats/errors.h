/* Says why libnats failed. Its own short texts, such as "Timeout", hide most causes. */
#pragma once

#include <gpucap/common.h>
#include <nats/nats.h>

/* True for NATS_OK; otherwise `error` says that `action` failed, and why. Call it on the thread
 * that got the status, before any other call to libnats. */
bool nats_check(natsStatus status, const char *action, gpucap_error *error);

/* A server's refusal arrives apart from the request, which only times out. If the connection has
 * had one, this puts it in the place of the cause in `error`. Accepts a NULL connection. */
void nats_explain_refusal(natsConnection *connection, gpucap_error *error);
