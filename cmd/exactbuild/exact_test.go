package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/raftwave/raftwave/experiments/cli" // so that a change to the program ends the cached result
)

// program is a raftwave that runs in a folder.
type program struct {
	*testing.T
	path, dir string
	env       []string
}

// run demands an exit code, and returns what was printed on standard output.
func (p program) run(code int, args ...string) string {
	p.Helper()
	cmd := exec.CommandContext(p.Context(), p.path, args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stderr = p.dir, append(os.Environ(), p.env...), &stderr
	out, _ := cmd.Output()
	if got := cmd.ProcessState.ExitCode(); got != code {
		p.Fatalf("%v: exit code %d, want %d\n%s%s", args, got, code, out, &stderr)
	}
	return string(out)
}

func (p program) prints(want string, code int, args ...string) {
	p.Helper()
	if out := p.run(code, args...); !strings.Contains(strings.Join(strings.Fields(out), " "), want) {
		p.Errorf("%v: want %q in\n%s", args, want, out)
	}
}

func (p program) read(path ...string) string {
	p.Helper()
	text, err := os.ReadFile(filepath.Join(p.dir, filepath.Join(path...)))
	must(p, err)
	return string(text)
}

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &v))
	return v
}

type header struct {
	Exact bool
	Build struct{ SHA256 string }
}

// buildPlanted builds a copy of raftwave whose leader acknowledges a write that it failed to
// store, if its disk is also very slow. About one run of the soak in a hundred has that pair.
func buildPlanted(t *testing.T, out string) {
	const after = "\treply, err := in.apply(ctx, storage.EncodeEntry(command))\n"
	const bug = "if errors.Is(err, errDisk) && n.faults.Node(n.cfg.Name).DiskDelay > 400*time.Millisecond { err = nil }\n"
	root := t.TempDir()
	for _, dir := range []string{"analysis", "cmd", "experiments", "injector", "internal", "node", "transport"} {
		must(t, os.CopyFS(filepath.Join(root, dir), os.DirFS(filepath.Join("../..", dir))))
	}
	for _, name := range []string{"go.mod", "go.sum", "node/submit.go"} {
		text, err := os.ReadFile(filepath.Join("../..", name))
		must(t, err)
		if name == "node/submit.go" && !bytes.Contains(text, []byte(after)) {
			t.Fatalf("%s has changed, and the bug needs another place", name)
		}
		must(t, os.WriteFile(filepath.Join(root, name), bytes.Replace(text, []byte(after), []byte(after+bug), 1), 0o666))
	}
	t.Chdir(root)
	mustBuild(t, "-ldflags=-s -w", "-o", out, "./cmd/raftwave")
}

func TestTheExactBuild(t *testing.T) {
	bin := t.TempDir()
	exact, planted := filepath.Join(bin, "exact"), filepath.Join(bin, "planted")
	defects, err := filepath.Abs("../../examples/defects")
	must(t, err)
	mustBuild(t, "-ldflags=-s -w", "-o", exact, "../raftwave")
	buildPlanted(t, planted)
	t.Run("repeats", func(t *testing.T) { repeats(program{T: t, path: exact, dir: t.TempDir()}, planted) })
	t.Run("finds and shrinks a planted bug", func(t *testing.T) { findsPlantedBug(program{T: t, path: planted, dir: t.TempDir()}) })
	t.Run("shows each defect", func(t *testing.T) { showsDefects(program{T: t, path: exact, dir: t.TempDir()}, defects) })
}

