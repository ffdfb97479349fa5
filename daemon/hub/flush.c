#include "hub/flush.h"

#include "hub/commands.h"
#include "hub/lifecycle.h"
#include "hub/output.h"
#include "hub/service.h"

/* The path is kept as text, because a reload may renumber the nodes before its turn comes. */
void flush_begin(struct session *session, struct text top)
{
    buffer_add_text(&session->flush_top, top);
    if (session->flush_top.failed) {
        session_drop(session, "memory is short");
        return;
    }
    session_pause(session, PAUSE_FLUSH_WANTED);
    session->hub->unfinished = true;
}

static bool serve(struct session *session)
{
    struct hub *hub = session->hub;
    struct refusal refusal;
    uint32_t node;
    bool found = commands_find_subtree(hub, buffer_text(&session->flush_top), &node, &refusal);

    buffer_free(&session->flush_top);
    if (!found) {
        output_refusal(session, (struct text){0}, &refusal);
        return false;
    }
    service_flush(hub, node, MLAP_REASON_FLUSH);
    /* Services that were decided earlier may hold requests of the subtree too. */
    session->flush_until = hub->last_decided != NULL ? hub->last_decided->head.number : 0;
    session->pause = PAUSE_FLUSHING;
    return true;
}

bool flush_continue(struct session *session)
{
    if (output_is_held(session) || session->hub->move.under_way)
        return false;
    if (session->pause == PAUSE_FLUSH_WANTED && !serve(session))
        return true;
    if (journal_last_service(session->hub->journal) < session->flush_until)
        return false;
    output_reply(session, "OK\n");
    return true;
}
