# From the top of the checkout:   docker build -f deploy/Dockerfile -t spinelgrid .
FROM python:3.12-slim
COPY pyproject.toml README.md /source/
COPY configs /source/configs
COPY deploy /source/deploy
COPY spinelgrid /source/spinelgrid
RUN pip install --no-cache-dir '/source[s3]' && useradd --create-home --uid 1000 spinelgrid
USER 1000
WORKDIR /home/spinelgrid
CMD ["spinelgrid", "--help"]
