version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - copyloopvar
    - durationcheck
    - errorlint
    - gocritic
    - lll
    - nolintlint
    - revive
    - unconvert
    - usetesting
    - wastedassign
  settings:
    errcheck:
      # Text goes to a terminal, to memory, or to a bufio.Writer whose Flush reports the error.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    gocritic:
      disabled-checks:
        - captLocal # formulas keep the paper's capital letters
    lll:
      line-length: 120
      tab-width: 4
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # avo is made to be imported with a dot, so that a generator reads as assembly.
      - path: physics/internal/simd/gen/
        text: "^dot-imports"
        linters: [revive]

formatters:
  enable:
    - gofmt
    - golines
  settings:
    golines:
      max-len: 120
      tab-len: 4
      reformat-tags: false
      shorten-comments: false

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
