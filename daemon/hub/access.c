#include "hub/access.h"

#include "hub/client.h"
#include "hub/lifecycle.h"

bool access_needs_token(const struct session *session, const struct config *config)
{
    return session->kind == SESSION_REMOTE && config->has_clients && session->certified[0] == '\0';
}

bool access_certify(struct session *session, const struct config *config)
{
    session->rights = config_find_client(config, text_of(session->certified));
    return session->rights != NULL || !config->has_clients;
}

/* Takes a time that depends on the length of `given` alone. */
static bool is_secret(struct text given, struct text secret)
{
    volatile size_t difference = given.length ^ secret.length;

    for (size_t i = 0; i < given.length; i++)
        difference |= (unsigned char)(given.bytes[i] ^ secret.bytes[i % secret.length]);
    return difference == 0;
}

bool access_check_hello(const struct session *session, struct text name, struct text token,
                        const struct config_client **rights)
{
    const struct config *config = session->hub->setup.config;

    *rights = config_find_client(config, name);
    if (session->certified[0] != '\0')
        return text_equal(name, text_of(session->certified));

    bool has_token = *rights != NULL && (*rights)->token != NULL;
    /* Compared even for an unknown name, so that the delay does not tell which names exist. */
    bool matches = is_secret(token, text_of(has_token ? (*rights)->token : "-")) && has_token;
    return *rights != NULL ? matches : !access_needs_token(session, config);
}

bool access_may_send(const struct session *session, struct text path)
{
    return session->rights == NULL || config_scope_has(&session->rights->send, path);
}

bool access_may_see(const struct session *session, struct text path)
{
    return session->rights == NULL || config_scope_has(&session->rights->subscribe, path);
}

bool access_may_see_any(const struct session *session)
{
    return session->rights == NULL || session->rights->subscribe.count > 0;
}

static bool renew(struct session *session, const struct config *next)
{
    const struct config_client *old = session->rights;

    if (session->shaking_hands)
        return true;
    if (session->certified[0] != '\0')
        return access_certify(session, next);
    if (session->kind == SESSION_GUEST) {
        session->rights = &next->mqtt.rights;
        return true;
    }
    session->rights = config_find_client(next, client_name(session->client));
    if (session->rights != NULL)
        return old != NULL && session->rights->token != NULL &&
               is_secret(text_of(old->token), text_of(session->rights->token));
    if (next->has_clients && old != NULL)
        return false;
    if (access_needs_token(session, next))
        return !session->admitted;

    session->admitted = true;
    session->admit_by = MLAP_NEVER;
    session_retime(session);
    return true;
}

void access_renew(struct hub *hub, const struct config *next)
{
    for (struct link *link = hub->all.first; link != NULL; link = link->next) {
        struct session *session = OWNER(link, struct session, all);

        if (session->state == SESSION_OPEN && !renew(session, next))
            session_dismiss(
                session, ERROR_UNAUTHORIZED,
                session->certified[0] != '\0'
                    ? "the reloaded config's `clients` lacks the name in the certificate"
                    : "the reloaded config does not admit this connection; reconnect with "
                      "HELLO NAME token=T");
    }
}
