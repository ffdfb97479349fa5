# Turns a program's --help into Markdown.

function enter(next_block) {
    if (block == next_block)
        return
    print block == "code" ? "```\n" : ""
    block = next_block
    if (block == "code")
        print "```"
    if (block == "options")
        print "| Option | Meaning |\n|---|---|"
}

sub(/^Usage: /, "") { enter("usage"); print "`" $0 "`"; next }
/^Options:$/ || /^$/ { enter(""); next }

block != "code" && match($0, /^  (-[^ ], |    )--[a-z-]+( [A-Z][^ ]*)?/) {
    option = substr($0, 1, RLENGTH)
    meaning = substr($0, RLENGTH + 1)
    sub(/^ +/, "", option)
    sub(/^ +/, "", meaning)
    gsub(/\|/, "\\|", option)
    gsub(/\|/, "\\|", meaning)
    enter("options")
    print "| `" option "` | " meaning " |"
    next
}

sub(/^  /, "") { enter("code"); print; next }
{ enter("text"); print }
END { enter("") }
