FROM rust:1-bookworm AS build
RUN rustup target add wasm32-unknown-unknown
WORKDIR /source
COPY . .
RUN cargo build --locked --release

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 cadencia \
    && install -d -o cadencia -m 0700 /data
COPY --from=build /source/target/release/cadencia /usr/bin/cadencia
USER cadencia
ENV CADENCIA_DATA_DIR=/data CADENCIA_LISTEN=0.0.0.0:3000
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["cadencia"]
CMD ["serve"]
