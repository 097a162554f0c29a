#!/bin/bash
# All that the daemon can have root do, besides an upgrade and a shutdown. One line comes in, and
# one word goes back. A line must match one of the patterns at the end, which let through only
# fixed words, hexadecimal and base64. So no one's text becomes a command, a flag or a path.
set -euo pipefail
export LC_ALL=C
root=${1:-} # the unit gives none; a test gives a folder
boot=$root/boot/firmware
connections=$root/etc/NetworkManager/system-connections
exec {reply}>&1 >&2
answer=failed
trap 'echo $answer >&$reply' EXIT

# After a power cut, a file is the old one or the new one.
put() {
    cat >"$1.part"
    if cmp --silent "$1.part" "$1"; then
        rm "$1.part"
    else
        sync "$1.part"
        mv -T "$1.part" "$1"
        sync -f "$1"
    fi
}

# Zeros go where the old file was, as it may have held passwords.
empty_settings() {
    local size old
    base64 --decode <<<"$2" >/dev/null
    size=$(stat --format=%s "$boot/$1")
    exec {old}<>"$boot/$1"
    base64 --decode <<<"$2" | put "$boot/$1"
    [ "$boot/$1" -ef "/dev/fd/$old" ] || head --bytes="$size" /dev/zero >&"$old"
    sync -f "$boot"
}

# Arguments: its role, its name and key in hexadecimal, and whether it comes up by itself.
# The name goes in as a list of bytes. A changed network gets a new identity, which ends the old
# link. With protected management frames on, some Pis cannot start a hotspot.
write_connection() {
    local file=$connections/strokebox-$1.nmconnection bytes="" place identity
    [ "$2" != - ] || { rm -f "$file" && return; }
    for ((place = 0; place < ${#2}; place += 2)); do bytes+="$((16#${2:place:2}));"; done
    identity=$(md5sum <<<"$1 $2 $3" | sed -E 's/(.{8})(.{4})(.{4})(.{4})(.{12}).*/\1-\2-\3-\4-\5/')
    {
        printf '%s\n' '[connection]' "id=strokebox-$1" "uuid=$identity" type=wifi "autoconnect=$4" \
            autoconnect-retries=0 '[wifi]' "ssid=$bytes" powersave=2
        if [ "$1" = hotspot ]; then
            printf '%s\n' mode=ap band=bg channel=6 '[ipv4]' method=shared address1=10.42.0.1/24 \
                '[ipv6]' method=disabled '[wifi-security]' proto=rsn pairwise=ccmp group=ccmp
        else
            printf '%s\n' '[ipv4]' method=auto '[ipv6]' method=auto
            [ "$3" = - ] || echo '[wifi-security]'
        fi
        [ "$3" = - ] || printf '%s\n' key-mgmt=wpa-psk pmf=1 "psk=$3"
    } | put "$file"
}

require_wifi() {
    nmcli --terse --fields TYPE device | grep -x wifi >/dev/null || { answer=no-wifi && exit; }
}

# Arguments: the country, whether the hotspot is on, the box's own name and key, and the clinic's.
set_up_wifi() {
    local hotspot=- is_alone=false
    [ -d "$connections" ] || { answer=no-wifi && exit; }
    [ "$2" = off ] || hotspot=$3
    [ "$5" != - ] || is_alone=true
    exec {lock}<"$connections"
    flock "$lock"
    write_connection network "$5" "$6" true
    write_connection phone "$3" "$4" true
    write_connection hotspot "$hotspot" "$4" $is_alone
    nmcli connection reload
    # Raspberry Pi OS keeps the radio off until it has a country.
    iw reg set "$1" || true
    rfkill unblock wifi || true
    nmcli radio wifi on
}

# A radio that has just been switched on takes some seconds to be ready.
connect() {
    require_wifi
    answer=not-connected
    while ((SECONDS < 45)); do
        nmcli --wait 45 connection up id "strokebox-$1" && return
        sleep 3
    done
    exit
}

read -r -t 20 -n 200000 line
name='(-|([0-9a-f]{2}){1,32})' key='(-|[0-9a-f]{64})' content='[A-Za-z0-9+/]+={0,2}'
read -r -a words <<<"$line"
if [[ $line =~ ^wifi\ ([A-Z]{2}|00)\ (on|off)\ $name\ $key\ $name\ $key$ ]]; then
    set_up_wifi "${words[@]:1}"
elif [[ $line =~ ^connect\ (hotspot|phone|network)$ ]]; then
    connect "${words[1]}"
elif [[ $line =~ ^result\ $content$ ]]; then
    base64 --decode <<<"${words[1]}" | put "$boot/strokebox-settings-result.txt"
elif [[ $line =~ ^empty\ strokebox-settings(\.txt){1,2}\ $content$ ]]; then
    empty_settings "${words[@]:1}"
else
    answer=refused
    exit
fi
answer="done"
