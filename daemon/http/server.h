/* The HTTP server, on libmicrohttpd: takes requests in, and sends replies out. */
#pragma once

#include "daemon/http/backend.h"

struct server;

/* Checks the settings on access, and takes the port. Both arguments must outlive the server. */
struct server *server_open(struct arena *arena, const struct settings *settings,
                           gpucap_error *error);
bool server_start(struct server *server, struct backend *backend, gpucap_error *error);
/* Once nothing keeps a request waiting. Gives replies under way a moment to finish. Accepts NULL.
 */
void server_close(struct server *server);

/* Such as http://127.0.0.1:7411, with the port that was really taken. */
const char *server_url(const struct server *server);

/* Follows the token file, and drops outdated replies. Call it about twice a second. */
void server_tend(struct server *server);
