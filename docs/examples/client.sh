#!/bin/bash
# Sends each line of standard input as a request's data, and waits until all are acknowledged.
set -u -o noglob
usage="Usage: client.sh HOST PORT NAME NODE < readings   (with any token in \$MLAP_TOKEN)"
host=${1?$usage} port=${2?$usage} name=${3?$usage} node=${4?$usage}

declare -A pending=()
ids=()
last_service=1
read -r run </proc/sys/kernel/random/uuid # Fresh ids cannot be confused with an earlier run's.
while IFS= read -r data || [[ $data ]]; do
    id=$run-$((${#ids[@]} + 1))
    ids+=("$id")
    pending[$id]="REQ $id $node data=$data"
done

# Prints this run's ids among NODE=ID[,ID...] words.
ids_in() {
    printf '%s\n' "$@" | cut -d = -f 2 | tr , '\n' | grep "^$run-[0-9]*$"
}

take_ack() {
    last_service=$1
    for id in $(ids_in "${@:3}"); do
        [[ ${pending[$id]-} ]] && echo "$id served in $last_service"
        unset "pending[$id]"
    done
}

# Talks on descriptor 3 until nothing is pending, or it is time to connect again.
converse() {
    local -A held=()
    local words

    echo "HELLO $name ${MLAP_TOKEN:+token=$MLAP_TOKEN} from=$last_service" >&3
    while ((${#pending[@]} > 0)) && read -r -a words <&3; do
        case ${words[0]} in
        ACK) take_ack "${words[@]:1}" ;;
        HELD) for id in $(ids_in "${words[@]:1}"); do held[$id]=1; done ;;
        OK)
            for id in "${ids[@]}"; do
                [[ ${pending[$id]-} && ! ${held[$id]-} ]] && printf '%s\n' "${pending[$id]}"
            done >&3
            ;;
        ERR)
            echo "${words[*]}" >&2
            case ${words[1]} in
            history-gone) ;;
            too-many-* | disk-* | no-memory | shutting-down) return ;;
            *) exit 1 ;;
            esac
            ;;
        esac
    done
}

trap '' PIPE
for _ in {1..30}; do
    converse 3<>"/dev/tcp/$host/$port"
    ((${#pending[@]} == 0)) && exit 0
    sleep 1
done
echo "gave up with ${#pending[@]} unacknowledged" >&2
exit 1
