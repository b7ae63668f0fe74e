# docker build -t fem-caster .
# docker run --rm --shm-size 1g --user "$(id -u):$(id -g)" -v "$PWD:/data" fem-caster run CASE
FROM debian:trixie-slim

RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates python3-dev python3-venv tini \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/fem-caster
COPY scripts/setup scripts/setup
COPY fem_caster/cli/doctor/system-libraries.csv fem_caster/cli/doctor/system-libraries.csv
RUN scripts/setup --system \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 caster \
    && mkdir /data \
    && chown -R caster:caster /opt/fem-caster /data

USER caster
COPY --chown=caster:caster . .
RUN UV_NO_CACHE=1 PIP_NO_CACHE_DIR=1 scripts/setup && rm -rf .tools
ENV PATH=/opt/fem-caster/.venv/bin:$PATH
# Fails the build if anything is missing or wrong, and leaves compiled kernels in the image.
RUN fem-caster doctor && fem-caster verify

WORKDIR /data
# Without an init, the first process of a container does not die of SIGTERM.
ENTRYPOINT ["tini", "--", "fem-caster"]
CMD ["--help"]
