#include "replies.h"

#include "format/decimal.h"
#include "format/refusal.h"
#include "format/value.h"

static bool take_number(struct text *text)
{
    struct decimal number;

    take_byte(text, '-');
    return take_decimal(text, &number);
}

static bool take_string(struct text *text)
{
    if (!take_byte(text, '"'))
        return false;
    while (text->length > 0 && text->bytes[0] != '"') {
        if (take_byte(text, '\\') && (text->length == 0 || !strchr("\"\\/bfnrtu", text->bytes[0])))
            return false;
        *text = text_after(*text, 1);
    }
    return take_byte(text, '"');
}

/* JSON without white space. */
static bool take_json(struct text *text)
{
    bool is_object = take_byte(text, '{');
    char closer = is_object ? '}' : ']';

    if (!is_object && !take_byte(text, '['))
        return take_prefix(text, "true") || take_prefix(text, "false") ||
               take_prefix(text, "null") || take_string(text) || take_number(text);
    if (take_byte(text, closer))
        return true;
    do {
        if ((is_object && !(take_string(text) && take_byte(text, ':'))) || !take_json(text))
            return false;
    } while (take_byte(text, ','));
    return take_byte(text, closer);
}

static bool is_json(struct text text)
{
    return take_json(&text) && text.length == 0;
}

/* Quotes in users' text are escaped, so it can never pass for a key. */
static uint64_t count_keys(struct text json, const char *key)
{
    uint64_t count = 0;

    for (const char *found; (found = memmem(json.bytes, json.length, key, strlen(key))); count++)
        json = text_after(json, (size_t)(found - json.bytes) + 1);
    return count;
}

static bool read_service(struct text json, struct reply *reply)
{
    reply->requests = count_keys(json, "{\"id\":\"");
    reply->more = count_keys(json, "],\"more\":true") > 0;
    return is_json(json) &&
           count_keys(json, "\"cost\":null") + count_keys(json, "\"wait\":null") == 0 &&
           take_prefix(&json, "{\"service\":") &&
           parse_count(take_until(&json, ','), &reply->service) == NULL && reply->service > 0;
}

/* NODE=ID,ID NODE=ID */
static bool is_id_list(struct text text)
{
    do {
        struct text ids = take_until(&text, ' ');

        if (take_until(&ids, '=').length == 0)
            return false;
        do {
            if (check_id(take_until(&ids, ',')) != NULL)
                return false;
        } while (ids.length > 0);
    } while (text.length > 0);
    return true;
}

static bool is_ack(struct text text)
{
    return take_digits(&text).length > 0 && take_byte(&text, ' ') && take_number(&text) &&
           take_byte(&text, ' ') && is_id_list(text);
}

static bool is_error(struct text text)
{
    struct text word = take_until(&text, ' ');

    for (int code = 0; code < ERROR_CODES; code++) {
        if (text_equal(word, text_of(error_code_name((enum error_code)code))))
            return check_id(take_until(&text, ' ')) == NULL && text.length > 0;
    }
    return false;
}

struct reply check_reply(struct text line)
{
    struct reply reply = {0};
    struct text rest = line;

    if (take_prefix(&rest, "SERVICE "))
        CHECK_TEXT(read_service(rest, &reply), line);
    else if (take_prefix(&rest, "ACK "))
        CHECK_TEXT(is_ack(rest), line);
    else if (take_prefix(&rest, "HELD "))
        CHECK_TEXT(is_id_list(rest), line);
    else if (take_prefix(&rest, "ERR "))
        CHECK_TEXT(is_error(rest), line);
    else if (take_prefix(&rest, "STATS ") || take_prefix(&rest, "NODE ") ||
             take_prefix(&rest, "TREE "))
        CHECK_TEXT(is_json(rest), line);
    else
        CHECK_TEXT(text_equal(line, text_of("OK")) || text_equal(line, text_of("PONG")), line);
    return reply;
}
