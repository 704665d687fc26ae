#!/bin/sh
# Prints running, success or failed for the job whose id is the argument. It never says running
# for ever without cause: it counts the checks that leave a job's fate open.
id=${1%%;*}
cluster=
case $1 in *";"*) cluster=--clusters=${1#*;} ;; esac # sbatch adds it where there are several

# Snakemake checks a job every ten seconds, or less often.
GRACE=12        # for accounting to catch up, or for a requeue to begin
UNREACHABLE=360 # for a controller that does not answer, or a job out of its sight

counts=.snakemake/fadeout/status/${FADEOUT_RUN:-unnamed}
count=$counts/$(printf %s "$1" | tr -c 'A-Za-z0-9_' -)

settle() {
    rm -f "$count"
    echo "$1"
    exit 0
}

doubt() { # $1: the checks to allow
    read -r limit seen 2>/dev/null <"$count" && [ "$limit" = "$1" ] || seen=0
    [ "$seen" -lt "$1" ] 2>/dev/null || settle failed
    mkdir -p "$counts" && echo "$1 $((seen + 1))" >"$count" || settle failed
    echo running
    exit 0
}

# Only a line that is one state counts: not a warning, nor "CLUSTER: name". REVOKED means that
# a sibling cluster of a federation has started the job, so any other line says more.
state_in() {
    sed -n -E 's/^ *([A-Z_]+)\+?( by [0-9]+)?\|? *$/\1/p' |
        sed -n '/^REVOKED$/!h; ${x; /./!x; p;}'
}

patience=$GRACE
if answer=$(squeue --noheader --states=all --format=%T --jobs="$id" ${cluster:+"$cluster"} 2>&1); then
    state=$(echo "$answer" | state_in)
else
    code=$? state=
    case $code:$answer in
        126:* | 127:* | *"Invalid job id"*) ;; # there is no squeue, or it has forgotten the job
        *) patience=$UNREACHABLE ;;
    esac
fi
# The controller forgets a job some minutes after its end. Accounting, where there is any, does not.
if [ "${state:-REVOKED}" = REVOKED ]; then
    [ -z "$state" ] || cluster=--federation
    accounted=$(sacct --noheader --parsable2 --allocations --format=State --jobs="$id" \
        ${cluster:+"$cluster"} 2>/dev/null | state_in)
    state=${accounted:-$state}
fi

case $state in
    COMPLETED) settle success ;;
    PENDING | RUNNING | CONFIGURING | COMPLETING | SUSPENDED | STOPPED | SIGNALING | STAGE_OUT | \
        RESIZING | REQUEUED | REQUEUE_FED | REQUEUE_HOLD | RESV_DEL_HOLD) settle running ;;
    BOOT_FAIL | CANCELLED | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT | \
        SPECIAL_EXIT) settle failed ;;
    REVOKED) doubt $UNREACHABLE ;;
    "") doubt $patience ;;
    *) doubt $GRACE ;;
esac
