#!/usr/bin/env bash
# Runs a command beside a private one-node SLURM on loopback, to try the batch scripts without a cluster:
#   jobs/local_slurm.sh sbatch --wait jobs/cpu.sbatch sample examples/diabetes.csv
set -euo pipefail
# shellcheck source=jobs/common.sh
source "$(dirname "$0")/common.sh"

install_packages slurmctld slurmd slurm-client munge iproute2
PATH=$PATH:/usr/sbin

# SLURM listens on the address of the host's name. Where the system allows it, give it a host that has only loopback.
# The second address is there because the resolver ignores a host whose only one is 127.0.0.1.
private=(unshare --net --uts)
((EUID == 0)) || private+=(--map-current-user --keep-caps)
if [[ $(hostname) != localhost ]] && "${private[@]}" true 2>/dev/null; then
  exec "${private[@]}" bash -c 'hostname localhost && ip link set lo up && ip address add 127.0.0.2/8 dev lo && exec "$@"' - jobs/local_slurm.sh "$@"
fi
if [[ $(getent hosts "$(hostname)") != @(127.0.0.1|::1)\ * ]]; then
  echo "This host's name is not 127.0.0.1, so SLURM would listen on the network. Run this as root." >&2
  exit 1
fi

state=$(mktemp -d)
chmod 755 "$state"
daemons=()
stop() {
  ((${#daemons[@]} < 3)) || { timeout 5 scancel --user "$(id -un)" || true; }
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$state"
}
trap stop EXIT

export SLURM_CONF=$state/slurm.conf OMPI_MCA_oob_tcp_if_include=127.0.0.1/32
port=$((20000 + RANDOM % 10000))
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=$port
SlurmdPort=$((port + 1))
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$state/munge.socket,cred_expire=5
StateSaveLocation=$state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(($(nproc) < 2 ? 2 : $(nproc)))
PartitionName=local Nodes=localhost Default=YES State=UP
CONF

(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged --foreground --force --socket "$state/munge.socket" --key-file "$state/munge.key" --pid-file "$state/munged.pid" \
  --seed-file "$state/munged.seed" 2>"$state/munged.log" &
daemons+=($!)
for _ in {1..50}; do [[ -S $state/munge.socket ]] || sleep 0.1; done
slurmctld -D 2>"$state/slurmctld.log" &
daemons+=($!)
slurmd -D -N localhost 2>"$state/slurmd.log" &
daemons+=($!)

for _ in {1..60}; do
  if [[ $(timeout 5 sinfo --noheader --format %T 2>/dev/null) == idle ]]; then
    "$@"
    exit
  fi
  for daemon in "${daemons[@]}"; do kill -0 "$daemon" 2>/dev/null || break 2; done
  sleep 0.5
done
tail "$state"/*.log >&2
echo "SLURM did not start." >&2
exit 1
