# shellcheck shell=bash
# Bash completion for gpucap and gpucapd. It reads their --help, so it knows what they know.

# Prints "--option ARGUMENT" for each option of the help text on standard input.
_gpucap_options() {
    sed -En 's/^ {1,6}(-[[:alnum:]], )?(--[[:alnum:]-]+)([ =]([^ ]+))?( .*)?$/\2 \4/p'
}

_gpucap_commands() {
    sed -En '/^Commands:/,/^[^ ]/s/^  ([a-z][a-z-]*)( .*)?$/\1/p'
}

_gpucap() {
    local cur prev words cword
    _init_completion -s || return

    local program=${words[0]/#\~/$HOME} help commands argument
    help=$("$program" --help 2>/dev/null)
    commands=$(_gpucap_commands <<<"$help")
    if [[ $commands && $cword -eq 1 && $cur != -* ]]; then
        mapfile -t COMPREPLY < <(compgen -W "$commands" -- "$cur")
        return
    fi
    if [[ $commands && $cword -gt 1 ]] && grep -qxF -- "${words[1]}" <<<"$commands"; then
        help=$("$program" "${words[1]}" --help 2>/dev/null)
    fi

    local option takes options=()
    while read -r option takes; do
        options+=("$option")
        if [[ $option == "$prev" ]]; then
            argument=$takes
        fi
    done < <(_gpucap_options <<<"$help")

    case ${argument-} in
    [a-z]*\|*) mapfile -t COMPREPLY < <(compgen -W "${argument//|/ }" -- "$cur") ;;
    *DIR* | *FOLDER*) _filedir -d ;;
    *FILE* | *PATH* | *SOURCE* | *MANIFEST* | *.xml) _filedir ;;
    ?*) ;;
    *)
        if [[ $cur == -* || -z $cur ]]; then
            mapfile -t COMPREPLY < <(compgen -W "${options[*]}" -- "$cur")
        else
            _filedir
        fi
        ;;
    esac
}

complete -F _gpucap gpucap gpucapd
