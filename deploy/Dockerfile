# From the top of the repository: docker build -f deploy/Dockerfile -t archbot .

# archbot parses with the Go that built it, so this is the newest, not the one that go.mod needs.
FROM --platform=$BUILDPLATFORM golang:1.27 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS
ARG TARGETARCH
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath -ldflags="-s -w" -o /archbot ./cmd/archbot

FROM alpine:3.22
RUN apk add --no-cache ca-certificates git tini \
 && addgroup -S -g 65532 archbot \
 && adduser -S -u 65532 -G archbot -h /data archbot \
 && chmod 700 /data
COPY --from=build /archbot /usr/local/bin/archbot
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
ENV ARCHBOT_DATA_DIR=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["wget", "-q", "-Y", "off", "-O", "/dev/null", "http://127.0.0.1:8080/readyz"]
# tini reaps the helpers that a killed git leaves behind.
ENTRYPOINT ["/sbin/tini", "--", "archbot"]
CMD ["serve"]
