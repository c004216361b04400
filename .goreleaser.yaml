# CONTRIBUTING.md has the command.
version: 2
project_name: sirencast

before:
  hooks:
    - sh packaging/generate.sh

builds:
  - main: ./cmd/sirencast
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
    targets: [linux_amd64, linux_arm64, darwin_amd64, darwin_arm64, windows_amd64]

archives:
  - wrap_in_directory: true
    format_overrides:
      - goos: windows
        formats: [zip]
    files:
      - README.md
      - LICENSE
      - CHANGELOG.md
      - CONTRIBUTING.md
      - docs/*.md
      - docs/**/*
      - { src: packaging/generated/completions/*, dst: completions, strip_parent: true }
      - { src: packaging/generated/man/*, dst: man, strip_parent: true }

nfpms:
  - formats: [deb]
    section: hamradio
    maintainer: The sirencast authors
    homepage: https://github.com/sirencast/sirencast
    license: MIT
    description: |-
      send pictures and video over the air without a cliff
      Sends a small protected base as bits and the rest of a picture as analog
      amplitudes, through an SDR, a voice radio, a loudspeaker or a file.
    dependencies: [libc6]
    recommends: [ffmpeg, libhackrf0]
    suggests: [rtl-sdr, libsoapysdr0.8, libhamlib-utils]
    contents:
      - { src: packaging/generated/completions/sirencast.bash, dst: /usr/share/bash-completion/completions/sirencast }
      - { src: packaging/generated/completions/sirencast.zsh, dst: /usr/share/zsh/vendor-completions/_sirencast }
      - { src: packaging/generated/completions/sirencast.fish, dst: /usr/share/fish/vendor_completions.d/sirencast.fish }
      - { src: packaging/generated/man/*, dst: /usr/share/man/man1/ }
      - { src: LICENSE, dst: /usr/share/doc/sirencast/copyright }
      - { src: README.md, dst: /usr/share/doc/sirencast/README.md }
      - { src: CHANGELOG.md, dst: /usr/share/doc/sirencast/CHANGELOG.md }
      - { src: CONTRIBUTING.md, dst: /usr/share/doc/sirencast/CONTRIBUTING.md }
      - { src: docs, dst: /usr/share/doc/sirencast/docs, type: tree }

changelog:
  disable: true
