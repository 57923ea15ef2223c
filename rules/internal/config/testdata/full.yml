# Every key, none at its default.
version: 1
fail_on: warning
strict: true
inline_ignores: false
exclude: ["legacy/**", ./tmp/]
rules: {WM-05: off, ARCH-04: info}
services:
  - root: internal/*
    convention: threedots
    layers: {ports: [trigger, api/http]}
  - {root: ., convention: none}
domain_imports:
  allow: [go.uber.org/zap]
  deny: [example.com/corp/db]
layers:
  - {name: bot, paths: ["bot/<part>/**"], may_import: [engine, "*/bot"]}
  - name: engine
    paths:
      - rules/**
    may_import: ["*"]
    deny: [net/http, log$]
    why: Rules also run offline, à la carte.
    libraries: ["golang.org/x/*"]
    all_files: true
    severity: warning
comments:
  max: 5
  min_severity: warning
precedents: false
go_arch_lint: false
require_layer: ["**", "!cmd/"]
forbid:
  - from: [bot/**]
    to: [./cmd/..., "!./cmd/flags"]
    indirect: true
    severity: info
