# shellcheck shell=bash
# Completion for huefax. It reads the command's own help, and leaves anything else to be completed as a file.

_huefax() {
  local -r command=${1/#\~\//$HOME/} word=$2 before=$3
  local help names value rest choices="" kept=""
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    choices="--help --version $("$command" --help 2>/dev/null | sed -nE '/^Subcommands:/,$s/^  ([a-z]+) .*/\1/p')"
  else
    help=$("$command" "${COMP_WORDS[1]}" --help 2>/dev/null | grep '^  -')
    while read -r names value rest; do
      if [[ ,$names, == *",$before,"* && $help == *"  $names $value"* ]]; then
        # The flag before takes a value.
        choices=""
        if [[ $value == *\|* ]]; then
          choices=${value//|/ }
        elif [[ $value == LIST && $rest == *": "*,* ]]; then
          rest=${rest##*: }
          choices=${rest//,/ }
          kept=${word%"${word##*,}"}
        elif [[ $value == ADDRESS ]]; then
          choices=$(grep -oE '\b(sip|group4|class1|audio):' <<<"$rest")
          compopt -o nospace 2>/dev/null
        fi
        break
      elif [[ $word == -* ]]; then
        choices+=" ${names//,/ }"
      fi
    done <<<"$help"
  fi
  mapfile -t COMPREPLY < <(compgen -P "$kept" -W "$choices" -- "${word#"$kept"}")
}

complete -o default -F _huefax huefax
