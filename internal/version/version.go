// Package version says which build of raftwave this is.
package version

import (
	"cmp"
	"runtime/debug"
)

// release is set by the Makefile, through the linker.
var release string

// String returns the release, or else what the Go tool recorded of the source.
func String() string { return cmp.Or(release, ofModule("github.com/raftwave/raftwave"), "devel") }

// Raft returns the version of hashicorp/raft that is built in.
func Raft() string { return cmp.Or(ofModule("github.com/hashicorp/raft"), "unknown") }

// ofModule looks among the dependencies too, since the main module may be a user's.
func ofModule(path string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == path && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return ""
}
