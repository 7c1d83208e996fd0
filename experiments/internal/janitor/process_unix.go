//go:build unix

package janitor

import (
	"os"
	"os/exec"
	"syscall"
)

// detach keeps signals to the run's terminal or process group from cmd.
func detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }

func inherit(cmd *exec.Cmd, f *os.File) { cmd.ExtraFiles = append(cmd.ExtraFiles, f) }
