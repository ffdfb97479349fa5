#include "cli/compare/markup.h"

#include "core/utf8.h"

void markup_text(struct buffer *out, struct text text)
{
    while (text.length > 0) {
        uint32_t code = 0;
        size_t size = utf8_decode(text.bytes, text.length, &code);

        if (size == 0 || code < ' ' || (code >= 0x7F && code < 0xA0))
            buffer_add_string(out, "&#xFFFD;");
        else if (size == 1 && strchr("&<>\"'", (int)code) != NULL)
            buffer_printf(out, "&#%u;", (unsigned)code);
        else
            buffer_add(out, text.bytes, size);
        text = text_after(text, size > 0 ? size : 1);
    }
}

void svg_begin(struct buffer *out, const char *description, int height)
{
    buffer_printf(out,
                  "<svg role=\"img\" aria-label=\"%s\" width=\"100%%\" height=\"%d\" "
                  "overflow=\"visible\" font-size=\"13\" fill=\"currentColor\">\n",
                  description, height);
}

void svg_label(struct buffer *out, double x, double y, const char *anchor, const char *label)
{
    buffer_printf(out, "<text x=\"%.2f%%\" y=\"%.0f\" text-anchor=\"%s\">", x, y, anchor);
    markup_text(out, text_of(label));
    buffer_add_string(out, "</text>\n");
}

void svg_rule(struct buffer *out, double x1, double y1, double x2, double y2)
{
    buffer_printf(out,
                  "<line x1=\"%.2f%%\" y1=\"%.0f\" x2=\"%.2f%%\" y2=\"%.0f\" "
                  "stroke=\"currentColor\" opacity=\".14\"/>\n",
                  x1, y1, x2, y2);
}

void svg_key(struct buffer *out, int x, const char *colour, const char *label)
{
    buffer_printf(out,
                  "<rect x=\"%d\" y=\"3\" width=\"11\" height=\"11\" rx=\"2\" fill=\"%s\"/>"
                  "<text x=\"%d\" y=\"13\">%s</text>\n",
                  x, colour, x + 16, label);
}

void svg_stretch(struct buffer *out, int columns, int height)
{
    buffer_printf(out, "<svg height=\"%d\" viewBox=\"0 0 %d %d\" preserveAspectRatio=\"none\">\n",
                  height, columns, height);
}
