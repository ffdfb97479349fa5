#include "hub/catch_up.h"

#include <inttypes.h>
#include <stdlib.h>

#include "hub/access.h"
#include "hub/client.h"
#include "hub/delivery.h"
#include "hub/held.h"
#include "hub/lifecycle.h"
#include "hub/output.h"
#include "hub/subscription.h"
#include "journal/history.h"

enum { QUEUE_BYTES_MAX = 256 * 1024 };

struct catch_up {
    bool is_hello;
    bool started;
    bool in_service;
    bool last_lap;
    uint64_t from;  /* Where this lap began. */
    uint64_t until; /* Its last service. */
    struct history *history;
    struct subtrees wanted; /* By a SUB. */
    struct service_writer writer;
};

void catch_up_free(struct session *session)
{
    struct catch_up *catch_up = session->catch_up;

    if (catch_up == NULL)
        return;
    history_close(catch_up->history);
    buffer_free(&catch_up->wanted.paths);
    service_writer_free(&catch_up->writer);
    free(catch_up);
    session->catch_up = NULL;
}

struct buffer *catch_up_ack_buffer(struct session *session)
{
    const struct catch_up *catch_up = session->catch_up;

    if (catch_up == NULL || !catch_up->is_hello || catch_up->from == 0)
        return session->kind != SESSION_GUEST ? &session->output : NULL;
    return catch_up->last_lap ? &session->replies : NULL;
}

struct buffer *catch_up_service_buffer(struct session *session)
{
    const struct catch_up *catch_up = session->catch_up;
    bool waits = catch_up != NULL && !catch_up->is_hello && catch_up->last_lap;

    return waits ? &session->replies : &session->output;
}

static void say_history_gone(struct session *session, uint64_t first, const char *cause)
{
    struct refusal refusal;

    refuse(&refusal, ERROR_HISTORY_GONE, "history starts at service %" PRIu64 "; %s", first, cause);
    session->hub->stats.refusals[refusal.code]++;
    write_error_line(&session->output, refusal.code, (struct text){0}, text_of(refusal.text));
}

static const char expired[] = "what came before is past `retain`";

static void open_history(struct session *session)
{
    struct catch_up *catch_up = session->catch_up;
    struct journal *journal = session->hub->journal;
    uint64_t first = journal_first_service(journal);

    if (catch_up->from < first) {
        say_history_gone(session, first, expired);
        catch_up->from = first;
    } else if (catch_up->from > journal_last_service(journal) + 1) {
        say_history_gone(session, first,
                         "from= is past the last service, so the numbering has started again");
        catch_up->from = first;
    }
    catch_up->until = journal_last_service(journal);
    catch_up->history = history_open(journal, catch_up->from);
    session->output.failed |= catch_up->history == NULL;
}

static void start(struct session *session)
{
    struct catch_up *catch_up = session->catch_up;

    catch_up->started = true;
    if (!catch_up->is_hello)
        buffer_add_string(&session->output, "OK\n");
    if (catch_up->from > 0)
        open_history(session);
}

static void replay_request(struct session *session, const struct history_item *item)
{
    struct catch_up *catch_up = session->catch_up;
    const struct served_request *request = &item->request;

    if (!catch_up->is_hello) {
        if (!catch_up->in_service)
            service_writer_begin(&catch_up->writer, &session->output, &item->head);
        catch_up->in_service = true;
        service_writer_add(&catch_up->writer, session->rights, &catch_up->wanted, request);
    } else if (text_equal(request->client, client_name(session->client)) &&
               access_may_send(session, request->node)) {
        struct text head = session->ack.open ? buffer_text(&session->hub->ack_head)
                                             : delivery_ack_head(session->hub, &item->head);
        id_lines_add(&session->ack, &session->output, head, request->node, request->id);
    }
}

static void end_service(struct session *session, bool whole)
{
    struct catch_up *catch_up = session->catch_up;

    id_lines_end(&session->ack, &session->output);
    if (catch_up->in_service && whole)
        service_writer_end(&catch_up->writer);
    else if (catch_up->in_service)
        service_json_free(&catch_up->writer.json);
    catch_up->in_service = false;
}

