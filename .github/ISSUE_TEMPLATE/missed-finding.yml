name: Missed finding
description: archbot passes code that breaks a rule.
body:
  - type: input
    id: rule
    attributes:
      label: Rule
      description: The one that should have reported it, if you know. `archbot explain RULE` says what it leaves alone.
      placeholder: ARCH-02
    validations:
      required: false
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
      description: The command and its output, with the notes and the closing line, which say what was checked.
      render: text
    validations:
      required: true
  - type: textarea
    id: reason
    attributes:
      label: What should be reported, and where
    validations:
      required: true
  - type: input
    id: version
    attributes:
      label: Version
      description: The output of `archbot version`, if you can run it.
