//go:build !linux

package agent

import (
	"context"
	"os/exec"

	"github.com/raftwave/raftwave/experiments/internal/tun"
)

// Run needs Linux.
func Run(context.Context, Config) error { return tun.ErrNotLinux }

// Start needs Linux.
func Start(*exec.Cmd) error { return tun.ErrNotLinux }

// WriteNames needs Linux.
func WriteNames(string, string) error { return tun.ErrNotLinux }

// Exec needs Linux.
func Exec(context.Context, Config, Command) (Exit, error) { return Exit{}, tun.ErrNotLinux }
