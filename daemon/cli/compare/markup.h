/*
 * What the parts of the page share. A chart gives x in percent and y in pixels, so that it fills
 * any width while its text keeps its size.
 */
#ifndef CLI_COMPARE_MARKUP_H
#define CLI_COMPARE_MARKUP_H

#include "format/buffer.h"

/* Each stands out on both a light and a dark page. */
#define BLUE "#2f7ed8"
#define ORANGE "#e8871e"
#define GREEN "#1f9d6b"

/* For content and for attribute values. A control character or stray byte becomes U+FFFD. */
void markup_text(struct buffer *out, struct text text);

void svg_begin(struct buffer *out, const char *description, int height);

/* `anchor` is "start", "middle" or "end". */
void svg_label(struct buffer *out, double x, double y, const char *anchor, const char *label);

/* A faint line, for a grid. */
void svg_rule(struct buffer *out, double x1, double y1, double x2, double y2);

/* A colour and its meaning, in a row above the chart. Here `x` is in pixels. */
void svg_key(struct buffer *out, int x, const char *colour, const char *label);

/* Opens an area whose coordinates run from 0 to `columns` over the full width. */
void svg_stretch(struct buffer *out, int columns, int height);

#endif
