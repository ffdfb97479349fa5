/* Who may send where, and see what. */
#ifndef HUB_ACCESS_H
#define HUB_ACCESS_H

#include "hub/state.h"

bool access_needs_token(const struct session *session, const struct config *config);

/* Gives a session the rights of the name in its certificate. Returns whether it is admitted. */
bool access_certify(struct session *session, const struct config *config);

/* Whether the session may take this name. If so, *rights is its entry in the config, or NULL. */
bool access_check_hello(const struct session *session, struct text name, struct text token,
                        const struct config_client **rights);

bool access_may_send(const struct session *session, struct text path);
bool access_may_see(const struct session *session, struct text path);
bool access_may_see_any(const struct session *session);

/* Moves each session's rights to the next config, and closes those that it no longer admits. */
void access_renew(struct hub *hub, const struct config *next);

#endif
