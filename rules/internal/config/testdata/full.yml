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
  - {name: bot, paths: ["bot/**"], may_import: [engine]}
  - name: engine
    paths:
      - rules/**
    may_import: []
    deny: [net/http]
    why: Rules also run offline, à la carte.
comments:
  max: 5
  min_severity: warning
precedents: false
