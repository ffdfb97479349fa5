# Turns the Markdown that the manual uses into a man page: headings, paragraphs, lists, code and
# tables. A table becomes a list of its first column, which suits a narrow terminal.

function replace(text, old, new,    at, done) {
    for (done = ""; (at = index(text, old)) > 0; text = substr(text, at + length(old)))
        done = done substr(text, 1, at - 1) new
    return done text
}

function literal(text) {
    text = replace(replace(text, "\\", "\\e"), "-", "\\-")
    return "\\&" replace(replace(text, "'", "\\(aq"), "`", "\\(ga")
}

function prose(text,    link, parts, count, i) {
    while (match(text, /\[[^][]*\]\([^()]*\)/)) {
        link = substr(text, RSTART + 1, RLENGTH - 1)
        text = substr(text, 1, RSTART - 1) substr(link, 1, index(link, "](") - 1) \
               substr(text, RSTART + RLENGTH)
    }
    count = split(text, parts, "`")
    text = ""
    for (i = 1; i <= count; i++)
        text = text (i % 2 ? literal(replace(parts[i], "**", "")) : "\\fB" literal(parts[i]) "\\fR")
    return text
}

function split_row(cells,    row, count, i) {
    row = replace($0, "\\|", SUBSEP)
    count = split(substr(row, 2, length(row) - 2), cells, "|")
    for (i = 1; i <= count; i++) {
        gsub(/^ +| +$/, "", cells[i])
        cells[i] = replace(cells[i], SUBSEP, "|")
    }
    return count
}

function table_row(    cells, count, i) {
    count = split_row(cells)
    print ".TP\n" prose(cells[1]) "\n" prose(cells[count])
    for (i = 2; i < count; i++) {
        if (cells[i] != "")
            print ".br\n" prose(header[i] ": " cells[i])
    }
}

function heading(macro, text) {
    print macro " " text
    block = "heading"
}

BEGIN { print ".TH " toupper(name) " " section " \"\" \"mlapd " version "\"\n.ad l\n.nr HY 0\n.nh" }

/^```/ {
    print block == "code" ? ".EE\n.RE" : ".PP\n.RS 2\n.EX"
    block = block == "code" ? "" : "code"
    next
}
block == "code" { print literal($0); next }

/^$/ { if (block != "heading") block = ""; next }
sub(/^# /, "") { print ".SH NAME\n" replace($0, " - ", " \\- "); next }
sub(/^## /, "") { heading(".SH", toupper($0)); next }
sub(/^### /, "") { heading(".SS", prose($0)); next }

/^\|/ && block != "table" { split_row(header); block = "table"; next }
/^\|[-|: ]*$/ { next }
/^\|/ { table_row(); next }

sub(/^- /, "") { print ".IP \\(bu 2"; block = "text" }
{
    if (block == "")
        print ".PP"
    block = "text"
    sub(/^ +/, "")
    print prose($0)
}
