FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY client client
COPY service service
COPY solvers solvers
RUN python -m venv /opt/tourflow && /opt/tourflow/bin/pip install --no-cache-dir .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home tourflow && install -d -o tourflow -g tourflow /var/cache/tourflow
COPY --from=build /opt/tourflow /opt/tourflow
# Kernels are compiled for the CPU that they run on, so the cache is a volume and not part of the image.
ENV PATH=/opt/tourflow/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    TOURFLOW_CACHE_DIR=/var/cache/tourflow
USER 10001
WORKDIR /home/tourflow
EXPOSE 8000
CMD ["tourflow", "api"]
