#!/usr/bin/env bash
# Runs a command beside some hosts made of network namespaces, on which mpirun then places one rank each:
#   jobs/local_hosts.sh 3 mpirun --allow-run-as-root -n 3 build/lariat devices
# Each has its own name, address and temporary files. `ip link set link2 down` cuts the second off, and only the first
# sees into the folder FIRST_HOST_ONLY. Nothing outside can reach them. The status is 77 where namespaces are forbidden.
set -euo pipefail
PATH=$PATH:/usr/sbin

if [[ -z ${LOCAL_HOSTS:-} ]]; then
  private=(unshare --net --uts --mount)
  ((EUID == 0)) || private+=(--map-root-user)
  if ! "${private[@]}" sh -c 'ip link add switch type bridge && ip link add name near type veth peer name far &&
    hostname login && mount -t tmpfs none /dev/shm' 2>/dev/null; then
    echo "This system does not allow network namespaces with a bridge, or lacks iproute2." >&2
    exit 77
  fi
  LOCAL_HOSTS=$(mktemp -d) exec "${private[@]}" "$0" "$@"
fi

count=${1:?Give the number of hosts, and then a command}
shift
holders=()
trap 'kill "${holders[@]}"; rm -rf "$LOCAL_HOSTS"' EXIT
hostname login
ip link set lo up
ip link add switch type bridge
ip address add 10.77.0.254/24 dev switch
ip link set switch up
printf '127.0.0.1 localhost\n10.77.0.254 login\n' >"$LOCAL_HOSTS/hosts"
mount --bind "$LOCAL_HOSTS/hosts" /etc/hosts
mkdir "$LOCAL_HOSTS/tmp"

for ((k = 1; k <= count; ++k)); do
  unshare --net --uts --mount sleep infinity >/dev/null 2>&1 &
  holders+=($!)
  while [[ $(</proc/$!/comm) != sleep ]]; do sleep 0.01; done
  echo $! >"$LOCAL_HOSTS/host$k"
  echo "10.77.0.$k host$k" >>"$LOCAL_HOSTS/hosts"
  echo "host$k slots=1" >>"$LOCAL_HOSTS/hostfile"
  ip link add "link$k" type veth peer name eth0 netns $!
  ip link set "link$k" master switch up
  enter=(nsenter --target $! --net --uts --mount)
  "${enter[@]}" sh -ec "hostname host$k; ip link set lo up; ip address add 10.77.0.$k/24 dev eth0; ip link set eth0 up"
  for folder in /dev/shm "$LOCAL_HOSTS/tmp"; do "${enter[@]}" mount -t tmpfs none "$folder"; done
  [[ $k == 1 || -z ${FIRST_HOST_ONLY:-} ]] || "${enter[@]}" mount -t tmpfs none "$FIRST_HOST_ONLY"
done

# In the place of ssh.
cat >"$LOCAL_HOSTS/agent" <<'AGENT'
#!/bin/sh
holder=$(cat "$LOCAL_HOSTS/$1")
shift
exec nsenter --target "$holder" --net --uts --mount sh -c "$*"
AGENT
chmod +x "$LOCAL_HOSTS/agent"

export TMPDIR=$LOCAL_HOSTS/tmp OMPI_MCA_btl=tcp,self OMPI_MCA_pml=ob1 OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_MCA_plm_rsh_agent=$LOCAL_HOSTS/agent OMPI_MCA_orte_default_hostfile=$LOCAL_HOSTS/hostfile
export OMPI_MCA_plm_rsh_no_tree_spawn=1 OMPI_MCA_routed=direct OMPI_MCA_rtc=^hwloc
export PRTE_MCA_plm_ssh_agent=$LOCAL_HOSTS/agent PRTE_MCA_prte_default_hostfile=$LOCAL_HOSTS/hostfile
"$@"
