FROM python:3.12-slim AS base

# Kernels compiled for a generic processor stay valid on whichever machine runs the image.
ENV REFUGIA_CACHE=/opt/refugia/kernels NUMBA_CPU_NAME=generic OPENBLAS_NUM_THREADS=1

FROM base AS build

# "[dask]" adds the Dask extra.
ARG EXTRAS=""
WORKDIR /src
COPY . .
# The versions are bounded in requirements.txt.
# hadolint ignore=DL3013
RUN python -m venv --without-pip /opt/refugia \
    && python -m pip --python /opt/refugia/bin/python install --no-cache-dir ".${EXTRAS}" \
    && rm -rf /opt/refugia/lib/python*/site-packages/pandas/tests /opt/refugia/lib/python*/site-packages/numba/tests \
    && find /opt/refugia/lib/python*/site-packages/scipy /opt/refugia/lib/python*/site-packages/numpy -name tests -prune -exec rm -rf {} + \
    && find /opt/refugia/lib/python*/site-packages/dash -name "*.js.map" -delete
WORKDIR /
RUN /opt/refugia/bin/python -c "from refugia.dashboard import create_app; create_app()" \
    && chmod -R a+rX /opt/refugia

FROM base

COPY --from=build /opt/refugia /opt/refugia
ENV PATH=/opt/refugia/bin:$PATH REFUGIA_HOST=0.0.0.0 REFUGIA_WORKERS=2 REFUGIA_LOG=requests
USER 10001:10001
EXPOSE 8050
HEALTHCHECK --start-period=30s CMD ["python", "-m", "refugia.health"]
ENTRYPOINT ["refugia"]
CMD ["serve", "--no-browser"]
