#include "daemon/node/check_process.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <poll.h>
#include <pwd.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"

enum {
    DETAIL_LIMIT = 300,
    CHUNK_SIZE = 64 * 1024,
    /* A program's helper can keep the pipe open, so its exit must be polled for. */
    WATCH_INTERVAL_MS = 50,
    GRACE_MS = 2000,
    ENTRY_SIZE = 16 * 1024,
    GROUP_LIMIT = 256,
    REPORT_DESCRIPTOR = 3
};

/* Why the child did not reach the program: the file that it needed, if any, and errno. */
struct refusal {
    int needed, number;
};

/* The last line that was not empty, or its start. */
struct last_line {
    char text[DETAIL_LIMIT + 1];
    size_t size;
    bool ended;
};

bool check_account_find(struct arena *arena, const char *name, struct check_account *account,
                        gpucap_error *error)
{
    static const char *const gpu_groups[] = {"render", "video"};
    char *space = arena_array(arena, ENTRY_SIZE, 1);
    struct passwd user;
    struct passwd *found = NULL;
    getpwnam_r(name, &user, space, ENTRY_SIZE, &found);
    if (!found || user.pw_uid == 0)
        return error_invalid(error,
                             "checks cannot run as '%s', which is %s; choose another with "
                             "--check-user",
                             name, found ? "root" : "no user here");
    *account =
        (struct check_account){name, user.pw_uid, user.pw_gid,
                               ARENA_ARRAY(arena, gid_t, GROUP_LIMIT + COUNT_OF(gpu_groups)), 0};
    int count = GROUP_LIMIT;
    if (getgrouplist(name, account->group, account->groups, &count) > 0)
        account->group_count = (size_t)count;
    for (size_t i = 0; i < COUNT_OF(gpu_groups); i++) {
        struct group group;
        struct group *known = NULL;
        getgrnam_r(gpu_groups[i], &group, space, ENTRY_SIZE, &known);
        if (known)
            account->groups[account->group_count++] = group.gr_gid;
    }
    return true;
}

/* From here to become_program(), all runs between fork() and exec, and may only make system calls.
 */
static bool give_up_privileges(const struct check_account *account)
{
    if (account && (setgroups(account->group_count, account->groups) != 0 ||
                    setresgid(account->group, account->group, account->group) != 0 ||
                    setresuid(account->user, account->user, account->user) != 0))
        return false;
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
    /* Ambient ones are all that would outlast exec, should a filter forbid capset. */
    prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0);
    syscall(SYS_capset, &header, none);
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0;
}

/* Where memory runs out, Linux is to kill the check rather than a job. */
static void yield_to_jobs(void)
{
    int score = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
    if (score >= 0)
        file_write_all(score, "1000", strlen("1000"));
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
}

static void reset_signals(void)
{
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static bool arrange_descriptors(int output, int *report)
{
    /* Either may have a number that the other is to take. */
    output = fcntl(output, F_DUPFD, REPORT_DESCRIPTOR + 1);
    *report = fcntl(*report, F_DUPFD, REPORT_DESCRIPTOR + 1);
    if (dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) < 0 || dup2(output, STDOUT_FILENO) < 0 ||
        dup2(output, STDERR_FILENO) < 0 || dup3(*report, REPORT_DESCRIPTOR, O_CLOEXEC) < 0)
        return false;
    *report = REPORT_DESCRIPTOR;
#ifdef SYS_close_range
    if (syscall(SYS_close_range, REPORT_DESCRIPTOR + 1, ~0U, 0) == 0)
        return true;
#endif
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    for (rlim_t descriptor = REPORT_DESCRIPTOR + 1; descriptor < limit.rlim_cur; descriptor++)
        close((int)descriptor);
    return true;
}

static _Noreturn void become_program(const struct check_command *command, int output, int report)
{
    setpgid(0, 0);
    yield_to_jobs();
    struct refusal refusal = {-1, 0};
    bool ready = arrange_descriptors(output, &report) && chdir("/") == 0 &&
                 give_up_privileges(command->account) && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0;
    for (int i = 0; ready && i < (int)COUNT_OF(command->needed); i++) {
        ready = access(command->needed[i], R_OK) == 0;
        refusal.needed = ready ? -1 : i;
    }
    if (ready) {
        reset_signals();
        execve(command->program, (char *[]){command->program, NULL}, command->environment);
    }
    refusal.number = errno;
    file_write_all(report, &refusal, sizeof refusal);
    _exit(1);
}

static void take_in(struct last_line *line, const char *bytes, size_t size)
{
    for (const char *byte = bytes; byte < bytes + size; byte++) {
        bool blank = *byte == ' ' || *byte == '\t' || *byte == '\0';
        if (*byte == '\n' || *byte == '\r') {
            line->ended = true;
            continue;
        }
        if (line->ended && blank)
            continue;
        if (line->ended)
            *line = (struct last_line){0};
        if (line->size < DETAIL_LIMIT)
            line->text[line->size++] = blank ? ' ' : *byte;
    }
}

