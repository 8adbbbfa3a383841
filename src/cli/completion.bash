# shellcheck shell=bash
# Bash completion for schedctl. Commands, options and examples come from the program itself.

_schedctl() {
  local program=$1 current=$2 previous=$3 words=
  if ((COMP_CWORD == 1)); then
    words="--help --version $("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')"
  elif [[ $previous == --format ]]; then
    words=$("$program" export --help | sed -n 's/^  --format[^{]*{\([^}]*\)}.*/\1/p' | tr , ' ')
  elif [[ $previous == --from && ${COMP_WORDS[1]} == new ]]; then
    words=$("$program" new name --from '?' 2>&1 | sed -n 's/^  //p')
  elif [[ $current == -* ]]; then
    words=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(-.,\)\?\(--[a-z-]*\).*/\2/p')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _schedctl schedctl
