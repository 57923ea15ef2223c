- id: archbot
  name: archbot
  description: Judge the architecture of what is about to be committed. Only new findings count.
  language: golang
  entry: archbot check --staged
  pass_filenames: false
  always_run: true # pre-commit does not count deleted files, and a deletion can break a rule
  stages: [pre-commit]
  minimum_pre_commit_version: 3.2.0

- id: archbot-audit
  name: archbot (audit)
  description: Audit the packages of the given files. Old findings count too.
  language: golang
  entry: archbot check
  types: [go]
  require_serial: true
  minimum_pre_commit_version: 3.2.0
