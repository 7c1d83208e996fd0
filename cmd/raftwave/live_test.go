package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/raftwave/raftwave/internal/servertest"
)

// TestLiveScripts runs each script of testdata/live with these commands:
//
//	cluster [TOKEN]         start three nodes, of which n0 leads; $n0 is --address for it
//	unplug NAME             stop one of them
//	campaign NAME           make one stand for election
//	certificate NAME        write NAME.crt and NAME.key
//	await REGEXP ARGS...    run raftwave until it succeeds with that output
//	serve ARGS...           start `raftwave node` on free ports; $node is --address for it
//	scrape                  put that node's metrics on stdout
//	end term|kill|stdin     stop it; but for kill, it must exit 0
func TestLiveScripts(t *testing.T) {
	scripts, err := filepath.Glob("testdata/live/*.txt")
	if err != nil || len(scripts) == 0 {
		t.Fatal("there are no scripts", err)
	}
	for _, script := range scripts {
		l := new(liveScript)
		testscript.Run(t, testscript.Params{
			Files: []string{script}, RequireExplicitExec: true,
			Setup: func(env *testscript.Env) error {
				l.t = env.T().(testing.TB)
				env.Setenv("GORACE", "atexit_sleep_ms=0")
				return nil
			},
			Cmds: map[string]func(*testscript.TestScript, bool, []string){
				"exits": exits, "cluster": l.start, "unplug": l.unplug, "campaign": l.campaign,
				"certificate": l.certificate, "await": l.await, "serve": l.serve, "scrape": l.scrape, "end": l.end,
			},
		})
	}
}

type liveScript struct {
	t       testing.TB
	cluster *servertest.Cluster
	node    *nodeProcess
}

func (l *liveScript) start(ts *testscript.TestScript, _ bool, args []string) {
	l.cluster = servertest.Start(l.t, strings.Join(args, " "), nil)
	for _, name := range servertest.Names {
		ts.Setenv(name, "--address="+l.cluster.Address(name))
	}
}

func (l *liveScript) unplug(_ *testscript.TestScript, _ bool, args []string) { l.cluster.Stop(args[0]) }

func (l *liveScript) campaign(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(l.cluster.Node(args[0]).Campaign(l.t.Context()))
}

func (l *liveScript) certificate(ts *testscript.TestScript, _ bool, args []string) {
	c := servertest.NewCertificate(l.t)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]+".crt"), c.CertPEM, 0o600))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]+".key"), c.KeyPEM, 0o600))
}

func (l *liveScript) await(ts *testscript.TestScript, _ bool, args []string) {
	want := regexp.MustCompile("(?m)" + args[0])
	servertest.Await(l.t, "raftwave printed "+args[0], func() bool {
		return ts.Exec("raftwave", args[1:]...) == nil && want.MatchString(ts.ReadFile("stdout"))
	})
}
