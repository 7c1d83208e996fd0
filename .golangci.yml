version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, misspell, nilerr, revive, unconvert, unparam, usestdlibvars]
  settings:
    # Imports run one way: cmd, experiments, node, injector, transport. Each
    # rule lists the packages of this module that a folder may import.
    depguard:
      rules:
        analysis:
          files: ["${base-path}/analysis/**"]
          list-mode: lax
          allow: [github.com/raftwave/raftwave/analysis, github.com/raftwave/raftwave/transport/radio$]
          deny: &ours [{pkg: github.com/raftwave/raftwave/, desc: "imports run one way; see docs/architecture.md"}]
        radio:
          files: ["${base-path}/transport/radio/**"]
          list-mode: lax
          allow: [github.com/raftwave/raftwave/transport/radio$]
          deny: *ours
        transport:
          files: ["${base-path}/transport/**"]
          list-mode: lax
          allow: [github.com/raftwave/raftwave/transport]
          deny: *ours
        helpers:
          files: ["${base-path}/internal/**", "!${base-path}/internal/servertest/**"]
          list-mode: lax
          allow: [github.com/raftwave/raftwave/internal/, github.com/raftwave/raftwave/transport/radio$]
          deny: *ours
        injector:
          files: ["${base-path}/injector/**"]
          list-mode: lax
          allow: [github.com/raftwave/raftwave/injector, github.com/raftwave/raftwave/transport, github.com/raftwave/raftwave/internal/]
          deny: *ours
        node:
          files: ["${base-path}/node/**", "${base-path}/internal/servertest/**"]
          list-mode: lax
          allow: [github.com/raftwave/raftwave/node, github.com/raftwave/raftwave/injector, github.com/raftwave/raftwave/transport, github.com/raftwave/raftwave/internal/]
          deny: *ours
        libraries:
          files: ["$all", "!${base-path}/cmd/**", "!${base-path}/examples/**", "!${base-path}/experiments/cli/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/raftwave/raftwave/experiments/cli, desc: only a main imports the command line}
            - {pkg: github.com/spf13/, desc: only experiments/cli knows flags}
        product:
          files: ["!$test"]
          list-mode: lax
          deny: [{pkg: github.com/raftwave/raftwave/internal/servertest, desc: it is for tests}]
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: error-strings
        - name: var-naming
        - name: unreachable-code
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gci, gofmt]
  settings:
    gci:
      sections: [standard, default, localmodule]
