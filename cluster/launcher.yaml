# A Ray cluster on machines that you can reach by SSH. Each needs the same Python, 3.11 or newer.
# Your machine needs the Ray that is named below: `auth_mode` is unknown to older ones.
# Fill in the addresses, the user and the key, and then, in the checkout:
#
#   pip wheel --no-deps --wheel-dir dist .
#   ray get-auth-token --generate
#   ray up --disable-usage-stats cluster/launcher.yaml
#   ray dashboard cluster/launcher.yaml    # forwards port 8265, for cluster/submit.py
#
# For a cloud, put its `provider` and `available_node_types` in place of `provider` here.
cluster_name: distcrew
auth_mode: token  # `ray up` gives your token to every node

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [FIRST_WORKER_ADDRESS, SECOND_WORKER_ADDRESS]

auth:
  ssh_user: USER_NAME
  # The head gets a copy, since it is the head that starts the workers. So make a key for this.
  ssh_private_key: ~/.ssh/KEY_FILE

file_mounts:
  ~/distcrew/dist: ./dist

setup_commands:
  - python3 -m venv ~/distcrew/venv
  # `ray down` and `ray exec` look for `ray` on the path.
  - grep -qs distcrew/venv ~/.bashrc || echo '. ~/distcrew/venv/bin/activate' >> ~/.bashrc
  # A new build may have the old one's version number, and pip would keep the old.
  - ~/distcrew/venv/bin/pip uninstall --yes distcrew
  - ~/distcrew/venv/bin/pip install "$(ls -t ~/distcrew/dist/distcrew-*.whl | head -1)[cluster]" ray==2.61.0
  - ~/distcrew/venv/bin/distcrew demo --workers 0  # compiles the kernels

head_start_ray_commands:
  - . ~/distcrew/venv/bin/activate && ray stop
  - >-
    . ~/distcrew/venv/bin/activate; ulimit -n 65536;
    ray start --head --port=6379 --dashboard-host=127.0.0.1 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - . ~/distcrew/venv/bin/activate && ray stop
  - >-
    . ~/distcrew/venv/bin/activate; ulimit -n 65536;
    ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
