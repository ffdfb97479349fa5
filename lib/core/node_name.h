/* What a node may be called. */
#ifndef CORE_NODE_NAME_H
#define CORE_NODE_NAME_H

#include <stdbool.h>
#include <string.h>

#include "core/utf8.h"

static inline bool is_space_or_control(uint32_t code)
{
    return code <= 0x20 || (code >= 0x7F && code <= 0xA0) || code == 0x1680 ||
           (code >= 0x2000 && code <= 0x200A) || code == 0x2028 || code == 0x2029 ||
           code == 0x202F || code == 0x205F || code == 0x3000 || code == 0xFEFF;
}

static inline bool is_node_name(const char *name, size_t length)
{
    for (size_t i = 0; i < length;) {
        uint32_t code;
        size_t size = utf8_decode(name + i, length - i, &code);
        if (size == 0 || is_space_or_control(code) || strchr("/=,{}*", name[i]) != NULL)
            return false;
        i += size;
    }
    return length > 0;
}

#endif
