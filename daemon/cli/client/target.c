#include "cli/client/target.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/client/connection.h"
#include "cli/client/excerpt.h"
#include "os/config_file.h"

#define INSTALLED_CONFIG "/etc/mlapd/mlapd.yaml"
#define USUAL_CONTROL "/run/mlapd/control.sock"

static const char *nonempty_variable(const char *name)
{
    const char *value = getenv(name);

    return value != NULL && value[0] != '\0' ? value : NULL;
}

const char *target_default_config(void)
{
    return nonempty_variable("MLAP_CONFIG");
}

bool target_knows_instance(const struct config *config, const char *path)
{
    if (!config_lacks_instance(config))
        return true;
    failure("%s has `instances`; put the name of one in MLAP_INSTANCE", path);
    return false;
}

/* PREFIX/bin/mlap goes with PREFIX/etc/mlapd/mlapd.yaml. */
static bool find_beside_program(char path[PATH_MAX])
{
    ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - sizeof(INSTALLED_CONFIG));

    for (int slashes = 0; length > 0 && slashes < 2;)
        slashes += path[--length] == '/';
    if (length < 0)
        return false;
    memcpy(path + length, INSTALLED_CONFIG, sizeof(INSTALLED_CONFIG));
    return access(path, F_OK) == 0;
}

static void find_installed_config(char path[PATH_MAX])
{
    if (!find_beside_program(path))
        snprintf(path, PATH_MAX, "%s",
                 access(INSTALLED_CONFIG, F_OK) == 0 || errno == EACCES ? INSTALLED_CONFIG : "");
}

/* systemd gives a unit's ExecReload the folder of that very instance. */
static void use_usual_address(bool control, struct address *address)
{
    const char *folder = nonempty_variable("RUNTIME_DIRECTORY");

    if (control && folder != NULL &&
        parse_address(text_of("unix:control.sock"), folder, address) == NULL &&
        access(address->name, F_OK) == 0)
        return;
    parse_address(text_of(control ? "unix:" USUAL_CONTROL : DEFAULT_ADDRESS), NULL, address);
}

/* Higher is better. Only the daemon knows which port it got for port 0. */
static int rank(const struct address *address, bool wants_tls)
{
    if (address->kind == ADDRESS_UNIX)
        return faccessat(AT_FDCWD, address->name, W_OK, AT_EACCESS) == 0 ? 4 : 1;
    if (address->port == 0)
        return 0;
    return address->kind == ADDRESS_TCP ? 3 : wants_tls ? 5 : 2;
}

static int use_listener(const struct config *config, bool wants_tls, struct target *target)
{
    struct address *best = &target->address;

    *best = config->listeners[0].address;
    for (size_t i = 1; i < config->listener_count; i++) {
        if (rank(&config->listeners[i].address, wants_tls) > rank(best, wants_tls))
            *best = config->listeners[i].address;
    }
    if (rank(best, wants_tls) == 0)
        return failure("%s lets the system choose the port; give it with --to",
                       target->config_path);
    if (best->kind != ADDRESS_UNIX && strcmp(best->name, "0.0.0.0") == 0)
        snprintf(best->name, sizeof(best->name), "127.0.0.1");
    if (best->kind != ADDRESS_UNIX && strcmp(best->name, "::") == 0)
        snprintf(best->name, sizeof(best->name), "::1");
    return EXIT_SUCCESS;
}

static int use_control(const struct config *config, struct target *target)
{
    target->address = config->control;
    if (config->has_control)
        return EXIT_SUCCESS;
    if (!target_knows_instance(config, target->config_path))
        return EXIT_FAILURE;
    return failure("%s has no `control` socket, which this command needs; add a line such as "
                   "`control: control.sock`, and send mlapd a SIGHUP",
                   target->config_path);
}

/* The excerpt comes first: it is quick however large the tree, and survives errors elsewhere. */
static int use_config(struct target *target, unsigned needs, bool may_guess)
{
    bool control = (needs & TARGET_CONTROL) != 0;
    const char *path = target->config_path;
    struct buffer errors = {0};
    struct config *config = config_load_excerpt(path, control ? "control" : "listen");
    int status = EXIT_SUCCESS;

    if (config == NULL)
        config = config_load(path, &errors);
    if (config != NULL) {
        status = control ? use_control(config, target)
                         : use_listener(config, (needs & TARGET_TLS) != 0, target);
    } else if (may_guess) {
        use_usual_address(control, &target->address);
        failure("cannot use %s (%s); trying the usual address", path,
                access(path, R_OK) == 0 ? "it has errors" : strerror(errno));
    } else {
        status = failure_from(&errors);
    }
    config_free(config);
    buffer_free(&errors);
    return status;
}

static int find_address(const struct arguments *arguments, unsigned needs, struct target *target)
{
    const char *named = arguments->flags[FLAG_CONFIG];
    const char *to = arguments->flags[FLAG_TO];
    bool control = (needs & TARGET_CONTROL) != 0;

    if (named != NULL && named[0] == '\0')
        return bad_flag(arguments, FLAG_CONFIG, "expected the path of a config");
    if (named == NULL && to == NULL)
        named = target_default_config();
    if (named != NULL)
        snprintf(target->config_path, sizeof(target->config_path), "%s", named);
    if (to != NULL) {
        const char *problem = parse_daemon_address(to, &target->address);

        if (problem == NULL && control && target->address.kind == ADDRESS_TLS)
            problem = "this command needs the control socket, which is a path";
        /* The control socket is never on a host, so a lone word is its path. */
        if (problem == NULL && control && strchr(to, ':') == NULL)
            target->address.kind = ADDRESS_UNIX;
        return problem != NULL ? bad_flag(arguments, FLAG_TO, problem) : EXIT_SUCCESS;
    }
    if (named == NULL)
        find_installed_config(target->config_path);
    if (target->config_path[0] != '\0')
        return use_config(target, needs, named == NULL || (needs & TARGET_GUESS) != 0);
    use_usual_address(control, &target->address);
    return EXIT_SUCCESS;
}

int target_find(const struct arguments *arguments, unsigned needs, struct target *target)
{
    struct buffer name = {0};

    *target = (struct target){0};
    int status = find_address(arguments, needs, target);
    write_address(&name, &target->address);
    snprintf(target->name, sizeof(target->name), "%.*s", TEXT_ARGS(buffer_text(&name)));
    buffer_free(&name);
    return status;
}

void target_explain(const struct target *target, const char *cause, int error)
{
    const char *cure = "is mlapd running there?";

    if (error == EACCES || error == EPERM)
        cure = "run this as a user who may write to the socket, such as root";
    else if ((error == ENOENT || error == ECONNREFUSED) && target->config_path[0] != '\0')
        cure = "mlapd is not running, or not with this config";
    else if (error == ENOENT || error == ECONNREFUSED)
        cure = "mlapd is not running there (-c or --to says where it is)";
    failure("cannot connect to %s: %s; %s", target->name, cause, cure);
}
