#include "journal/journal.h"

#include <stdlib.h>

#include "journal/state.h"

enum { KEPT_BUFFER_BYTES = 2 * 1024 * 1024 };

static void expire(struct journal *journal, mlap_time now)
{
    catalog_expire(&journal->catalog, now, journal->pending.bytes);
    if (journal->disk == NULL)
        memory_trim(journal);
}

struct journal *journal_open(const struct journal_options *options, mlap_time now,
                             struct buffer *messages)
{
    struct journal *journal = malloc(sizeof(*journal));

    if (journal == NULL) {
        buffer_add_string(messages, "cannot open the journal: out of memory\n");
        return NULL;
    }
    *journal = (struct journal){
        .disk = options->disk,
        .worker = options->worker,
        .segment_bytes = options->segment_bytes,
        .next = {1, 1},
        .catalog.retain = options->retain,
        .committer.appender = {.disk = options->disk, .descriptor = -1},
    };
    chunks_init(&journal->chunks, options->disk, options->worker);
    if (options->disk != NULL && !recover(journal, options, messages)) {
        journal_close(journal);
        return NULL;
    }
    expire(journal, now);
    return journal;
}

void journal_close(struct journal *journal)
{
    if (journal == NULL)
        return;
    appender_close(&journal->committer.appender);
    buffer_free(&journal->committer.commit.requests);
    buffer_free(&journal->committer.commit.services);
    buffer_free(&journal->requests.records);
    buffer_free(&journal->services.records);
    catalog_free(&journal->catalog);
    chunks_clear(&journal->chunks);
    free(journal);
}

void journal_set_retention(struct journal *journal, struct retention retain)
{
    journal->catalog.retain = retain;
}

int journal_refusal(const struct journal *journal)
{
    return journal->committer.refusal;
}

bool journal_add_request(struct journal *journal, struct journal_request *request)
{
    request->serial = journal->next.serial;
    if (journal->disk != NULL) {
        if (!write_request(&journal->requests, request))
            return false;
        load_add(&journal->added, &request->names);
        load_add(&journal->pending, &request->names);
    }
    journal->next.serial++;
    return true;
}

void journal_begin_service(struct journal *journal, struct service_head *head)
{
    head->number = journal->next.service;
    journal->serving = (struct load){0};
    write_service_begin(&journal->services, head);
}

void journal_add_served(struct journal *journal, uint64_t serial,
                        const struct served_request *request)
{
    load_add(&journal->serving, request);
    write_served(&journal->services, serial, request);
}

bool journal_end_service(struct journal *journal)
{
    if (!write_service_end(&journal->services))
        return false;
    journal->next.service++;
    journal->pending = load_without(journal->pending, journal->serving);
    return true;
}

size_t journal_open_bytes(const struct journal *journal)
{
    return journal->requests.records.length + journal->services.records.length;
}

static mlap_time batch_due_in(const struct journal *journal, mlap_time now)
{
    if (journal->committer.phase != COMMIT_IDLE)
        return MLAP_NEVER;
    if (journal->disk != NULL)
        return commit_due_in(journal, now);
    return journal_open_bytes(journal) > 0 ? 0 : MLAP_NEVER;
}

bool journal_work(struct journal *journal, mlap_time now)
{
    expire(journal, now);
    if (journal->disk != NULL && fold_due_in(journal, now) == 0)
        fold_start(journal, now);
    if (batch_due_in(journal, now) != 0)
        return false;
    if (journal->disk == NULL) {
        journal->committer.phase = COMMIT_ENDED;
        memory_commit(journal);
        expire(journal, now);
        return true;
    }
    return commit_start(journal, now);
}

mlap_time journal_idle_for(const struct journal *journal, mlap_time now)
{
    mlap_time expiry = catalog_expires_in(&journal->catalog, now, journal->pending.bytes);
    mlap_time fold = journal->disk != NULL ? fold_due_in(journal, now) : MLAP_NEVER;

    return sooner(batch_due_in(journal, now), sooner(expiry, fold));
}

bool journal_is_busy(const struct journal *journal)
{
    return journal->committer.phase != COMMIT_IDLE || journal->compactor.running ||
           journal->chunks.reading;
}

bool journal_take_result(struct journal *journal, struct commit_result *result)
{
    struct committer *committer = &journal->committer;

    if (committer->phase != COMMIT_ENDED)
        return false;
    committer->phase = COMMIT_IDLE;
    result->refusal = journal->disk != NULL ? commit_finish(journal) : 0;
    result->last_service = journal->last_service = committer->stored_service;
    result->broken = committer->broken;
    return true;
}

uint64_t journal_last_service(const struct journal *journal)
{
    return journal->last_service;
}

uint64_t journal_first_service(const struct journal *journal)
{
    const struct stretch *oldest = catalog_find(&journal->catalog, 0);

    return oldest != NULL && oldest->first <= journal->last_service ? oldest->first
                                                                    : journal->last_service + 1;
}

uint64_t journal_bytes(const struct journal *journal)
{
    const struct segment *first = catalog_first_segment(&journal->catalog);

    return journal->compactor.base.bytes +
           (first != NULL ? journal->catalog.end.bytes - first->start.bytes : 0);
}

void index_services(struct journal *journal, struct text services, uint64_t offset)
{
    while (services.length > 0) {
        struct stored_service service = take_service(&services);

        catalog_add_service(&journal->catalog, &service, offset);
        journal->committer.stored_service = service.head.number;
        offset += service.records.length;
    }
}

void recycle(struct buffer *buffer)
{
    if (buffer->capacity > KEPT_BUFFER_BYTES)
        buffer_free(buffer);
    buffer->length = 0;
}
