name: Wrong finding
description: archbot reports code that is fine, or gives advice that does not fit.
body:
  - type: input
    id: rule
    attributes:
      label: Rule
      description: The id that the finding shows.
      placeholder: ARCH-02
    validations:
      required: true
  - type: textarea
    id: code
    attributes:
      label: Code
      description: A public repository and commit, or the fewest files that show it, with their paths, go.mod and .archbot.yml.
    validations:
      required: true
  - type: textarea
    id: output
    attributes:
      label: What archbot said
      description: The comment, or the command and its output. Say whether it failed the check.
      render: text
    validations:
      required: true
  - type: textarea
    id: reason
    attributes:
      label: Why the finding is wrong
    validations:
      required: true
  - type: input
    id: version
    attributes:
      label: Version
      description: The output of `archbot version`, if you can run it.
