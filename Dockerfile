FROM python:3.13-slim

RUN pip install --no-cache-dir uv \
    && useradd --create-home --uid 1000 orbitpool \
    && install -d -o orbitpool /opt/orbitpool /data
USER orbitpool
WORKDIR /opt/orbitpool
ENV UV_NO_CACHE=1 UV_COMPILE_BYTECODE=1 ORBITPOOL_HOME=/data PATH=/opt/orbitpool/.venv/bin:$PATH

COPY --chown=orbitpool pyproject.toml uv.lock ./
RUN uv sync --locked --no-dev --extra cluster --no-install-project

COPY --chown=orbitpool README.md LICENSE CREDITS.md ./
COPY --chown=orbitpool engine engine
COPY --chown=orbitpool app app
COPY --chown=orbitpool assets assets
RUN uv sync --locked --no-dev --extra cluster --no-editable

# Compile every kernel. A machine with a different processor compiles them again, once.
RUN python -m orbitpool_app.precompile

VOLUME /data
EXPOSE 5006
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:5006/health', timeout=10)"]
# The server refuses to start without ORBITPOOL_PASSWORD, since it listens beyond loopback.
# To reach it through a proxy or by a DNS name, set ORBITPOOL_PUBLIC_URL.
CMD ["orbitpool", "serve", "--address", "0.0.0.0", "--no-browser"]
