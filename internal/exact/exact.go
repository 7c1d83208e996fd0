// Package exact says whether this program has the runtime of cmd/exactbuild, on
// which a seed fixes a run in virtual time, and how a worker turns that on.
package exact

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
)

// Tag is the build tag that goes with that runtime.
const Tag = "raftwave_exact"

// Environment returns the variables that fix a process's bubble by a seed. The process must have one thread.
func Environment(seed uint64) []string {
	// Without AES, maps hash alike on every processor. hashicorp/raft would seed math/rand from the system.
	return []string{fmt.Sprint("RAFTWAVE_REPLAY=", seed), "GODEBUG=" + os.Getenv("GODEBUG") + ",cpu.aes=off,randseednop=1"}
}

// Build identifies a binary. Any change to the code can change which run a seed gives.
type Build struct {
	SHA256   string `json:"sha256"` // of the file
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func (b Build) String() string { return fmt.Sprintf("%.12s (%s, %s)", b.SHA256, b.Go, b.Platform) }

// This returns the build of this program, or the zero Build if it has the stock runtime.
var This = sync.OnceValues(func() (Build, error) {
	if !Enabled {
		return Build{}, nil
	}
	self, err := os.Executable()
	if err != nil {
		return Build{}, err
	}
	f, err := os.Open(self)
	if err != nil {
		return Build{}, err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return Build{hex.EncodeToString(hash.Sum(nil)), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}, err
})
