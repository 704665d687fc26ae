#!/bin/sh
# Prints running, success or failed for the job whose id is the argument.
id=${1%%;*} # sbatch adds ";cluster" where there are several

answer=$(squeue --noheader --states=all --format=%T --jobs="$id" 2>&1) || case $answer in
    *"Invalid job id"*) answer= ;;
    *) answer=UNREACHABLE ;; # a busy controller says nothing of the job, so ask again later
esac
# The controller forgets a job some minutes after its end. Accounting, where there is any, does not.
[ -n "$answer" ] || answer=$(sacct --noheader --parsable2 --allocations --format=State --jobs="$id" 2>/dev/null)

case $answer in
    COMPLETED*) echo success ;;
    "" | BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | NODE_FAIL* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*)
        echo failed ;;
    *) echo running ;;
esac
