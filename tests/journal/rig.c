#include "rig.h"

#include <stdlib.h>

#include "fake_store.h"
#include "sample.h"

struct rig *rig_in_memory(struct retention retain)
{
    struct rig *rig = allocate_or_abort(sizeof(*rig));

    fake_worker_init(&rig->worker);
    rig->retain = retain;
    rig->now = SAMPLE_EPOCH;
    return rig;
}

struct rig *rig_new(uint64_t seed, struct retention retain, uint64_t segment_bytes)
{
    struct rig *rig = rig_in_memory(retain);

    rig->disk = fake_disk_new(seed);
    rig->segment_bytes = segment_bytes;
    return rig;
}

void rig_free(struct rig *rig)
{
    rig_stop(rig, CRASH_PROCESS);
    if (rig->disk != NULL)
        fake_disk_free(rig->disk);
    buffer_free(&rig->messages);
    free(rig->requests);
    free(rig);
}

static struct tracked *look_up(struct rig *rig, struct text id, struct sample *sample)
{
    size_t index = sample_index(id);

    assert_true(index < rig->count);
    sample_request(sample, index, rig->requests[index].data_bytes);
    return &rig->requests[index];
}

static bool restore(void *context, const struct journal_request *request)
{
    struct sample sample;
    struct tracked *tracked = look_up(context, request->names.id, &sample);

    assert_true(same_request(request, &sample.request));
    assert_int_equal(request->serial, tracked->serial);
    assert_false(tracked->restored);
    tracked->restored = true;
    return true;
}

bool rig_open(struct rig *rig)
{
    struct journal_options options = {
        .disk = rig->disk != NULL ? &rig->disk->disk : NULL,
        .worker = &rig->worker.worker,
        .retain = rig->retain,
        .segment_bytes = rig->segment_bytes,
        .restore = restore,
        .context = rig,
    };

    for (size_t i = 0; i < rig->count; i++)
        rig->requests[i].restored = false;
    rig->messages.length = 0;
    rig->journal = journal_open(&options, rig->now, &rig->messages);
    buffer_add_char(&rig->messages, '\0');
    rig->closed = rig->answered = rig->count;
    rig->unserved = 0;
    rig->broken = false;
    return rig->journal != NULL;
}

void rig_start(struct rig *rig)
{
    if (!rig_open(rig))
        fail_msg("%s", rig->messages.bytes);
    assert_true(journal_last_service(rig->journal) >= rig->last_service);
    rig->last_service = journal_last_service(rig->journal);
    for (size_t i = 0; i < rig->count; i++) {
        struct tracked *tracked = &rig->requests[i];

        if (tracked->fate == FATE_ADDED)
            tracked->fate = tracked->restored ? FATE_PENDING : FATE_REFUSED;
        else if (tracked->fate == FATE_SERVING)
            tracked->fate = tracked->service <= rig->last_service ? FATE_SERVED : FATE_PENDING;
        assert_int_equal(tracked->restored, tracked->fate == FATE_PENDING);
    }
    rig_check_history(rig, journal_first_service(rig->journal));
}

void rig_stop(struct rig *rig, enum fake_crash crash)
{
    fake_worker_drain(&rig->worker);
    journal_close(rig->journal);
    rig->journal = NULL;
    if (rig->disk != NULL)
        fake_disk_crash(rig->disk, crash);
}

void rig_restart(struct rig *rig, enum fake_crash crash)
{
    rig_stop(rig, crash);
    rig_start(rig);
}

void rig_add(struct rig *rig, size_t count, size_t data_bytes)
{
    if (rig->count + count > rig->capacity) {
        rig->capacity = 2 * (rig->count + count);
        struct tracked *grown = realloc(rig->requests, rig->capacity * sizeof(*grown));
        if (grown == NULL)
            abort();
        rig->requests = grown;
    }
    for (; count > 0; count--) {
        struct sample sample;

        sample_request(&sample, rig->count, data_bytes);
        assert_true(journal_add_request(rig->journal, &sample.request));
        rig->requests[rig->count++] = (struct tracked){
            .fate = rig->disk != NULL ? FATE_ADDED : FATE_PENDING,
            .serial = sample.request.serial,
            .data_bytes = data_bytes,
        };
    }
}

void rig_serve(struct rig *rig, size_t from, size_t most)
{
    struct service_head head = {0};

    for (size_t i = from; i < rig->count && most > 0; i++) {
        struct tracked *tracked = &rig->requests[i];
        struct sample sample;

        if (tracked->fate != FATE_PENDING)
            continue;
        if (head.number == 0) {
            head = sample_head(0, rig->now);
            journal_begin_service(rig->journal, &head);
            assert_true(head.number > rig->last_service);
        }
        sample_request(&sample, i, tracked->data_bytes);
        journal_add_served(rig->journal, tracked->serial, &sample.request.names);
        tracked->fate = FATE_SERVING;
        tracked->service = head.number;
        if (i < rig->unserved)
            rig->unserved = i;
        most--;
    }
    assert_true(head.number == 0 || journal_end_service(rig->journal));
}

