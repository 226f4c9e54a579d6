FROM python:3.12-slim

RUN useradd --create-home --uid 10001 --groups dialout leadwise \
    && install -d -o leadwise -g leadwise /recordings /kernels

COPY . /source
RUN pip install --no-cache-dir /source && rm -r /source

USER leadwise
WORKDIR /home/leadwise
# Kernels for a generic processor serve on any host, so no container has to compile. The folder
# is named, so that they are also found when the container is run as another user.
ENV NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/kernels
RUN ["leadwise", "compile"]

EXPOSE 8000 1883
HEALTHCHECK --interval=10s --timeout=5s --start-period=90s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]

ENTRYPOINT ["leadwise"]
# Listening beyond loopback needs a token: docker run -e LEADWISE_TOKEN=...
CMD ["serve", "--host", "0.0.0.0"]
