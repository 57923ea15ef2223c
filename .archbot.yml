# yaml-language-server: $schema=docs/archbot.schema.json
version: 1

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
    paths: ["rules/**"]
    may_import: [core]
    deny: [net/http, os, io/fs]
    why: A rule sees facts about code, and nothing of files, git or output.
  - name: bot
    paths: ["bot/**"]
    may_import: [api, edges, fixtures]
    why: The bot knows no rule by name.
  - name: cmd
    paths: ["cmd/**"]
    may_import: [api, edges, bot]
  - name: fixtures
    paths: ["fixtures/**"]
