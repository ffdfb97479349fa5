#include "hub/lifecycle.h"

#include <stdio.h>
#include <stdlib.h>

#include "hub/access.h"
#include "hub/catch_up.h"
#include "hub/client.h"
#include "hub/handshake.h"
#include "hub/output.h"
#include "os/log.h"

/* Operators have room of their own, so that a full daemon can still be asked and reloaded. */
enum { CONTROL_SESSIONS_MAX = 16, REFUSALS_MAX = 16 };

static size_t session_limit(const struct hub *hub)
{
    uint64_t configured = hub_limits(hub)->connections;

    return configured < hub->options.sessions_max ? (size_t)configured : hub->options.sessions_max;
}

/* On TCP, a client that has gone looks like one that half-closed. Those give way to new ones. */
static bool make_room(struct hub *hub)
{
    if (hub->open_sessions < session_limit(hub))
        return true;
    if (hub->half_closed.first == NULL)
        return false;
    session_dismiss(
        OWNER(hub->half_closed.first, struct session, half_closed), ERROR_TOO_MANY_CONNECTIONS,
        "this half-closed connection made way for a new one; its requests stay pending");
    return true;
}

static size_t *census(const struct session *session)
{
    struct hub *hub = session->hub;

    return session->kind == SESSION_CONTROL ? &hub->control_sessions : &hub->open_sessions;
}

static void turn_away(struct session *session)
{
    char text[160];

    snprintf(text, sizeof(text),
             "all %zu connections are in use; retry later, or raise limits.connections and the "
             "descriptor limit",
             *census(session) - 1);
    log_limited(LEVEL_WARNING, "refused %s: %s", session->peer, text);
    session_dismiss(session, ERROR_TOO_MANY_CONNECTIONS, text);
}

struct session *session_new(struct hub *hub, enum session_kind kind, const char *peer,
                            struct text name)
{
    struct session *session = calloc(1, sizeof(*session));

    if (session == NULL || !heap_reserve(&hub->timeouts, (uint32_t)hub->all.count + 1) ||
        (session->client = client_get(hub, name)) == NULL) {
        free(session);
        return NULL;
    }
    session->hub = hub;
    session->kind = kind;
    session->client->session = session;
    session->admitted = !access_needs_token(session, hub->setup.config);
    session->admit_by = session->admitted ? MLAP_NEVER : hub->now + hub_limits(hub)->auth_timeout;
    session->unblock_by = session->close_by = MLAP_NEVER;
    snprintf(session->peer, sizeof(session->peer), "%s", peer);
    list_add(&hub->all, &session->all);
    session_retime(session);
    return session;
}

struct session *session_open(struct hub *hub, enum session_kind kind, const char *peer, void *owner)
{
    bool control = kind == SESSION_CONTROL;

    if (!control && hub->all.count - hub->guests - hub->control_sessions >=
                        hub->options.sessions_max + REFUSALS_MAX)
        return NULL;
    bool has_room = control ? hub->control_sessions < CONTROL_SESSIONS_MAX : make_room(hub);
    struct session *session = session_new(hub, kind, peer, (struct text){0});

    if (session == NULL)
        return NULL;
    session->owner = owner;
    ++*census(session);
    if (!has_room)
        turn_away(session);
    return session;
}

/* Takes an open session out of all that could write to it. */
static void leave(struct session *session, enum session_state state)
{
    struct hub *hub = session->hub;

    if (session->state == SESSION_OPEN) {
        session->client->session = NULL;
        client_release(hub, session->client);
        if (session->kind != SESSION_GUEST)
            --*census(session);
    }
    session->client = NULL;
    session->rights = NULL;
    session->state = state;
    session->pause = PAUSE_NONE;
    session->admit_by = session->close_by = MLAP_NEVER;
    session_retime(session);
    list_remove(&hub->holding, &session->holding);
    list_remove(&hub->paused, &session->paused);
    list_remove(&hub->subscribers, &session->subscriber);
    list_remove(&hub->half_closed, &session->half_closed);
    list_add(&hub->ready, &session->ready);
}

void session_finish(struct session *session)
{
    if (session->state == SESSION_OPEN)
        leave(session, SESSION_CLOSING);
}

void session_dismiss(struct session *session, enum error_code code, const char *text)
{
    if (session->state != SESSION_OPEN)
        return;
    output_error_now(session, code, (struct text){0}, text_of(text));
    session_finish(session);
}

void session_drop(struct session *session, const char *cause)
{
    if (session->state != SESSION_DROPPED) {
        log_limited(LEVEL_WARNING, "dropped %s: %s", session->peer, cause);
        session->hub->stats.dropped_clients++;
        session->unblock_by = MLAP_NEVER;
        leave(session, SESSION_DROPPED);
    }
    output_discard(session);
}

void session_close(struct session *session)
{
    struct hub *hub = session->hub;

    session->unblock_by = MLAP_NEVER;
    leave(session, SESSION_DROPPED);
    list_remove(&hub->ready, &session->ready);
    list_remove(&hub->all, &session->all);
    hub->guests -= session->kind == SESSION_GUEST;
    output_discard(session);
    catch_up_free(session);
    buffer_free(&session->input);
    buffer_free(&session->flush_top);
    buffer_free(&session->subscribed.paths);
    free(session);
}

void session_close_if_done(struct session *session)
{
    if (session->half_closed.listed && session->client->entries.count == 0 &&
        !output_is_held(session))
        session_finish(session);
}

void session_pause(struct session *session, enum pause pause)
{
    if (session->state != SESSION_OPEN)
        return;
    session->pause = pause;
    list_add(&session->hub->paused, &session->paused);
    list_add(&session->hub->ready, &session->ready);
}

void session_retime(struct session *session)
{
    mlap_time due = time_min(session->admit_by, time_min(session->unblock_by, session->close_by));

    if (due == MLAP_NEVER)
        heap_remove(&session->hub->timeouts, &session->timed);
    else
        heap_set(&session->hub->timeouts, &session->timed, key_of(moment_at(due), 0));
}

void session_set_blocked(struct session *session, bool blocked)
{
    struct hub *hub = session->hub;

    if (blocked == (session->unblock_by != MLAP_NEVER) || session->state == SESSION_DROPPED)
        return;
    session->unblock_by = blocked ? hub->now + hub_limits(hub)->write_timeout : MLAP_NEVER;
    session_retime(session);
}

void session_linger(struct session *session)
{
    session->close_by = session->hub->now + MLAP_SECOND;
    session_retime(session);
}

void sessions_time_out(struct hub *hub)
{
    while (heap_first_key(&hub->timeouts).time <= hub->now) {
        struct session *session = OWNER(heap_first(&hub->timeouts), struct session, timed);

        if (session->unblock_by <= hub->now)
            session_drop(session, "it read nothing for limits.write_timeout");
        else if (session->state != SESSION_OPEN)
            leave(session, SESSION_DROPPED);
        else if (session->shaking_hands)
            handshake_fail(session, "it took longer than limits.auth_timeout");
        else if (session->admit_by <= hub->now)
            session_dismiss(session, ERROR_TIMEOUT,
                            "no valid token came within limits.auth_timeout; start with "
                            "HELLO NAME token=T");
        else
            session_dismiss(session, ERROR_TIMEOUT,
                            "half-closed for limits.half_close_timeout; the requests stay pending");
    }
}

void *session_owner(const struct session *session)
{
    return session->owner;
}

enum session_state session_state(const struct session *session)
{
    return session->state;
}
