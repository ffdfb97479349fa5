/* Sets libyaml to a file's encoding, and turns its complaints into places and cures. */
#ifndef CONFIG_SYNTAX_H
#define CONFIG_SYNTAX_H

#include <yaml.h>

#include "format/config/problems.h"
#include "format/text.h"

static inline struct place place_of(yaml_mark_t mark)
{
    return (struct place){(uint32_t)mark.line + 1, (uint32_t)mark.column + 1};
}

/* Returns false if memory is short. Otherwise the parser needs yaml_parser_delete(). */
bool syntax_start(yaml_parser_t *parser, struct text yaml);

/* Adds the problem at which the parser stopped. */
void syntax_explain(const yaml_parser_t *parser, struct text yaml, struct problems *problems);

#endif
