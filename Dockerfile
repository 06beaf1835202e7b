FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/labsys
COPY . /source
RUN /opt/labsys/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[s3]"

FROM python:3.11-slim-bookworm
# Pango sets the reports' text. Noto is for names in other scripts.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
        fonts-dejavu-core fonts-liberation fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home labsys \
    && install -d -o labsys -g labsys -m 700 /data /backups
COPY --from=build /opt/labsys /opt/labsys
ENV PATH=/opt/labsys/bin:$PATH LABSYS_HOME=/data PYTHONUNBUFFERED=1
USER labsys
WORKDIR /backups
EXPOSE 8000
CMD ["labsys", "web", "--host", "0.0.0.0", "--port", "8000"]
