FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY client client
COPY service service
COPY solvers solvers
RUN python -m venv /opt/tourflow && /opt/tourflow/bin/pip install --no-cache-dir .

FROM python:3.11-slim-bookworm
# Redis is for `tourflow serve`. Debian keeps one version of it for each release.
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends redis-server && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home tourflow \
    && install -d -o tourflow -g tourflow /var/cache/tourflow /var/lib/tourflow
COPY --from=build /opt/tourflow /opt/tourflow
# Kernels are compiled for the CPU that they run on, so the cache is a volume and not part of the image.
# A published port does not reach the container's loopback. Without API keys, this host is refused with advice.
ENV PATH=/opt/tourflow/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    TOURFLOW_CACHE_DIR=/var/cache/tourflow \
    TOURFLOW_DATA_DIR=/var/lib/tourflow \
    TOURFLOW_HOST=0.0.0.0
USER 10001
WORKDIR /home/tourflow
EXPOSE 8000
CMD ["tourflow", "serve"]
