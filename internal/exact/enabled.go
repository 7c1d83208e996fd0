//go:build raftwave_exact

package exact

import "runtime"

// Enabled reports whether this is the exact build. With the tag alone, and not the runtime, this does not compile.
const Enabled = runtime.ReplayVariable != ""
