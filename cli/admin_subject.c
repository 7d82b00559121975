#include "cli/admin_subject.h"

#include <string.h>

#include "cli/complain.h"
#include "cli/options.h"

struct admin_subject admin_subject_read(const struct call *call)
{
    char *device = arena_text(call->arena, operand(call, 0));
    const char *node = strsep(&device, "/");
    if (device && (!*node || !*device))
        fail_usage(call, "'%s' is not NODE/DEVICE; 'gpucap devices' lists them", operand(call, 0));
    return (struct admin_subject){node, device};
}

struct buffer admin_subject_path(const struct call *call, struct admin_subject subject,
                                 const char *action)
{
    if (!subject.device)
        return daemon_path(call, "/v1/nodes/", subject.node, action);
    const char *devices = daemon_path(call, "/v1/nodes/", subject.node, "/devices/").data;
    return daemon_path(call, devices, subject.device, action);
}
