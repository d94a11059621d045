#!/usr/bin/env bash
# with_slurm.sh SCRATCH COMMAND...: run a command beside a one-node Slurm cluster.
# Call it as root through `unshare --net --mount`, so that the cluster sees loopback only.
set -euo pipefail
state=$1
shift
host=$(hostname -s)

ip link set lo up
ip addr add 127.0.0.2/8 dev lo # without a second address, names do not resolve
mkdir -p "$state"/{etc,controller,node}
cat > "$state/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$state/jobs.txt
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MpiDefault=none
MinJobAge=600
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=32000 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
# Job steps lose SLURM_CONF, so the file must stand in Slurm's own place.
mount --bind "$state/etc" /etc/slurm

trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
head -c 128 /dev/urandom > "$state/munge.key"
chmod 600 "$state/munge.key"
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
  --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" &> "$state/munged.log" &
for _ in {1..100}; do [[ -S $state/munge.socket ]] && break || sleep 0.1; done
slurmctld -D &> "$state/slurmctld.log" &
slurmd -D &> "$state/slurmd.log" &
for _ in {1..60}; do [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]] && break || sleep 1; done

"$@"
