version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - wastedassign
  settings:
    # The floors of docs/architecture.md. Each may import what it lists, and nothing else of the project.
    depguard:
      rules:
        recfm:
          list-mode: lax
          files: ["**/recfm/*.go", "!$test"]
          deny: &project
            - pkg: github.com/jobrun-project/jobrun/
              desc: that is on a higher floor, or beside this one; see docs/architecture.md
        field-and-text:
          list-mode: lax
          files: ["**/internal/field/**", "**/internal/text/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
        step:
          list-mode: lax
          files: ["**/internal/step/**", "**/utilities/*.go", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
        control:
          list-mode: lax
          files: ["**/internal/control/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
        layout:
          list-mode: lax
          files: ["**/internal/layout/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/internal/layout
        jobs:
          list-mode: lax
          files: ["**/jobs/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/jobs
        store:
          list-mode: lax
          files: ["**/internal/store/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/jobs$
            - github.com/jobrun-project/jobrun/internal/store
        records:
          list-mode: lax
          files: ["**/internal/records/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/internal/layout
            - github.com/jobrun-project/jobrun/internal/records
            - github.com/jobrun-project/jobrun/internal/store/datafile
            - github.com/jobrun-project/jobrun/internal/store/extsort
        adabas:
          list-mode: lax
          files: ["**/internal/adabas/**", "!$test", "!**/adatest/**"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/internal/layout
            - github.com/jobrun-project/jobrun/internal/records
            - github.com/jobrun-project/jobrun/internal/store/datafile
            - github.com/jobrun-project/jobrun/internal/store/extsort
            - github.com/jobrun-project/jobrun/internal/adabas
        programs:
          list-mode: lax
          files: ["**/utilities/*/**", "**/internal/dfsort/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/internal/layout
            - github.com/jobrun-project/jobrun/internal/records
            - github.com/jobrun-project/jobrun/internal/store/datafile
            - github.com/jobrun-project/jobrun/internal/store/extsort
            - github.com/jobrun-project/jobrun/internal/adabas
            - github.com/jobrun-project/jobrun/internal/control
            - github.com/jobrun-project/jobrun/internal/dfsort
            - github.com/jobrun-project/jobrun/utilities/shrink/internal
        external:
          list-mode: lax
          files: ["**/internal/external/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/internal/layout
            - github.com/jobrun-project/jobrun/jobs$
            - github.com/jobrun-project/jobrun/internal/store
            - github.com/jobrun-project/jobrun/internal/external
        ddmap:
          list-mode: lax
          files: ["**/ddmap/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/jobs$
            - github.com/jobrun-project/jobrun/internal/store
            - github.com/jobrun-project/jobrun/internal/layout
        registry:
          list-mode: lax
          files: ["**/internal/programs/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities
            - github.com/jobrun-project/jobrun/jobs$
            - github.com/jobrun-project/jobrun/internal/external
        runner:
          list-mode: lax
          files: ["**/runner/**", "!$test"]
          deny: *project
          allow:
            - github.com/jobrun-project/jobrun/recfm
            - github.com/jobrun-project/jobrun/internal/field
            - github.com/jobrun-project/jobrun/internal/text
            - github.com/jobrun-project/jobrun/internal/step
            - github.com/jobrun-project/jobrun/utilities$
            - github.com/jobrun-project/jobrun/internal/layout
            - github.com/jobrun-project/jobrun/internal/records
            - github.com/jobrun-project/jobrun/jobs$
            - github.com/jobrun-project/jobrun/ddmap
            - github.com/jobrun-project/jobrun/internal/store
            - github.com/jobrun-project/jobrun/internal/programs
            - github.com/jobrun-project/jobrun/internal/external
            - github.com/jobrun-project/jobrun/internal/adabas/view
        product:
          list-mode: lax
          files: ["$all", "!$test", "!**/internal/dev/**", "!**/adatest/**"]
          deny:
            - pkg: github.com/jobrun-project/jobrun/internal/dev
              desc: that is only for tests and tools
    errcheck:
      # Text goes to reports and buffers, whose errors are kept and end the step.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true

formatters:
  enable:
    - gofmt

run:
  build-tags:
    - installed
  allow-parallel-runners: true
