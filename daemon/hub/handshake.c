#include "hub/handshake.h"

#include <stdio.h>

#include "format/escape.h"
#include "hub/access.h"
#include "hub/lifecycle.h"
#include "os/log.h"

void handshake_begin(struct session *session)
{
    session->shaking_hands = true;
    session->admit_by = session->hub->now + hub_limits(session->hub)->auth_timeout;
    session_retime(session);
}

void handshake_done(struct session *session, const char *name)
{
    const struct config *config = session->hub->setup.config;

    session->shaking_hands = false;
    snprintf(session->certified, sizeof(session->certified), "%s", name);
    if (name[0] != '\0' && !access_certify(session, config)) {
        log_limited(LEVEL_WARNING, "refused %s: `clients` lacks %s, the name in its certificate",
                    session->peer, quote(text_of(name)).string);
        session_dismiss(session, ERROR_UNAUTHORIZED,
                        "the name in the certificate is not among the config's `clients`");
        return;
    }
    session->owes_name = name[0] != '\0';
    session->admitted = !access_needs_token(session, config);
    if (session->admitted) {
        session->admit_by = MLAP_NEVER;
        session_retime(session);
    }
}

void handshake_fail(struct session *session, const char *cause)
{
    log_limited(LEVEL_WARNING, "TLS %s %s failed: %s",
                session->shaking_hands ? "handshake with" : "connection of", session->peer, cause);
    session->hub->stats.failed_handshakes += session->shaking_hands;
    session_finish(session);
}

void handshake_wake(struct session *session)
{
    list_add(&session->hub->ready, &session->ready);
}

void handshake_unexpected(struct session *session)
{
    log_limited(LEVEL_WARNING, "%s began a TLS handshake, but that listener is not tls://",
                session->peer);
    session_dismiss(session, ERROR_BAD_LINE, "this port does not speak TLS");
}

void handshake_revoke(struct session *session)
{
    session_dismiss(session, ERROR_UNAUTHORIZED,
                    "the reloaded config wants a certificate from its `client_ca`");
}
