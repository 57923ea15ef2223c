# The manifest of the GitHub App. `archbot serve` creates the App from it,
# and adds the addresses of your server.
name: archbot
description: Reviews the architecture of Go pull requests.
url: https://github.com/archbot/archbot
public: false

default_permissions:
  checks: write        # the check run and its buttons
  contents: read       # fetching the code; with write, fixed threads are also resolved
  issues: read         # GitHub delivers /archbot commands only with it
  merge_queues: read   # the commits of a merge queue
  metadata: read       # who may give commands
  pull_requests: write # reviews, answers and reactions

default_events:
  - check_run
  - check_suite
  - issue_comment
  - merge_group
  - pull_request
  - pull_request_review_comment
