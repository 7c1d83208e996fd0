//go:build unix

package compose

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// install makes these shell scripts the only programs on the PATH.
func install(t *testing.T, scripts map[string]string) {
	t.Helper()
	dir := t.TempDir()
	for name, body := range scripts {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+body+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
}

func TestFindTool(t *testing.T) {
	const withPlugin, without = `test "$*" = "compose version"`, "exit 1"
	for name, c := range map[string]struct {
		scripts map[string]string
		want    string
	}{
		"the plugin":      {map[string]string{"docker": withPlugin}, "docker compose"},
		"the old program": {map[string]string{"docker": without, "docker-compose": ""}, "docker-compose"},
		"both":            {map[string]string{"docker": withPlugin, "docker-compose": ""}, "docker compose"},
		"neither":         {map[string]string{"docker": without}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			install(t, c.scripts)
			tool, err := Engine{}.FindTool(t.Context())
			if got := strings.Join(tool, " "); got != c.want || (err != nil) != (c.want == "") {
				t.Errorf("got %q, %v; want %q", got, err, c.want)
			}
		})
	}
}

func TestCheckSaysWhatIsMissing(t *testing.T) {
	for want, scripts := range map[string]map[string]string{
		"not on the PATH":   nil,
		"daemon is stopped": {"docker": "echo the daemon is stopped >&2; exit 1"},
	} {
		install(t, scripts)
		if err := (Engine{}).Check(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}

func TestIsRemote(t *testing.T) {
	for host, want := range map[string]bool{
		"": false, "unix:///var/run/docker.sock": false, "tcp://localhost:2375": false, "tcp://127.0.0.1:2376": false, "tcp://[::1]:2376": false,
		"ssh://pi@board.example": true, "tcp://192.0.2.1:2376": true,
	} {
		if got := isRemote(host); got != want {
			t.Errorf("isRemote(%q) = %v", host, got)
		}
	}
}

func TestRemoveGoesOnAfterAFailure(t *testing.T) {
	log := filepath.Join(t.TempDir(), "log")
	t.Setenv("LOG", log)
	install(t, map[string]string{"docker": `case "$*" in
	*" ls "*label=raftwave.run=mine*) echo "$1-id" ;;
	"network rm"*) echo in use >&2; exit 1 ;;
	*) echo "$*" >> "$LOG" ;;
	esac`})
	if err := (Project{Name: "mine"}).Remove(t.Context()); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("error %v", err)
	}
	const want = "container rm --force container-id\nvolume rm volume-id\nimage rm image-id\n"
	if got, _ := os.ReadFile(log); string(got) != want {
		t.Errorf("ran\n%swant\n%s", got, want)
	}
}
