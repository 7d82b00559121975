/* Tells systemd how the daemon is doing, through $NOTIFY_SOCKET. */
#pragma once

/* `state` is such as "READY=1". Does nothing unless a service manager listens. */
void notify_service_manager(const char *state);
