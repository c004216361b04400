version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, nilerr, nolintlint, revive, unconvert, unparam, usestdlibvars, wastedassign]
  settings:
    depguard: # the order of the groups: see docs/spec/architecture.md
      rules:
        station:
          files: ["**/internal/station/**", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/radio/hackrf
        eval:
          files: ["**/internal/eval/**", "**/config/*", "**/link/*", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/internal/station
            - pkg: github.com/sirencast/sirencast/radio/hackrf
        link:
          files: ["**/config/*", "**/link/*", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/eval
        scheme:
          files: ["**/internal/scheme/**", "**/codec/**", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/internal/station
            - pkg: github.com/sirencast/sirencast/internal/eval
            - pkg: github.com/sirencast/sirencast/internal/phy
            - pkg: github.com/sirencast/sirencast/config
            - pkg: github.com/sirencast/sirencast/link
            - pkg: github.com/sirencast/sirencast/modem
            - pkg: github.com/sirencast/sirencast/radio
        phy:
          files: ["**/internal/phy/**", "**/modem/*", "**/payload/*", "**/radio/**", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/internal/station
            - pkg: github.com/sirencast/sirencast/internal/eval
            - pkg: github.com/sirencast/sirencast/internal/scheme
            - pkg: github.com/sirencast/sirencast/internal/ml
            - pkg: github.com/sirencast/sirencast/internal/media
            - pkg: github.com/sirencast/sirencast/config
            - pkg: github.com/sirencast/sirencast/link
            - pkg: github.com/sirencast/sirencast/codec
        ml:
          files: ["**/internal/ml/**", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/internal/station
            - pkg: github.com/sirencast/sirencast/internal/eval
            - pkg: github.com/sirencast/sirencast/internal/scheme
            - pkg: github.com/sirencast/sirencast/internal/phy
            - pkg: github.com/sirencast/sirencast/config
            - pkg: github.com/sirencast/sirencast/link
            - pkg: github.com/sirencast/sirencast/modem
            - pkg: github.com/sirencast/sirencast/radio
            - pkg: github.com/sirencast/sirencast/codec/
        media:
          files: ["**/internal/media/**", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/internal/station
            - pkg: github.com/sirencast/sirencast/internal/eval
            - pkg: github.com/sirencast/sirencast/internal/scheme
            - pkg: github.com/sirencast/sirencast/internal/phy
            - pkg: github.com/sirencast/sirencast/internal/ml
            - pkg: github.com/sirencast/sirencast/config
            - pkg: github.com/sirencast/sirencast/link
            - pkg: github.com/sirencast/sirencast/modem
            - pkg: github.com/sirencast/sirencast/radio
            - pkg: github.com/sirencast/sirencast/codec/
        sys:
          files: ["**/internal/sys/**", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/internal/station
            - pkg: github.com/sirencast/sirencast/internal/eval
            - pkg: github.com/sirencast/sirencast/internal/scheme
            - pkg: github.com/sirencast/sirencast/internal/phy
            - pkg: github.com/sirencast/sirencast/internal/ml
            - pkg: github.com/sirencast/sirencast/internal/media
            - pkg: github.com/sirencast/sirencast/config
            - pkg: github.com/sirencast/sirencast/link
            - pkg: github.com/sirencast/sirencast/modem
            - pkg: github.com/sirencast/sirencast/radio
            - pkg: github.com/sirencast/sirencast/codec
            - pkg: github.com/sirencast/sirencast/payload
        cmd:
          files: ["**/cmd/sirencast/*", "!$test"]
          deny:
            - pkg: github.com/sirencast/sirencast/internal/dev
            - pkg: github.com/sirencast/sirencast/internal/phy
            - pkg: github.com/sirencast/sirencast/radio/hackrf
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-serial-runners: true
