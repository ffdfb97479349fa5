# Bash completion for mlap and mlapd. Commands and options come from their --help.

# Prints each option of the command line given, with the name of its value if it takes one.
_mlap_options() {
    "$@" --help 2>/dev/null | sed -nE \
        -e 's/^  (-[[:alnum:]]), (--[a-z-]+)( [A-Z]+)?.*/\1\3\n\2\3/p' \
        -e 's/^      (--[a-z-]+)( [A-Z]+)?.*/\1\2/p'
}

_mlap_commands() {
    "$1" --help 2>/dev/null | sed -nE '/^Commands:/,/^$/s/^  ([a-z-]+) .*/\1/p'
}

_mlap() {
    local command=("${1/#\~/$HOME}") word=$2 previous=$3 words='' option value

    COMPREPLY=()
    if [[ $1 != *mlapd ]]; then
        if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
            words="$(_mlap_commands "${command[0]}") --help --version"
            mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
            return
        fi
        command+=("${COMP_WORDS[1]}")
    fi

    # Where nothing is offered, the shell offers file names.
    while read -r option value; do
        [[ $option == "$previous" && -n $value ]] && return
        [[ $option == --* && $word == -* ]] && words+=" $option"
    done < <(_mlap_options "${command[@]}")
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _mlap mlap mlapd
