# yaml-language-server: $schema=docs/archbot.schema.json
version: 1

require_layer: ["**"]
layers:
  - name: edges
    paths: ["rules/gittree/**", "rules/report/**"]
    may_import: [api]
    why: Git and the output formats see only the engine's public API.
  - name: core
    paths: ["rules/internal/**"]
    deny: [net/http, github.com/google/go-github]
    why: The engine's core knows no rule by name, and nothing of GitHub.
  - name: api
    paths: [rules]
    may_import: [packs, core]
    deny: [net/http, os/exec]
    why: The engine runs on any file system, offline.
  - name: packs
    paths: ["rules/<pack>/**"]
    may_import: [core]
    deny: [net/http, os, io/fs]
    why: A rule sees facts about code, and nothing of files, git, output or another pack.
  - name: bot
    paths: ["bot/**"]
    may_import: [api, edges, fixtures]
    why: The bot knows no rule by name.
  - name: cmd
    paths: ["cmd/**"]
    may_import: [api, edges, bot]
  - name: fixtures
    paths: ["fixtures/**"]

forbid:
  - from: ["rules/**"]
    to: [github.com/google/go-github, github.com/spf13/cobra, database/sql]
    why: A program that imports the engine gets neither the server nor the command line with it.