static void subscribe(struct session *session)
{
    subtrees_add(&session->subscribed, text_of(session->catch_up->wanted.paths.bytes));
    session->output.failed |= session->subscribed.paths.failed;
    list_add(&session->hub->subscribers, &session->subscriber);
}

/* History has been given up to the service before `next`. Returns whether more of it is needed. */
static bool go_on_from(struct session *session, uint64_t next)
{
    struct catch_up *catch_up = session->catch_up;
    uint64_t last = journal_last_service(session->hub->journal);

    if (next <= catch_up->until)
        return true;
    if (catch_up->last_lap || next > last)
        return false;
    catch_up->last_lap = last + 1 - next > (next - catch_up->from) / 2;
    catch_up->from = next;
    catch_up->until = last;
    if (catch_up->last_lap && !catch_up->is_hello)
        subscribe(session);
    return true;
}

/* Returns the service that comes next. */
static uint64_t skip_expired(struct session *session, uint64_t first)
{
    const struct catch_up *catch_up = session->catch_up;

    if (catch_up->last_lap && first > catch_up->until)
        first = catch_up->until + 1;
    end_service(session, false);
    say_history_gone(session, first, expired);
    return first;
}

static bool has_room(const struct session *session)
{
    size_t queued = session_output(session).length;

    return queued < QUEUE_BYTES_MAX && queued < hub_limits(session->hub)->output_bytes;
}

static enum history_step replay(struct session *session, size_t *budget)
{
    for (; *budget > 0 && has_room(session); --*budget) {
        struct history_item item;
        enum history_step step = history_next(session->catch_up->history, &item);

        if (step == HISTORY_REQUEST) {
            replay_request(session, &item);
        } else if (step == HISTORY_SERVICE_END) {
            end_service(session, true);
            if (!go_on_from(session, item.head.number + 1))
                return HISTORY_CAUGHT_UP;
        } else if (step == HISTORY_GONE) {
            if (!go_on_from(session, skip_expired(session, item.head.number)))
                return HISTORY_CAUGHT_UP;
        } else {
            return step;
        }
    }
    return HISTORY_WAIT;
}

static void go_live(struct session *session)
{
    buffer_add_text(&session->output, buffer_text(&session->replies));
    buffer_free(&session->replies);
    if (session->catch_up->is_hello) {
        held_write(session);
        buffer_add_string(&session->output, "OK\n");
    } else {
        subscribe(session);
    }
    catch_up_free(session);
}

bool catch_up_continue(struct session *session, size_t *budget)
{
    struct catch_up *catch_up = session->catch_up;
    size_t written = session->output.length;
    enum history_step step = HISTORY_CAUGHT_UP;

    /* HELD may name only what is on disk, and OK must follow the replies before it. */
    if (output_is_held(session) || (catch_up->is_hello && session->hub->move.under_way))
        return false;
    if (!catch_up->started)
        start(session);
    if (catch_up->history != NULL)
        step = replay(session, budget);
    id_lines_end(&session->ack, &session->output);

    if (step == HISTORY_CAUGHT_UP && !session->output.failed)
        go_live(session);
    if (session->output.length > written || session->output.failed)
        output_written(session);
    if (step == HISTORY_FAILED)
        session_dismiss(session, ERROR_DISK_ERROR, "history could not be read; reconnect later");
    return session->catch_up == NULL;
}

static void begin(struct session *session, struct catch_up wanted)
{
    size_t budget = 0;

    session->catch_up = wanted.wanted.paths.failed ? NULL : malloc(sizeof(wanted));
    if (session->catch_up == NULL) {
        buffer_free(&wanted.wanted.paths);
        session_drop(session, "memory is short");
        return;
    }
    *session->catch_up = wanted;
    if (!catch_up_continue(session, &budget)) {
        session_pause(session, PAUSE_CATCH_UP);
        session->hub->unfinished = true;
    }
}

void catch_up_hello(struct session *session, uint64_t from)
{
    begin(session, (struct catch_up){.is_hello = true, .from = from});
}

void catch_up_sub(struct session *session, struct text top, uint64_t from)
{
    struct catch_up wanted = {.from = from};

    subtrees_add(&wanted.wanted, top);
    begin(session, wanted);
}