/* False at the end of the output, or if there is none now. */
static bool read_some(int *output, struct last_line *line)
{
    char chunk[CHUNK_SIZE];
    ssize_t size = *output < 0 ? -1 : read(*output, chunk, sizeof chunk);
    if (size == 0)
        *output = -1;
    if (size > 0)
        take_in(line, chunk, (size_t)size);
    return size > 0;
}

enum ending {
    EXITED,
    OVERDUE,
    CANCELLED
};

/* The process is left to be collected, so that its group keeps its number. */
static enum ending await_end(const struct check_command *command, pid_t process, int output,
                             struct last_line *line, siginfo_t *exit)
{
    for (int64_t deadline = clock_steady() + command->timeout_ms; clock_steady() < deadline;) {
        bool exited =
            waitid(P_PID, process, exit, WEXITED | WNOHANG | WNOWAIT) != 0 || exit->si_pid != 0;
        read_some(&output, line);
        if (exited)
            return EXITED;
        struct pollfd watched[] = {{command->cancel_descriptor, POLLIN, 0}, {output, POLLIN, 0}};
        poll(watched, COUNT_OF(watched), WATCH_INTERVAL_MS);
        if (watched[0].revents)
            return CANCELLED;
    }
    return OVERDUE;
}

/* One that is stuck inside the kernel's driver is left behind. */
static void end_group(pid_t process)
{
    kill(-process, SIGKILL);
    kill(process, SIGKILL);
    int64_t deadline = clock_steady() + GRACE_MS;
    while (waitpid(process, NULL, WNOHANG) == 0 && clock_steady() < deadline)
        poll(NULL, 0, 1);
}

static char *describe_failure(struct arena *arena, const struct check_command *command,
                              enum ending ending, const siginfo_t *exit)
{
    if (ending == OVERDUE)
        return arena_printf(arena, "did not end within %g s", (double)command->timeout_ms / 1000);
    if (exit->si_code == CLD_EXITED)
        return exit->si_status ? arena_printf(arena, "exit status %d", exit->si_status) : NULL;
    return arena_printf(arena, "ended by signal %d", exit->si_status);
}

static char *describe_refusal(struct arena *arena, const struct check_command *command,
                              struct refusal refusal)
{
    const char *user = command->account ? command->account->name : "the daemon's user";
    errno = refusal.number;
    if (refusal.needed >= 0)
        return arena_printf(arena, "%s cannot read %s: %m", user, command->needed[refusal.needed]);
    /* The file itself is there, so both come from its first line. */
    bool first_line = refusal.number == ENOENT || refusal.number == ENOEXEC;
    return arena_printf(arena, "%s cannot run %s: %m%s", user, command->program,
                        first_line ? "; a script must begin with #! and an interpreter that is "
                                     "here, and have neither CRLF nor a byte-order mark"
                                   : "");
}

static void watch(struct arena *arena, const struct check_command *command, pid_t process,
                  const int ends[2], PbKernelResult *result)
{
    struct last_line line = {.ended = true};
    siginfo_t exit = {0};
    enum ending ending = await_end(command, process, ends[0], &line, &exit);
    end_group(process);
    struct refusal refusal;
    if (read(ends[1], &refusal, sizeof refusal) == sizeof refusal) {
        result->detail = describe_refusal(arena, command, refusal);
        return;
    }
    if (ending == CANCELLED)
        return;
    char *said = text_trim(text_clean(arena, line.text, line.size));
    char *failure = describe_failure(arena, command, ending, &exit);
    result->status = failure ? PB_KERNEL_STATUS_FAILED : PB_KERNEL_STATUS_PASSED;
    result->detail = failure && *said ? arena_printf(arena, "%s (%s)", said, failure)
                     : failure        ? failure
                                      : said;
}

void check_process_run(struct arena *arena, const struct check_command *command,
                       PbKernelResult *result)
{
    result->status = PB_KERNEL_STATUS_INCONCLUSIVE;
    int output[2] = {-1, -1};
    int report[2] = {-1, -1};
    int64_t start = clock_steady();
    bool piped = pipe2(output, O_CLOEXEC) == 0 && pipe2(report, O_CLOEXEC | O_NONBLOCK) == 0 &&
                 fcntl(output[0], F_SETFL, O_NONBLOCK) == 0;
    pid_t process = piped ? fork() : -1;
    if (process == 0)
        become_program(command, output[1], report[1]);
    if (process < 0)
        result->detail = arena_printf(arena, "cannot start %s: %m", command->program);
    close(output[1]);
    close(report[1]);
    if (process > 0)
        watch(arena, command, process, (int[]){output[0], report[0]}, result);
    close(output[0]);
    close(report[0]);
    int64_t microseconds = (clock_steady() - start) * 1000;
    result->duration_us = microseconds < UINT32_MAX ? (uint32_t)microseconds : UINT32_MAX;
}
