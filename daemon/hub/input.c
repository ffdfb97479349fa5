/* Cuts a session's input into lines, and regains the framing after one that is too long. */
#include <inttypes.h>

#include "hub/admission.h"
#include "hub/commands.h"
#include "hub/commit.h"
#include "hub/lifecycle.h"
#include "hub/output.h"

static void refuse_long_line(struct session *session, struct text start)
{
    struct refusal refusal;

    admission_run(session);
    if (session->state != SESSION_OPEN)
        return;
    refuse(&refusal, ERROR_BAD_LINE,
           "the line is over %" PRIu64 " bytes; shorten it, or raise limits.line_bytes",
           hub_limits(session->hub)->line_bytes);
    output_refusal(session, protocol_peek_id(start), &refusal);
}

static void run_line(struct session *session, struct text line)
{
    if (line.length > 0 && line.bytes[line.length - 1] == '\r')
        line.length--;
    if (line.length > hub_limits(session->hub)->line_bytes)
        refuse_long_line(session, line);
    else
        commands_run(session, line);
}

static void keep(struct session *session, struct text bytes)
{
    buffer_add_text(&session->input, bytes);
    if (session->input.failed)
        session_drop(session, "memory is short");
}

static void continue_line(struct session *session, struct text part)
{
    if (session->skipping)
        return;
    keep(session, part);
    if (session->state == SESSION_OPEN &&
        session->input.length > hub_limits(session->hub)->line_bytes + strlen("\r")) {
        refuse_long_line(session, buffer_text(&session->input));
        buffer_free(&session->input);
        session->skipping = true;
    }
}

static void end_line(struct session *session, struct text part)
{
    if (session->skipping) {
        session->skipping = false;
    } else if (session->input.length == 0) {
        run_line(session, part);
    } else {
        keep(session, part);
        if (session->state == SESSION_OPEN)
            run_line(session, buffer_text(&session->input));
        admission_run(session);
        buffer_free(&session->input);
    }
}

static bool is_running(const struct session *session)
{
    return session->state == SESSION_OPEN && session->pause == PAUSE_NONE;
}

bool session_wants_input(const struct session *session)
{
    return session->pause == PAUSE_NONE && !session->input_ended;
}

void session_feed(struct session *session, struct text bytes)
{
    while (bytes.length > 0 && is_running(session) && session->hub->failure == NULL) {
        const char *end = memchr(bytes.bytes, '\n', bytes.length);
        size_t length = end != NULL ? (size_t)(end - bytes.bytes) : bytes.length;

        if (end != NULL)
            end_line(session, (struct text){bytes.bytes, length++});
        else
            continue_line(session, bytes);
        bytes = text_after(bytes, length);
    }
    admission_run(session);
    if (session->pause != PAUSE_NONE)
        keep(session, bytes);
    else if (commit_is_congested(session->hub))
        session_pause(session, PAUSE_JOURNAL);
}

static void half_close(struct session *session)
{
    struct hub *hub = session->hub;
    struct text rest = buffer_text(&session->input);

    while (rest.length > 0 && strchr(" \t\r", rest.bytes[0]) != NULL && rest.bytes[0] != '\0')
        rest = text_after(rest, 1);
    if (rest.length > 0) {
        struct refusal refusal;
        refuse(&refusal, ERROR_BAD_LINE,
               "the last line has no line feed, so it may be cut short; end every line with one");
        output_refusal(session, protocol_peek_id(rest), &refusal);
    }
    buffer_free(&session->input);
    if (session->state != SESSION_OPEN)
        return;
    list_add(&hub->half_closed, &session->half_closed);
    session->close_by = hub->now + hub_limits(hub)->half_close_timeout;
    session_retime(session);
    session_close_if_done(session);
}

void session_end_input(struct session *session)
{
    session->input_ended = true;
    if (is_running(session))
        half_close(session);
}

void session_resume(struct session *session)
{
    struct buffer unread = session->input;

    if (session->state != SESSION_OPEN)
        return;
    session->input = (struct buffer){0};
    session->pause = PAUSE_NONE;
    list_remove(&session->hub->paused, &session->paused);
    list_add(&session->hub->ready, &session->ready);
    session_feed(session, buffer_text(&unread));
    buffer_free(&unread);
    if (session->input_ended && is_running(session))
        half_close(session);
}
