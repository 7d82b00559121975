# Turns a man page's template into the file `output`. It runs in the programs' folder.
#
#   @VERSION@          becomes `version`
#   @HELP command@     becomes what `command --help` prints
#   @COMMANDS program@ becomes the same for each command that an earlier @HELP listed

function escape(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    return "\\&" text
}

function emit(text) {
    page = page text "\n"
}

# Ends the present kind of block, and begins another: "literal", "entry", "text" or none.
function begin_block(kind) {
    if (block == "literal")
        emit(".fi")
    if (kind != "")
        emit(kind == "entry" ? ".TP" : ".PP")
    if (kind == "literal")
        emit(".nf")
    block = kind
}

# An entry is a term, then two or more spaces and its meaning.
function emit_entry(text,    gap) {
    begin_block("entry")
    gap = index(text, "  ")
    emit("\\fB" escape(gap ? substr(text, 1, gap - 1) : text) "\\fR")
    if (gap)
        emit(escape(trim(substr(text, gap))))
}

function trim(text) {
    sub(/^ +/, "", text)
    return text
}

function emit_help_line(line,    text, indent) {
    text = trim(line)
    indent = length(line) - length(text)
    if (text == "") {
        begin_block("")
    } else if (indent == 0 && text ~ /^[A-Za-z ]+:$/) {
        begin_block("text")
        emit("\\fI" escape(text) "\\fR")
        heading = text
        block = ""
    } else if (text ~ /^[Uu]sage:/ || (indent > 0 && block == "literal")) {
        if (block != "literal")
            begin_block("literal")
        emit(escape(line))
    } else if (indent > 6 && block == "entry") {
        emit(escape(text))
    } else if (indent > 0 && (text ~ /^-/ || (heading != "Examples:" && index(text, "  ")))) {
        emit_entry(text)
        if (heading == "Commands:")
            commands[++command_count] = substr(text, 1, index(text " ", " ") - 1)
    } else if (indent > 0) {
        begin_block("literal")
        emit(escape(line))
    } else {
        if (block != "text")
            begin_block("text")
        emit(escape(text))
    }
}

function emit_help(command,    line) {
    heading = ""
    command = command " --help"
    while ((command | getline line) > 0)
        emit_help_line(line)
    begin_block("")
    if (close(command) != 0) {
        print "cannot make a man page: '" command "' failed" > "/dev/stderr"
        failed = 1
        exit 1
    }
}

{
    gsub(/@VERSION@/, version)
    program = $2
    sub(/@$/, "", program)
}

$1 == "@HELP" {
    emit_help("./" program)
    next
}

$1 == "@COMMANDS" {
    listed = command_count
    for (i = 1; i <= listed; i++) {
        emit(".SS " program " " commands[i])
        emit_help("./" program " " commands[i])
    }
    next
}

{
    emit($0)
}

END {
    if (!failed)
        printf "%s", page > output
}
