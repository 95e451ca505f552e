# From the repository's root: docker build -f deploy/Dockerfile -t refsync .
ARG BASE=python:3.13-slim

FROM $BASE AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY refsync refsync
COPY deploy/pins.txt ./
RUN python -m venv /opt/refsync && /opt/refsync/bin/pip install --no-cache-dir --constraint pins.txt .

FROM $BASE
RUN useradd --uid 10001 --no-create-home refsync && install -d -o refsync /var/lib/refsync
COPY --from=build /opt/refsync /opt/refsync
ENV PATH=/opt/refsync/bin:$PATH REFSYNC_DB=/var/lib/refsync/mirror.db
USER 10001
VOLUME /var/lib/refsync
EXPOSE 8080
# With no proxy, whatever HTTP_PROXY says.
HEALTHCHECK CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8080/healthz', timeout=5)"]
ENTRYPOINT ["refsync"]
CMD ["serve", "--host", "0.0.0.0"]
