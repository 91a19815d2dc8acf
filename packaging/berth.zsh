#compdef berth
# Completion for berth in zsh. The words come from its own --help.
local -a call=($words[1]) names flags
local help=$($call --help 2>/dev/null) at=2
while
  names=(${(f)"$(sed -nE '/^(Commands|Methods):/,/^$/s/^  ([a-z]+) +/\1:/p' <<<$help)"})
  (( $#names && at < CURRENT ))
do
  call+=($words[at++])
  help=$($call --help 2>/dev/null)
done
if (( $#names )); then
  _describe command names
elif [[ $PREFIX == -* ]]; then
  flags=(${(f)"$(sed -nE 's/^  (-., )?(--[-a-z]+) [^ ]* +/\2:/p' <<<$help)"})
  _describe flag flags
else
  _files
fi
