#include "hub/commands.h"

#include "format/escape.h"
#include "format/path.h"
#include "hub/access.h"
#include "hub/admission.h"
#include "hub/catch_up.h"
#include "hub/client.h"
#include "hub/flush.h"
#include "hub/guest.h"
#include "hub/lifecycle.h"
#include "hub/output.h"
#include "hub/subscription.h"
#include "hub/tree_report.h"
#include "os/log.h"

enum { WRONG_TOKENS_MAX = 3 };

typedef bool handler(struct session *session, const struct command *command,
                     struct refusal *refusal);

bool commands_find_node(const struct hub *hub, struct text path, uint32_t *node,
                        struct refusal *refusal)
{
    *node = mlap_tree_find(hub_tree(hub), path.bytes, path.length);
    if (*node != MLAP_NO_NODE)
        return true;

    path = path_trim(path);
    struct text known = {path.bytes, 0};
    while (known.length < path.length &&
           mlap_tree_find(hub_tree(hub), path.bytes, path_step(path, known).length) != MLAP_NO_NODE)
        known = path_step(path, known);
    if (known.length == 0)
        return refuse(
            refusal, ERROR_UNKNOWN_NODE,
            "%s starts with no branch of the tree; check the name, or add it to the config",
            quote(path).string);
    return refuse(refusal, ERROR_UNKNOWN_NODE,
                  "%s is not in the tree, though %s is; check the name, or add it to the config",
                  quote(path).string, quote(known).string);
}

bool commands_find_subtree(const struct hub *hub, struct text path, uint32_t *node,
                           struct refusal *refusal)
{
    *node = MLAP_NO_NODE;
    return path_trim(path).length == 0 || commands_find_node(hub, path, node, refusal);
}

bool commands_check_branch(const struct hub *hub, uint32_t node, struct refusal *refusal)
{
    const struct config *config = hub->setup.config;
    uint32_t branch = mlap_node_branch(config->tree, node);

    return config->branches == NULL || config->branches[branch] ||
           refuse(
               refusal, ERROR_OTHER_DAEMON,
               "%s is not among this daemon's `branches`; use the daemon that has it",
               quote(node_path(config->tree, mlap_tree_branch_top(config->tree, branch))).string);
}

static void become(struct session *session, struct client *client)
{
    struct client *former = session->client;
    struct session *older = client->session;

    /* The two swap clients, so that the name is never without an owner. */
    former->session = older;
    client->session = session;
    session->client = client;
    if (older == NULL) {
        client_release(session->hub, former);
        return;
    }
    older->client = former;
    session_dismiss(older, ERROR_REPLACED, "a newer connection took this name");
}

static bool take_name(struct session *session, struct text name, struct refusal *refusal)
{
    struct client *client = client_get(session->hub, name);

    if (client == NULL)
        return refuse(refusal, ERROR_NO_MEMORY, "memory is short; retry later");
    session->owes_name = false;
    if (client != session->client)
        become(session, client);
    return true;
}

/* The command is already in its place in the batch. */
static bool run_req(struct session *session, const struct command *command, struct refusal *refusal)
{
    struct batch *batch = &session->hub->batch;

    /* No sooner, or a live ACK could overtake the history that a HELLO is about to ask for. */
    if (session->owes_name && !take_name(session, text_of(session->certified), refusal))
        return false;
    batch->curve_points += command->terms.curve_points;
    if (++batch->count == BATCH_MAX || batch->curve_points > CURVE_POINTS_MAX)
        admission_run(session);
    return true;
}

static bool run_nothing(struct session *session, const struct command *command,
                        struct refusal *refusal)
{
    (void)session;
    (void)command;
    (void)refusal;
    return true;
}

static bool run_ping(struct session *session, const struct command *command,
                     struct refusal *refusal)
{
    (void)command;
    (void)refusal;
    output_reply(session, "PONG\n");
    return true;
}

static bool refuse_token(struct session *session, struct text name, struct refusal *refusal)
{
    static const char text[] = "the name or the token is wrong; write HELLO NAME token=T";

    if (session->certified[0] != '\0')
        return refuse(refusal, ERROR_UNAUTHORIZED, "the certificate allows only the name %s",
                      quote(text_of(session->certified)).string);
    /* A name that the config lacks is not logged: it may be a token in the wrong place. */
    log_limited(LEVEL_WARNING, "%s gave no valid token for %s", session->peer,
                config_find_client(session->hub->setup.config, name) != NULL ? quote(name).string
                                                                             : "an unknown name");
    if (++session->wrong_tokens < WRONG_TOKENS_MAX)
        return refuse(refusal, ERROR_UNAUTHORIZED, "%s", text);
    session_dismiss(session, ERROR_UNAUTHORIZED, text);
    return true;
}

/* Its name is given by the topic, and the broker has checked who may use that. */
static bool run_guest_hello(struct session *session, const struct command *command,
                            struct refusal *refusal)
{
    if (!text_equal(command->name, guest_name(client_name(session->client))))
        return refuse(refusal, ERROR_BAD_REQUEST,
                      "the topic gives another name; write HELLO [from=N] [node=NODE]");
    catch_up_hello(session, command->from);
    return true;
}

static bool run_hello(struct session *session, const struct command *command,
                      struct refusal *refusal)
{
    const struct config_client *rights;
    struct text name = client_name(session->client);

