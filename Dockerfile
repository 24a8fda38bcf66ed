FROM python:3.12.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/spillwatch \
    && /opt/spillwatch/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.12.11-slim-bookworm
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/spillwatch spillwatch
COPY --from=build /opt/spillwatch /opt/spillwatch
# Numba would keep its compiled kernels beside the source, where this user cannot write.
ENV PATH=/opt/spillwatch/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/lib/spillwatch/numba \
    SPILLWATCH_HOME=/var/lib/spillwatch
USER 10001:10001
WORKDIR /var/lib/spillwatch
EXPOSE 8400
ENTRYPOINT ["spillwatch"]
CMD ["serve", "--host", "0.0.0.0"]
