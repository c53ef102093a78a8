#!/bin/sh
# Put this bundle in the user's menu, and let it open .gravred files. The bundle stays where it is.
set -eu
bundle=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/256x256/apps" "$HOME/.local/bin"

cp "$bundle/gravred.png" "$data/icons/hicolor/256x256/apps/"
cp "$bundle/gravred.xml" "$data/mime/packages/"
ln -sf "$bundle/gravred" "$HOME/.local/bin/gravred"
{
  grep -v '^Exec=' "$bundle/gravred.desktop"
  printf 'Exec="%s/gravred" gui %%f\n' "$bundle"
} > "$data/applications/gravred.desktop"

if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$data/applications"; fi
echo "gravred is in the menu, and the command is $HOME/.local/bin/gravred."
