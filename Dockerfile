FROM python:3.11-slim AS build
RUN python -m venv /opt/gridworth
COPY requirements/run.lock /source/requirements/
RUN /opt/gridworth/bin/pip install --no-cache-dir --no-deps --requirement /source/requirements/run.lock
COPY . /source
RUN /opt/gridworth/bin/pip install --no-cache-dir --no-deps /source

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 gridworth \
    && install --directory --owner gridworth /data \
    && install --directory --owner gridworth --group root --mode 2775 /cache
COPY --from=build /opt/gridworth /opt/gridworth
ENV PATH=/opt/gridworth/bin:$PATH \
    NUMBA_CACHE_DIR=/cache \
    GRIDWORTH_DATABASE_URL=sqlite:////data/gridworth.db
USER gridworth
WORKDIR /home/gridworth
# For the builder's processor. On another model, `serve` and `worker` compile again in the background.
# numba uses only a cache that it can write, and `docker run --user NUMBER` runs in the group root.
RUN umask 002 && gridworth compile
EXPOSE 8000
CMD ["gridworth", "serve", "--host", "0.0.0.0", "--port", "8000"]
