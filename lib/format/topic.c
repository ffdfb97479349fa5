#include "format/topic.h"

#include <ctype.h>
#include <stdlib.h>

#include "format/path.h"

enum { PREFIX_BYTES_MAX = 255 };

/* MQTT lets a broker close the connection over one of these. */
static bool is_noncharacter(uint32_t code)
{
    return (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;
}

/* Returns the size of the first character, and says whether it is unfit or one of `special`. */
static size_t inspect(struct text text, const char *special, bool *unfit)
{
    uint32_t code = 0;
    size_t size = utf8_decode(text.bytes, text.length, &code);

    *unfit = size == 0 || is_space_or_control(code) || is_noncharacter(code) ||
             strchr(special, text.bytes[0]) != NULL;
    return size > 0 ? size : 1;
}

void topic_encode(struct buffer *out, struct text name)
{
    while (name.length > 0) {
        bool unfit;
        size_t size = inspect(name, "%.+#*>/", &unfit);

        for (size_t i = 0; unfit && i < size; i++)
            buffer_printf(out, "%%%02X", (uint8_t)name.bytes[i]);
        if (!unfit)
            buffer_add(out, name.bytes, size);
        name = text_after(name, size);
    }
}

void topic_decode(struct buffer *out, struct text levels)
{
    for (size_t i = 0; i < levels.length; i++) {
        const char *at = levels.bytes + i;

        if (at[0] == '%' && levels.length - i > 2 && isxdigit((unsigned char)at[1]) &&
            isxdigit((unsigned char)at[2])) {
            buffer_add_char(out, (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16));
            i += 2;
        } else {
            buffer_add_char(out, at[0]);
        }
    }
}

const char *topic_check_prefix(struct text prefix)
{
    if (prefix.length == 0 || prefix.length > PREFIX_BYTES_MAX)
        return "it must be 1 to 255 bytes long";
    if (prefix.bytes[0] == '$')
        return "topics that start with $ are the broker's own";
    if (path_trim(prefix).length != prefix.length ||
        memmem(prefix.bytes, prefix.length, "//", 2) != NULL)
        return "no level may be empty; leave out the slash at either end";
    while (prefix.length > 0) {
        bool unfit;

        prefix = text_after(prefix, inspect(prefix, "+#*>", &unfit));
        if (unfit)
            return "it must not hold white space, control characters or any of + # * >";
    }
    return NULL;
}
