/* mlapd's protocol, for the load generator: REQ lines and a PING make a round. */
#include "cli/bench/load.h"
#include "format/value.h"

static void write_request(const struct load_plan *plan, struct text id, struct text node,
                          struct buffer *out)
{
    buffer_add_string(out, "REQ ");
    buffer_add_text(out, id);
    buffer_add_char(out, ' ');
    buffer_add_text(out, node);
    buffer_add_text(out, plan->terms);
    buffer_add_char(out, '\n');
}

static bool starts_with(struct text line, const char *start)
{
    return line.length >= strlen(start) && memcmp(line.bytes, start, strlen(start)) == 0;
}

/* An equals sign or a comma comes before each id, and nowhere else. */
static uint64_t count_ids(struct text line)
{
    enum { BLOCK = 32 };
    uint64_t count = 0;
    size_t i = 0;

    /* Blocks of a fixed size are what compilers turn into vector code. */
    for (; i + BLOCK <= line.length; i += BLOCK) {
        uint8_t in_block = 0;
        for (size_t j = 0; j < BLOCK; j++)
            in_block += (uint8_t)((line.bytes[i + j] == '=') | (line.bytes[i + j] == ','));
        count += in_block;
    }
    for (; i < line.length; i++)
        count += line.bytes[i] == '=' || line.bytes[i] == ',';
    return count;
}

static void take_ack(struct text rest, struct load_replies *replies)
{
    uint64_t service = 0;

    if (parse_count(next_word(&rest), &service) == NULL && service != replies->last_service)
        replies->batches++;
    replies->last_service = service;
    replies->acknowledged += count_ids(rest);
}

static bool read_reply(const struct load_plan *plan, struct text line, struct load_replies *replies)
{
    (void)plan;
    if (starts_with(line, "ACK ")) {
        take_ack(text_after(line, strlen("ACK ")), replies);
    } else if (starts_with(line, "PONG")) {
        replies->rounds++;
    } else if (starts_with(line, "ERR ")) {
        replies->refused++;
        return false;
    }
    return true;
}

const struct dialect mlapd_dialect = {write_request, "PING\n", read_reply};
