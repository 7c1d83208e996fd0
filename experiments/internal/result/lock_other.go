//go:build !unix

package result

import "io"

// Lock does nothing where the system has no flock.
func (f *Folder) Lock() (io.Closer, error) { return io.NopCloser(nil), nil }
