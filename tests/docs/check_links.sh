#!/usr/bin/env bash
# Checks that each link of the README and the manual leads to a file, and to one
# of its headings if it names one.
set -euo pipefail
cd "$(dirname "$0")/../.."

anchors() { sed -n 's/^##* //p' "$1" | tr '[:upper:] ' '[:lower:]-' | tr -cd 'a-z0-9_\n-'; }

status=0
for page in README.md docs/*.md; do
  while IFS= read -r link; do
    file=$(dirname "$page")/${link%%#*}
    [[ $link != '#'* ]] || file=$page
    if [[ ! -e $file ]] || { [[ $link == *'#'* ]] && ! grep -Fqx -e "${link#*#}" <(anchors "$file"); }; then
      echo "$page: the link to $link is broken"
      status=1
    fi
  done < <(grep -o ']([^):]*)' "$page" | sed -e 's/^](//' -e 's/)$//')
done
exit $status
