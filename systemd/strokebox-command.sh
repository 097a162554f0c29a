#!/bin/sh
# Installed as /usr/local/bin/strokebox. It runs the command as the service's user, on its data.
program=/opt/strokebox/current/bin/strokebox
if [ "$(id -un)" = strokebox ]; then
    export STROKEBOX_HOME=/var/lib/strokebox LG_WD=/var/lib/strokebox
    [ -r . ] && [ -x . ] || cd /tmp || exit 1
    exec "$program" "$@"
fi
exec sudo -u strokebox /usr/local/bin/strokebox "$@"