static void apply(struct rig *rig, const struct commit_result *result)
{
    size_t first_serving = rig->count;

    rig->broken = result->broken;
    if (result->broken)
        return;
    assert_true(result->last_service >= rig->last_service);
    rig->last_service = result->last_service;
    for (; rig->answered < rig->closed; rig->answered++) {
        if (rig->requests[rig->answered].fate == FATE_ADDED)
            rig->requests[rig->answered].fate = result->refusal == 0 ? FATE_PENDING : FATE_REFUSED;
    }
    for (size_t i = rig->count; i-- > rig->unserved;) {
        struct tracked *tracked = &rig->requests[i];

        if (tracked->fate == FATE_SERVING && tracked->service <= rig->last_service)
            tracked->fate = FATE_SERVED;
        if (tracked->fate == FATE_SERVING)
            first_serving = i;
    }
    rig->unserved = first_serving;
}

void rig_poll(struct rig *rig)
{
    struct commit_result result;

    if (journal_take_result(rig->journal, &result))
        apply(rig, &result);
    if (journal_work(rig->journal, rig->now))
        rig->closed = rig->count;
}

void rig_settle(struct rig *rig)
{
    int turns = 0;

    do {
        assert_true(++turns < 1000);
        fake_worker_drain(&rig->worker);
        rig_poll(rig);
    } while (journal_is_busy(rig->journal) || journal_idle_for(rig->journal, rig->now) == 0);
}

void rig_wait(struct rig *rig, mlap_time duration)
{
    for (rig_settle(rig); duration > 0; rig_settle(rig)) {
        mlap_time idle = journal_idle_for(rig->journal, rig->now);
        mlap_time step = idle < duration ? idle : duration;

        rig->now += step;
        duration -= step;
    }
}

void rig_cycle(struct rig *rig, size_t times, size_t count, size_t data_bytes)
{
    for (; times > 0; times--) {
        rig_add(rig, count, data_bytes);
        rig_settle(rig);
        rig_serve(rig, rig->count - count, count);
        rig_settle(rig);
    }
}

size_t rig_count(const struct rig *rig, enum fate fate)
{
    size_t count = 0;

    for (size_t i = 0; i < rig->count; i++)
        count += rig->requests[i].fate == fate;
    return count;
}

size_t rig_count_restored(const struct rig *rig)
{
    size_t count = 0;

    for (size_t i = 0; i < rig->count; i++)
        count += rig->requests[i].restored;
    return count;
}

enum history_step rig_read(struct rig *rig, struct history *history, struct history_item *item)
{
    enum history_step step;
    struct sample sample;

    while ((step = history_next(history, item)) == HISTORY_WAIT)
        assert_true(fake_worker_drain(&rig->worker));
    if (step == HISTORY_REQUEST) {
        const struct tracked *tracked = look_up(rig, item->request.id, &sample);

        assert_int_equal(tracked->fate, FATE_SERVED);
        assert_int_equal(tracked->service, item->head.number);
        assert_true(same_names(&item->request, &sample.request.names));
        assert_true(is_sample_head(&item->head));
    }
    return step;
}

void rig_check_history(struct rig *rig, uint64_t from)
{
    struct history *history = history_open(rig->journal, from);
    struct history_item item;
    enum history_step step;
    size_t least_index = 0;
    size_t given = 0;
    size_t expected = 0;

    for (size_t i = 0; i < rig->count; i++)
        expected += rig->requests[i].fate == FATE_SERVED && rig->requests[i].service >= from;
    while ((step = rig_read(rig, history, &item)) != HISTORY_CAUGHT_UP) {
        assert_true(step == HISTORY_REQUEST || step == HISTORY_SERVICE_END);
        assert_int_equal(item.head.number, from);
        assert_true(step != HISTORY_REQUEST || sample_index(item.request.id) >= least_index);
        least_index = step == HISTORY_REQUEST ? sample_index(item.request.id) + 1 : 0;
        given += step == HISTORY_REQUEST;
        from += step == HISTORY_SERVICE_END;
    }
    assert_int_equal(from, journal_last_service(rig->journal) + 1);
    assert_int_equal(given, expected);
    history_close(history);
}

void assert_mentions(const struct buffer *messages, const char *words)
{
    struct text text = buffer_text(messages);

    if (memmem(text.bytes, text.length, words, strlen(words)) == NULL)
        fail_msg("'%s' is not in: %.*s", words, TEXT_ARGS(text));
}