    if (session->kind == SESSION_GUEST)
        return run_guest_hello(session, command, refusal);
    if (!access_check_hello(session, command->name, command->token, &rights))
        return refuse_token(session, command->name, refusal);
    if (!text_equal(name, command->name) && (name.length > 0 || session->client->entries.count > 0))
        return refuse(refusal, ERROR_BAD_REQUEST,
                      "this connection has another name, or unnamed requests; send HELLO first");
    if (!take_name(session, command->name, refusal))
        return false;
    session->rights = rights;
    session->admitted = true;
    session->admit_by = MLAP_NEVER;
    session_retime(session);
    catch_up_hello(session, command->from);
    return true;
}

static bool run_sub(struct session *session, const struct command *command, struct refusal *refusal)
{
    struct text top = path_trim(command->node);
    uint32_t node;

    if (session->kind == SESSION_GUEST)
        return refuse(refusal, ERROR_FORBIDDEN, "over MQTT, subscribe to PREFIX/service/# instead");
    if (top.length > 0 ? !access_may_see(session, top) : !access_may_see_any(session))
        return refuse(refusal, ERROR_FORBIDDEN, "%s is outside this client's `subscribe` list",
                      top.length > 0 ? quote(top).string : "the whole tree");
    if (!commands_find_subtree(session->hub, top, &node, refusal))
        return false;
    /* A branch that has moved away leaves its history here. */
    if (node != MLAP_NO_NODE && command->from == 0 &&
        !commands_check_branch(session->hub, node, refusal))
        return false;
    if (session->subscribed.count == SUBTREES_MAX && !subtrees_cover(&session->subscribed, top))
        return refuse(refusal, ERROR_BAD_REQUEST,
                      "a connection may subscribe to %d subtrees; reconnect, and name an ancestor "
                      "of them instead",
                      SUBTREES_MAX);
    catch_up_sub(session, top, command->from);
    return true;
}

static bool run_stats(struct session *session, const struct command *command,
                      struct refusal *refusal)
{
    struct buffer *out = output_reply_buffer(session);

    (void)command;
    (void)refusal;
    buffer_add_string(out, "STATS ");
    stats_write_json(session->hub, out);
    buffer_add_char(out, '\n');
    output_written(session);
    return true;
}

static bool run_reload(struct session *session, const struct command *command,
                       struct refusal *refusal)
{
    (void)command;
    (void)refusal;
    hub_request_reload(session->hub);
    session_pause(session, PAUSE_RELOAD_WANTED);
    return true;
}

static bool run_tree(struct session *session, const struct command *command,
                     struct refusal *refusal)
{
    uint32_t node;

    if (!commands_find_subtree(session->hub, command->node, &node, refusal))
        return false;
    tree_report_write(session->hub, node, command->depth, output_reply_buffer(session));
    output_written(session);
    return true;
}

static bool run_flush(struct session *session, const struct command *command,
                      struct refusal *refusal)
{
    (void)refusal;
    flush_begin(session, command->node);
    return true;
}

/* A web page can post lines to a daemon on loopback. They must not count as commands. */
static bool run_http(struct session *session, const struct command *command,
                     struct refusal *refusal)
{
    (void)command;
    (void)refusal;
    session_dismiss(session, ERROR_UNKNOWN_COMMAND, "this port does not speak HTTP");
    return true;
}

enum audience { ANYONE, ADMITTED, OPERATORS };

static bool dispatch(struct session *session, const struct command *command,
                     struct refusal *refusal)
{
    static const struct {
        handler *run;
        enum audience audience;
    } verbs[] = {
        [VERB_NONE] = {run_nothing, ANYONE},     [VERB_REQ] = {run_req, ADMITTED},
        [VERB_PING] = {run_ping, ANYONE},        [VERB_HELLO] = {run_hello, ANYONE},
        [VERB_SUB] = {run_sub, ADMITTED},        [VERB_STATS] = {run_stats, OPERATORS},
        [VERB_RELOAD] = {run_reload, OPERATORS}, [VERB_TREE] = {run_tree, OPERATORS},
        [VERB_FLUSH] = {run_flush, OPERATORS},   [VERB_HTTP_POST] = {run_http, ANYONE},
    };
    enum audience audience = verbs[command->verb].audience;

    if (audience == OPERATORS && session->kind != SESSION_CONTROL)
        return refuse(refusal, ERROR_FORBIDDEN,
                      "this command works only on the socket that the config names as `control`");
    if (audience == ADMITTED && !session->admitted)
        return refuse(refusal, ERROR_UNAUTHORIZED, "start with HELLO NAME token=T");
    if (audience != ANYONE && session->hub->stopping)
        return refuse(refusal, ERROR_SHUTTING_DOWN, "the daemon is stopping; reconnect and resend");
    return verbs[command->verb].run(session, command, refusal);
}

void commands_run(struct session *session, struct text line)
{
    struct batch *batch = &session->hub->batch;
    struct command *command = &batch->commands[batch->count];
    struct curve_space curve = {batch->curves + batch->curve_points,
                                (uint32_t)hub_limits(session->hub)->curve_points};
    struct refusal refusal;
    bool parsed = (batch->count > 0 && protocol_parse_like(line, command - 1, command)) ||
                  protocol_parse(line, curve, command, &refusal);

    /* Whatever else a line does comes after the requests before it. */
    if (!parsed || command->verb != VERB_REQ)
        admission_run(session);
    if (session->state != SESSION_OPEN || (parsed && dispatch(session, command, &refusal)))
        return;
    admission_run(session);
    if (session->state == SESSION_OPEN)
        output_refusal(session, command->id, &refusal);
}
