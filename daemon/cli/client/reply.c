#include "cli/client/reply.h"

#include "cli/client/lines.h"
#include "cli/command.h"
#include "format/decimal.h"
#include "format/escape.h"

static bool is_well_formed(const struct reply *reply)
{
    for (size_t i = 0; i < reply->line.length; i++) {
        if ((unsigned char)reply->line.bytes[i] < ' ')
            return false;
    }
    for (size_t i = 0; i < reply->verb.length; i++) {
        if (reply->verb.bytes[i] < 'A' || reply->verb.bytes[i] > 'Z')
            return false;
    }
    return true;
}

bool reply_parse(struct text line, struct reply *reply)
{
    *reply = (struct reply){.line = line, .rest = line, .code = ERROR_CODES};
    reply->verb = next_word(&reply->rest);
    if (reply_is(reply, "ERR")) {
        reply->code_name = next_word(&reply->rest);
        reply->id = next_word(&reply->rest);
        for (int code = 0; code < ERROR_CODES; code++) {
            if (text_is_word(reply->code_name, error_code_name((enum error_code)code)))
                reply->code = (enum error_code)code;
        }
    }
    take_byte(&reply->rest, ' ');
    return is_well_formed(reply) || reply_reject(reply);
}

bool reply_reject(const struct reply *reply)
{
    failure("this is not a reply from mlapd: %s", quote(reply->line).string);
    return false;
}

bool error_is_transient(enum error_code code)
{
    return code == ERROR_TOO_MANY_PENDING || code == ERROR_TOO_MANY_CONNECTIONS ||
           code == ERROR_DISK_FULL || code == ERROR_DISK_ERROR || code == ERROR_NO_MEMORY ||
           code == ERROR_SHUTTING_DOWN || code == ERROR_TIMEOUT;
}
