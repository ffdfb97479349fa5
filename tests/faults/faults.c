/*
 * Preloaded into mlapd, this makes system calls fail or hang, and steps the wall clock, for that
 * process alone. tests/system/faults.py steers it through symbolic links in the working folder,
 * since a link is replaced and read in one step:
 *
 *     faults/CALL -> ERRNO     the call fails
 *     faults/CALL -> -1        the call makes faults/CALL.waiting, and waits for the link to change
 *     faults/clock -> SECONDS  added to the wall clock
 *
 * It calls the kernel directly, which works whether or not a sanitizer intercepts the same names.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { HANG = -1, POLL_NS = 1000000 };

static long setting(const char *link)
{
    char target[32] = "";
    int saved = errno;
    long length = syscall(SYS_readlinkat, AT_FDCWD, link, target, sizeof(target) - 1);

    errno = saved;
    return length > 0 ? strtol(target, NULL, 10) : 0;
}

static bool fails(const char *link)
{
    long fault;

    while ((fault = setting(link)) == HANG) {
        char sign[64];

        snprintf(sign, sizeof(sign), "%s.waiting", link);
        mkdir(sign, 0700);
        nanosleep(&(struct timespec){.tv_nsec = POLL_NS}, NULL);
    }
    if (fault != 0)
        errno = (int)fault;
    return fault != 0;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved names. */

ssize_t pread(int file, void *bytes, size_t length, off_t offset)
{
    return fails("faults/pread") ? -1 : syscall(SYS_pread64, file, bytes, length, offset);
}

ssize_t pwrite(int file, const void *bytes, size_t length, off_t offset)
{
    return fails("faults/pwrite") ? -1 : syscall(SYS_pwrite64, file, bytes, length, offset);
}

int fallocate(int file, int mode, off_t offset, off_t length)
{
    return fails("faults/fallocate") ? -1 : (int)syscall(SYS_fallocate, file, mode, offset, length);
}

int ftruncate(int file, off_t length)
{
    return fails("faults/ftruncate") ? -1 : (int)syscall(SYS_ftruncate, file, length);
}

/* A disk that fails for good also fails the sync that undoes a write. This one fails once. */
int fdatasync(int file)
{
    if (!fails("faults/fdatasync"))
        return (int)syscall(SYS_fdatasync, file);
    unlink("faults/fdatasync");
    return -1;
}

/* Ties each IP socket to the loopback device, so that not even 0.0.0.0 is open to a network. */
int socket(int family, int type, int protocol)
{
    int descriptor = (int)syscall(SYS_socket, family, type, protocol);

    if (descriptor < 0 || (family != AF_INET && family != AF_INET6) ||
        setsockopt(descriptor, SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof("lo")) == 0)
        return descriptor;
    close(descriptor);
    return -1;
}

int listen(int descriptor, int backlog)
{
    return fails("faults/listen") ? -1 : (int)syscall(SYS_listen, descriptor, backlog);
}

int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    union {
        void *symbol;
        int (*call)(const char *, const char *, const struct addrinfo *, struct addrinfo **);
    } next = {dlsym(RTLD_NEXT, "getaddrinfo")};
    bool may_ask_a_server = hints == NULL || (hints->ai_flags & AI_NUMERICHOST) == 0;

    if (may_ask_a_server && fails("faults/getaddrinfo"))
        return EAI_AGAIN;
    return next.call(host, service, hints, found);
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    long step = clock == CLOCK_REALTIME ? setting("faults/clock") : 0;
    int result = (int)syscall(SYS_clock_gettime, clock, now);

    if (result == 0)
        now->tv_sec += step;
    return result;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
