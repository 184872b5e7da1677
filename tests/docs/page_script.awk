# Turns a page of the manual into a shell script. A fenced block is run if its language is sh, bash
# or absent; give output the language `text`. The line before a block may be one of these comments:
#
#     <!-- file: NAME -->     the block is saved as NAME
#     <!-- prints: TEXT -->   its commands must print TEXT
#     <!-- not run: WHY -->   it is passed over
#
# Lines that build or install cmpsim belong in a fresh clone. With -v building=1 the script has only
# those, and otherwise only the others. scripts/test is left out: it is what runs this.

function argument(keyword, text) {
    text = mark
    return sub("^<!-- " keyword ": ", "", text) && sub(/ -->$/, "", text) ? text : ""
}

function quoted(text) {
    gsub(/'/, "'\\''", text)
    return "'" text "'"
}

/^```/ && !inside {
    inside = 1
    file = argument("file")
    runs = /^```(sh|bash)?$/ && file == "" && argument("not run") == ""
    body = ""
    next
}

/^```/ {
    if (file != "" && !building)
        print "printf %s " quoted(body) " >" quoted(file)
    else if (runs && body != "" && argument("prints") != "")
        print "{\n" body "} >.printed\ngrep -F -- " quoted(argument("prints")) " .printed"
    else if (runs)
        printf "%s", body
    inside = 0
    mark = ""
    next
}

inside {
    if (!continued)
        wanted = !runs || (!/^scripts\/test/ && /^(scripts\/|cmake |sudo )/ == (building != 0))
    if (wanted)
        body = body $0 "\n"
    continued = /\\$/
    next
}

{ mark = $0 }
