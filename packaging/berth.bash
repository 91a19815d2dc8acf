# shellcheck shell=bash
# Completion for berth in bash. The words come from its own --help.
_berth() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local command=("$1") help words at=1
    help=$("$1" --help 2>/dev/null)
    while words=$(sed -nE '/^(Commands|Methods):/,/^$/s/^  ([a-z]+) .*/\1/p' <<<"$help") &&
        [[ -n $words ]] && ((at < COMP_CWORD)); do
        command+=("${COMP_WORDS[at++]}")
        help=$("${command[@]}" --help 2>/dev/null)
    done
    if [[ $word == -* ]]; then
        words=$(sed -nE 's/^  (-., )?(--[-a-z]+) .*/\2/p' <<<"$help")
        words=${words:---help --version}
    elif [[ $before =~ ^--[-a-z]+$ ]]; then
        words=$(sed -nE "s/^  $before ([-a-z0-9_]+(\\|[-a-z0-9_]+)+) .*/\\1/p" <<<"$help")
    fi
    mapfile -t COMPREPLY < <(compgen -W "${words//|/ }" -- "$word")
}
complete -o default -F _berth berth
