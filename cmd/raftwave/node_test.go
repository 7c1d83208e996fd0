package main

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/raftwave/raftwave/internal/servertest"
)

// nodeProcess is a `raftwave node` that a live script has started.
type nodeProcess struct {
	cmd     *exec.Cmd
	stdin   io.Closer
	metrics string
}

var nodeAddresses = regexp.MustCompile(`(?s)url=(\S+).* listening: address=(\S+)\n`)

func (l *liveScript) serve(ts *testscript.TestScript, _ bool, args []string) {
	log, err := os.Create(ts.MkAbs("node.log"))
	ts.Check(err)
	defer log.Close()
	cmd := exec.Command("raftwave", append([]string{"node", "--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0"}, args...)...)
	cmd.Dir, cmd.Stderr = ts.MkAbs("."), log
	for _, name := range []string{"GORACE", "GOCOVERDIR", "RAFTWAVE_TOKEN", "RAFTWAVE_SCENARIO"} {
		cmd.Env = append(cmd.Env, name+"="+ts.Getenv(name))
	}
	stdin, err := cmd.StdinPipe()
	ts.Check(err)
	ts.Check(cmd.Start())
	ts.Defer(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	var found []string
	servertest.Await(l.t, "the node listens", func() bool {
		text := ts.ReadFile("node.log")
		if strings.Contains(text, "raftwave: ") {
			ts.Fatalf("%s", text)
		}
		found = nodeAddresses.FindStringSubmatch(text)
		return found != nil
	})
	l.node = &nodeProcess{cmd, stdin, found[1]}
	ts.Setenv("address", found[2])
	ts.Setenv("node", "--address="+found[2])
}

func (l *liveScript) scrape(ts *testscript.TestScript, _ bool, _ []string) {
	resp, err := http.Get(l.node.metrics)
	ts.Check(err)
	defer resp.Body.Close()
	_, err = io.Copy(ts.Stdout(), resp.Body)
	ts.Check(err)
}

func (l *liveScript) end(ts *testscript.TestScript, _ bool, args []string) {
	switch args[0] {
	case "term":
		ts.Check(l.node.cmd.Process.Signal(syscall.SIGTERM))
	case "stdin":
		ts.Check(l.node.stdin.Close())
	case "kill":
		ts.Check(l.node.cmd.Process.Kill())
		_ = l.node.cmd.Wait()
		return
	}
	ts.Check(l.node.cmd.Wait())
}
