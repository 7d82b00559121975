#include "daemon/probe/base/budget.h"

#include <linux/capability.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    INTEL = 0x8086
};

/* Linux gives the first user namespace a fixed inode. */
static const ino_t first_user_namespace = 0xeffffffd;

/* As the kernel's perfmon_capable(), for which a container's own root does not count. */
static bool may_monitor(void)
{
    struct stat namespace;
    if (stat("/proc/self/ns/user", &namespace) == 0 && namespace.st_ino != first_user_namespace)
        return false;
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    if (syscall(SYS_capget, &header, sets) != 0)
        return false;
    return (sets[CAP_TO_INDEX(CAP_PERFMON)].effective & CAP_TO_MASK(CAP_PERFMON)) ||
           (sets[CAP_TO_INDEX(CAP_SYS_ADMIN)].effective & CAP_TO_MASK(CAP_SYS_ADMIN));
}

/* Intel's kernel drivers tell any other process that all memory is free. */
bool budget_is_known(const VkPhysicalDeviceProperties *properties)
{
    return properties->vendorID != INTEL || may_monitor();
}
