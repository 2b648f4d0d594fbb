FROM python:3.12-slim

# Kernels compiled for a generic processor stay valid on whichever machine runs the image.
ENV REFUGIA_CACHE=/var/cache/refugia NUMBA_CPU_NAME=generic OPENBLAS_NUM_THREADS=1 PYTHONUNBUFFERED=1

WORKDIR /srv/refugia
COPY requirements.txt .
RUN pip install --no-cache-dir --requirement requirements.txt \
    && useradd --create-home --uid 10001 refugia \
    && install --directory --owner refugia /var/cache/refugia
COPY . .

USER 10001
RUN python -c "import app"

EXPOSE 8050
HEALTHCHECK --start-period=90s CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8050/healthz', timeout=5)"]
ENTRYPOINT ["python", "-m", "refugia"]
CMD ["serve", "--host", "0.0.0.0", "--workers", "2", "--no-browser"]
