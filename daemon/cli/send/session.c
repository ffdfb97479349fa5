#include "cli/send/session.h"

#include <unistd.h>

#include "cli/client/waiting.h"
#include "cli/progress.h"
#include "core/moment.h"
#include "os/clock.h"

struct session {
    struct source *source;
    struct sender *sender;
    bool confirmed_is_enough;
    bool shows_progress;
    mlap_time start;
    bool readable;
};

static bool is_done(const struct session *session)
{
    const struct ledger *pending = &session->sender->pending;

    return session->source->exhausted &&
           pending->count == (session->confirmed_is_enough ? pending->stages[STAGE_HELD].count : 0);
}

static bool exchange(struct session *session)
{
    const struct source *source = session->source;
    struct sender *sender = session->sender;
    bool hungry = !source->exhausted && !sender_is_full(sender);
    struct pollfd input = {hungry ? source->fd : -1, POLLIN, 0};
    mlap_time until = sender_due(sender);

    if (hungry && source->due != MLAP_NEVER)
        until = time_min(until, session->start + source->due);
    if (session->shows_progress) {
        tally_show_progress(&sender->tally);
        until = time_min(until, clock_monotonic() + PROGRESS_PERIOD);
    }
    if (!channel_exchange(&sender->channel, &input, until))
        return false;
    session->readable = input.revents != 0;
    return sender_receive(sender);
}

bool session_run(struct source *source, struct sender *sender, bool confirmed_is_enough)
{
    struct session session = {.source = source,
                              .sender = sender,
                              .confirmed_is_enough = confirmed_is_enough,
                              .shows_progress = progress_is_wanted() && !isatty(source->fd),
                              .start = clock_monotonic()};

    catch_interrupts();
    do {
        if (!source->exhausted)
            source->feed(source, sender, clock_monotonic() - session.start, session.readable);
        if (!is_done(&session) && !sender_transmit(sender))
            break;
        if (is_done(&session))
            return !source->failed;
    } while (exchange(&session));

    if (interrupted())
        failure("interrupted; the daemon still serves what it has received");
    return false;
}
