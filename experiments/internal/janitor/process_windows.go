package janitor

import (
	"os"
	"os/exec"
	"syscall"
)

// detach keeps the console's Ctrl-C from cmd.
func detach(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func inherit(cmd *exec.Cmd, f *os.File) {
	cmd.SysProcAttr.AdditionalInheritedHandles = []syscall.Handle{syscall.Handle(f.Fd())}
}
