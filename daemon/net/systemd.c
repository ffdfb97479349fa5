#include "net/systemd.h"

#ifdef MLAP_WITH_SYSTEMD

#include <systemd/sd-daemon.h>

void systemd_notify(const char *assignments)
{
    sd_notify(0, assignments);
}

int systemd_socket_count(void)
{
    int count = sd_listen_fds(0);

    return count > 0 ? count : 0;
}

mlap_time systemd_watchdog(void)
{
    uint64_t microseconds;

    if (sd_watchdog_enabled(0, &microseconds) <= 0 || microseconds > MLAP_TIME_MAX / 1000)
        return 0;
    return (mlap_time)microseconds * 1000;
}

#else

#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "format/value.h"

void systemd_notify(const char *assignments)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    if (path == NULL || strlen(path) >= sizeof(address.sun_path))
        return;
    memcpy(address.sun_path, path, strlen(path));
    if (path[0] == '@')
        address.sun_path[0] = '\0';

    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return;
    sendto(descriptor, assignments, strlen(assignments), MSG_NOSIGNAL, (struct sockaddr *)&address,
           (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path)));
    close(descriptor);
}

/* 0 if it is missing, malformed or above the limit. */
static uint64_t number_in(const char *variable, uint64_t limit)
{
    const char *value = getenv(variable);
    uint64_t number;

    return value != NULL && parse_count(text_of(value), &number) == NULL && number <= limit ? number
                                                                                            : 0;
}

static bool names_this_process(const char *variable)
{
    return number_in(variable, INT32_MAX) == (uint64_t)getpid();
}

int systemd_socket_count(void)
{
    return names_this_process("LISTEN_PID") ? (int)number_in("LISTEN_FDS", UINT16_MAX) : 0;
}

mlap_time systemd_watchdog(void)
{
    if (getenv("WATCHDOG_PID") != NULL && !names_this_process("WATCHDOG_PID"))
        return 0;
    return (mlap_time)number_in("WATCHDOG_USEC", MLAP_TIME_MAX / 1000) * 1000;
}

#endif
