#!/usr/bin/env bash
# Start Ray on every node of a Slurm allocation, and run one distcrew command on it. Activate the
# environment that has distcrew, which the nodes must see too, and then:
#
#   sbatch --nodes 4 cluster/slurm.sbatch solve week.csv --rules rules.toml --out run --resume
#
# --resume lets a job that Slurm requeues go on. Ray's logs are in /tmp/ray-UID-JOB on each node,
# unless RAY_TMPDIR names a place other than /tmp. They are removed if distcrew ends well.
#
#SBATCH --job-name=distcrew
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=B:TERM@120
#SBATCH --no-kill
set -euo pipefail

if (($# == 0)); then
    echo "Error: give a distcrew command, such as: solve week.csv --rules rules.toml --out run" >&2
    exit 2
fi

cpus=${SLURM_CPUS_PER_TASK:-1}
nodes=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | wc -l)
head=$SLURMD_NODENAME  # this script, and so the driver, runs there
address=$(hostname):${DISTCREW_PORT:-$((20000 + SLURM_JOB_ID % 10000))}
client_port=$((10000 + SLURM_JOB_ID % 10000))  # not used, but no two heads may share it

# The token is this job's own, and reaches the nodes in the environment, which others can't read.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# Without this file in its home, a head asks cloud metadata addresses where it is.
home=$(mktemp -d)
echo '{}' >"$home/ray_bootstrap_config.yaml"
PYTHONUSERBASE=$(python -c 'import site; print(site.getuserbase())')
export PYTHONUSERBASE XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}

# By default all users of a node share /tmp/ray. Slurm's TMPDIR can be too long for Ray's sockets.
export RAY_TMPDIR=${RAY_TMPDIR:-/tmp}/ray-$UID-$SLURM_JOB_ID

steps=()
step=(srun --overlap --no-kill --kill-on-bad-exit=0 --wait=0 "--cpus-per-task=$cpus" --export=ALL)
everywhere=(timeout 60 "${step[@]}" "--nodes=$nodes" "--ntasks=$nodes")
# shellcheck disable=SC2317  # the trap calls it
finish() {
    local code=$?
    kill "${steps[@]}" 2>/dev/null || true
    wait
    rm -rf "$home"
    if ((code == 0 || code == 130)); then
        "${everywhere[@]}" rm -rf "$RAY_TMPDIR" || true
    fi
}
trap finish EXIT
"${everywhere[@]}" install -d -m 700 "$RAY_TMPDIR"

# Ray would size itself for the whole machine. Its store only carries distcrew's messages.
node=(ray start --block "--num-cpus=$cpus" --num-gpus=0 "--object-store-memory=$((1 << 30))")
# Another job's Ray may be on the same machine, at the usual ports.
node+=(--min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0)

# Wait until the cluster has this many nodes.
await_nodes() {
    local deadline=$((SECONDS + 300))
    until timeout 60 python - "$address" "$1" 2>/dev/null <<'PYTHON'; do
import socket, sys, time
host, port = sys.argv[1].rsplit(":", 1)
socket.create_connection((host, int(port)), 10).close()
import ray
ray.init(sys.argv[1])
while sum(node["Alive"] for node in ray.nodes()) < int(sys.argv[2]):
    time.sleep(0.2)
PYTHON
        if ((SECONDS > deadline)) || ! kill -0 "${steps[-1]}" 2>/dev/null; then
            echo "Error: Ray did not start on $1 node(s). Its own messages are above." >&2
            exit 2
        fi
        sleep 1
    done
}

"${step[@]}" --nodes=1 --ntasks=1 "--nodelist=$head" env "HOME=$home" \
    "${node[@]}" --head "--port=${address##*:}" "--ray-client-server-port=$client_port" \
    --include-dashboard=false --disable-usage-stats &
steps+=($!)
await_nodes 1
if ((nodes > 1)); then
    "${step[@]}" "--nodes=$((nodes - 1))" "--ntasks=$((nodes - 1))" "--exclude=$head" \
        "${node[@]}" "--address=$address" &
    steps+=($!)
    await_nodes "$nodes"
fi

# Slurm sends TERM two minutes before the time is up. distcrew then writes its best plan.
python -m distcrew "$@" --address "$address" &
driver=$!
trap 'signalled=1; kill "$driver" 2>/dev/null || true; trap "" TERM' TERM
code=0
wait "$driver" || code=$?
if [[ ${signalled:-} ]]; then
    code=0
    wait "$driver" || code=$?
fi
echo "distcrew ended with code $code. Slurm now reports the end of Ray as killed steps." >&2
exit "$code"
