#!/bin/bash
# Start a one-node Slurm on loopback, run the smoke config through the profile, and stop it again.
# Needs root, an active environment with ".[slurm]", and Debian's packages:
#   apt-get install munge slurmctld slurmd slurm-client
# Arguments go to Snakemake, so a target can be named.
set -euo pipefail
cd "$(dirname "$0")/../.."

state=$(mktemp -d)
chmod 755 "$state"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$state"' EXIT
export SLURM_CONF=$state/slurm.conf
node=$(hostname -s)

cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=$node(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
printf 'CgroupPlugin=cgroup/v1\n' >"$state/cgroup.conf"

# The executor clears SLURM_* before it calls srun, which then would not find this config.
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/srun"
chmod +x "$state/srun"
export PATH=$state:$PATH

mungekey --create --keyfile "$state/munge.key"
munged --foreground --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munge.seed" >"$state/munged.log" 2>&1 &
sleep 1
slurmctld -D >"$state/slurmctld.log" 2>&1 &
slurmd -D >"$state/slurmd.log" 2>&1 &
for _ in {1..20}; do
    [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]] && break
    sleep 1
done
[[ $(sinfo --noheader --format %t) == idle ]] || { tail "$state"/*.log >&2; exit 1; }

# This Slurm keeps no accounts, so job states come from squeue.
snakemake "$@" --profile profiles/slurm --configfile config/smoke.yaml --config outdir=build/slurm \
    --slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2