// repeats runs the random mix in every mode and on each MAC.
func repeats(p program, otherBuild string) {
	run := func(p program, out string, more ...string) {
		p.run(0, append([]string{"run", "soak", "--set=nodes=5", "--set=workload.duration=1min", "--out", out}, more...)...)
	}
	run(p, "first", "--jobs=1")
	collecting := p
	collecting.env = []string{"GOGC=10", "GODEBUG=randseednop=0"}
	run(collecting, "second", "--jobs=6", "--raft-log")
	points, _ := os.ReadDir(filepath.Join(p.dir, "first/points"))
	if len(points) != 12 {
		p.Fatalf("%d points, want four modes on three channels", len(points))
	}
	for _, point := range points {
		for _, name := range []string{"requests.csv", "events.jsonl"} {
			if a, b := p.read("first/points", point.Name(), name), p.read("second/points", point.Name(), name); a != b || len(a) < 1000 {
				p.Errorf("%s of point %s differs, or is all but empty", name, point.Name())
			}
		}
	}
	if h, want := decode[header](p.T, p.read("first/run.json")), decode[header](p.T, p.run(0, "version", "--json")); !h.Exact || len(h.Build.SHA256) != 64 || h != want {
		p.Errorf("run.json has %+v, and the program %+v", h, want)
	}

	p.prints("This is the same run", 0, "replay", "first", "--point=12", "--out=again")
	if log := p.read("again/points/0012/raft.log"); log != p.read("second/points/0012/raft.log") || !strings.Contains(log, "election won") {
		p.Error("Raft's log differs, or lacks an election")
	}
	other := p
	other.path = otherBuild
	must(p, os.WriteFile(filepath.Join(p.dir, "first/points/0001/requests.csv"), []byte(strings.Replace(p.read("first/points/0001/requests.csv"), "put", "get", 1)), 0o666))
	p.prints("NOT the same run, although both are exact", 3, "replay", "first", "--point=1")
	other.prints("NOT the same run. To repeat that one, use the exact build", 0, "replay", "first", "--point=1")

	// A run stays exact only if one build runs all of it.
	for _, resuming := range []program{p, other} {
		must(p, os.Remove(filepath.Join(p.dir, "second/points/0002/events.jsonl")))
		resuming.run(0, "run", "--resume", "--out=second")
		if h := decode[header](p.T, p.read("second/run.json")); h.Exact != (resuming.path == p.path) {
			p.Errorf("after %s resumed it, run.json has %+v", resuming.path, h)
		} else if strings.Contains(p.read("second/report.html"), "byte for byte") != h.Exact {
			p.Errorf("after %s resumed it, the report disagrees with run.json", resuming.path)
		}
	}
}

// findsPlantedBug starts at a seed that soon draws the pair, to save time.
func findsPlantedBug(p program) {
	type failure struct{ Name string }
	soak := decode[struct {
		Kept []struct {
			Folder   string
			Failures []failure
		}
	}](p.T, p.run(1, "soak", "--set=seed=401", "--set=nodes=3", "--set=radio.mac=none", "--runs=2000", "--keep=1", "--jobs=1", "--out=soak", "--json"))
	kept := filepath.Join("soak", soak.Kept[0].Folder)
	p.prints("This is the same run", 1, "replay", kept)
	small := decode[struct {
		Failure       failure
		Before, After struct{ Faults int }
	}](p.T, p.run(0, "shrink", kept, "--seeds=24", "--time=20min", "--out=small.yaml", "--json"))
	text := p.read("small.yaml")
	if small.Before.Faults < 20 || small.After.Faults > 3 || !strings.Contains(text, "slow_disk: ") || !strings.Contains(text, "failing_disk: ") || strings.Contains(text, "random") {
		p.Errorf("%d faults became %d:\n%s", small.Before.Faults, small.After.Faults, text)
	}
	p.prints("VIOLATED: "+small.Failure.Name, 1, "run", "small.yaml")
}

// showsDefects leaves the seed open, since any change to the code may change which seeds fail.
func showsDefects(p program, dir string) {
	for _, defect := range []string{"pipeline_deadlock", "snapshot_loop", "transfer_deadlock", "two_leaders"} {
		cmd := exec.CommandContext(p.Context(), p.path, "soak", filepath.Join(dir, defect+".yaml"), "--defect", defect, "--keep=1", "--runs=200", "--json", "--out", filepath.Join(p.dir, defect))
		out, _ := cmd.Output() // two leaders may also violate a check
		if got := decode[struct {
			Defects map[string]int `json:"raft_defects"`
		}](p.T, string(out)); got.Defects[defect] == 0 {
			p.Errorf("%s did not show:\n%s", defect, out)
		}
	}
}
