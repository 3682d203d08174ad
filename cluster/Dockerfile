# One image for the head and the workers. Build it in the checkout:
#
#   docker build --file cluster/Dockerfile --tag distcrew:0.2.0 .
FROM python:3.11-slim

# KubeRay's health checks call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 ray

# The same as rayVersion in rayjob.yaml.
ARG RAY_VERSION=2.61.0
COPY pyproject.toml README.md LICENSE /src/
COPY distcrew /src/distcrew
RUN pip install --no-cache-dir "/src[cluster]" "ray==${RAY_VERSION}"

USER 1000
WORKDIR /home/ray
ENV NUMBA_CACHE_DIR=/home/ray/kernels RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
# The demo compiles the kernels. Without the file, a head asks cloud metadata addresses where it is.
RUN distcrew demo --workers 0 && echo '{}' > ray_bootstrap_config.yaml
