FROM python:3.12-slim

RUN useradd --create-home --uid 10001 --groups dialout leadwise \
    && install -d -o leadwise -g leadwise /recordings

COPY . /source
RUN pip install --no-cache-dir /source && rm -r /source

USER leadwise
WORKDIR /home/leadwise
# Numba cannot write its cache beside the installed package. Filling it now spares each new
# container the compilation, as long as it runs on the same kind of processor.
ENV NUMBA_CACHE_DIR=/home/leadwise/.cache/numba
RUN ["leadwise", "analyze", "synthetic:?duration_s=12", "--repolarisation", "--no-report", "--out", "/tmp/first-run"]

EXPOSE 8000 1883
HEALTHCHECK --interval=10s --timeout=5s --start-period=90s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]

ENTRYPOINT ["leadwise"]
# Listening beyond loopback needs a token: docker run -e LEADWISE_TOKEN=...
CMD ["serve", "--host", "0.0.0.0"]
