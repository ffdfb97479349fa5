#include "hub/guest.h"

#include <stdio.h>

#include "hub/admission.h"
#include "hub/client.h"
#include "hub/commit.h"
#include "hub/lifecycle.h"
#include "hub/output.h"

struct session *guest_open(struct hub *hub, struct text name)
{
    char marked[sizeof(GUEST_MARK) + ID_BYTES_MAX];

    snprintf(marked, sizeof(marked), GUEST_MARK "%.*s", TEXT_ARGS(name));
    struct session *session = session_new(hub, SESSION_GUEST, name.length > 0 ? marked : "MQTT",
                                          text_of(name.length > 0 ? marked : ""));
    if (session != NULL) {
        session->rights = &hub->setup.config->mqtt.rights;
        hub->guests++;
    }
    return session;
}

struct text guest_name(struct text client)
{
    size_t mark = strlen(GUEST_MARK);

    if (client.length <= mark || memcmp(client.bytes, GUEST_MARK, mark) != 0)
        return (struct text){0};
    return text_after(client, mark);
}

void guest_request(struct session *session, struct text id, struct text node, struct text data)
{
    struct batch *batch = &session->hub->batch;

    batch->commands[batch->count++] =
        (struct command){.verb = VERB_REQ, .id = id, .node = node, .data = data};
    admission_run(session);
    if (commit_is_congested(session->hub))
        session_pause(session, PAUSE_JOURNAL);
}

size_t guest_unread_bytes(const struct session *session)
{
    return session->input.length;
}

enum guest_progress guest_progress(const struct session *session)
{
    if (session->pause == PAUSE_JOURNAL)
        return GUEST_CONGESTED;
    if (output_is_held(session))
        return GUEST_SYNCING;
    if (session->pause != PAUSE_NONE || session_output(session).length > 0)
        return GUEST_REPLYING;
    return GUEST_IDLE;
}
