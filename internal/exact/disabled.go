//go:build !raftwave_exact

package exact

// Enabled reports whether this is the exact build.
const Enabled = false
