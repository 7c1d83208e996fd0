package cli

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/raftwave/raftwave/node/kv"
)

// TestMain puts this binary on the PATH as raftwave, for the commands in the docs.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"raftwave": func() { Main(kv.App()) }})
}
