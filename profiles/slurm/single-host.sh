#!/usr/bin/env bash
# A one-host Slurm on loopback, from Debian's slurmctld, slurmd, slurm-client and munge, to try the profile.
# Run as root: single-host.sh start|stop
set -euo pipefail

conf=/etc/slurm/slurm.conf # jobs lose SLURM_CONF, so it must be at the default path
mark="# Written by storeplan's single-host.sh"
state=/var/tmp/storeplan-slurm

if [ -e "$conf" ] && [ "$(head -n 1 "$conf")" != "$mark" ]; then
    echo "$conf belongs to another Slurm. Use a machine that has none." >&2
    exit 1
fi

stop() {
    [ -e "$conf" ] && timeout 10 scancel --partition=local 2>/dev/null || true
    for daemon in slurmd slurmctld munged; do
        if [ -s "$state/$daemon.pid" ]; then
            pid=$(cat "$state/$daemon.pid")
            if [ "$(cat "/proc/$pid/comm" 2>/dev/null)" = "$daemon" ]; then
                kill "$pid"
                timeout 10 tail --pid="$pid" -f /dev/null || true
            fi
        fi
    done
    rm -rf "$state" "$conf"
}

start() {
    stop
    # Slurm listens on the address of the host's name, which Debian puts on loopback.
    if ! getent ahostsv4 "$(hostname)" | grep -q '^127\.'; then
        echo "$(hostname) must resolve to a loopback address. Add it to /etc/hosts." >&2
        exit 1
    fi
    mkdir -p -m 755 "$state" "$state/controller" "$state/node"
    (umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
    munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
        --pid-file="$state/munged.pid" --log-file="$state/munged.log" --seed-file="$state/munged.seed"
    cat >"$conf" <<CONF
$mark
ClusterName=single
SlurmctldHost=$(hostname -s)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=43200
# At least four cores are claimed, so that a sizing job and its workers can run together.
NodeName=$(hostname -s) CPUs=$(($(nproc) < 4 ? 4 : $(nproc))) RealMemory=$(free -m | awk '/^Mem:/ {print $2}')
PartitionName=local Nodes=ALL Default=YES State=UP
CONF
    slurmctld
    slurmd
    for _ in $(seq 30); do
        [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ] && return
        sleep 1
    done
    echo "The node did not come up. See the logs in $state." >&2
    exit 1
}

case "${1:-}" in
start | stop) "$1" ;;
*) echo "usage: $0 start|stop" >&2 && exit 2 ;;
esac
