package compose

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"
	"text/template"

	"github.com/goccy/go-yaml"

	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

var awkwardNames = []string{"$HOME", "${X:?}", "a=b: c", `"q" \ 'r'`, "{{.Node.ID}}", "# no", "--help", "Küche 🌲", "null", "*x"}

func pointOf(t *testing.T, text string) scenario.Point {
	t.Helper()
	s, err := scenario.Parse("test", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return s.Points[0]
}

func pointNamed(t *testing.T, names []string) scenario.Point {
	t.Helper()
	list, _ := json.Marshal(names)
	return pointOf(t, "nodes: "+string(list)+"\nlink: {loss: 7%}\n")
}

type readService struct {
	Entrypoint, Command []string
	Environment         map[string]string
}

// readBack parses a file, and undoes the doubling of dollars as Compose does.
func readBack(t *testing.T, file []byte) map[string]readService {
	t.Helper()
	var document struct{ Services map[string]readService }
	if err := yaml.UnmarshalWithOptions(bytes.ReplaceAll(file, []byte("$$"), []byte("$")), &document, yaml.AllowDuplicateMapKey()); err != nil {
		t.Fatalf("%v in\n%s", err, file)
	}
	return document.Services
}

func checkNames(t *testing.T, services map[string]readService, names []string) {
	t.Helper()
	for i, name := range names {
		s := services[fmt.Sprint("node", i)]
		if want := []string{"--name=" + name}; !slices.Equal(s.Command, want) {
			t.Errorf("command %q, want %q", s.Command, want)
		}
		if peer := fmt.Sprintf("--peer=%s=node%d:7400", name, i); !slices.Contains(s.Entrypoint, peer) {
			t.Errorf("%q is not in %q", peer, s.Entrypoint)
		}
		if got := pointOf(t, s.Environment["RAFTWAVE_SCENARIO"]).Nodes; !slices.Equal(got, names) {
			t.Errorf("the scenario has the nodes %q, want %q", got, names)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	file, err := File(NodesOf(pointNamed(t, awkwardNames)), DefaultImage)
	if err != nil {
		t.Fatal(err)
	}
	checkNames(t, readBack(t, file), awkwardNames)
	if lone := strings.Count(strings.ReplaceAll(string(file), "$$", ""), "$"); lone != 1 {
		t.Errorf("Compose would expand %d variables, want only the token", lone)
	}

	t.Run("as Compose reads them", func(t *testing.T) {
		tool, err := Engine{}.FindTool(t.Context())
		if err != nil {
			t.Skip(err)
		}
		cmd := exec.Command(tool[0], append(tool[1:], "--project-name", "names", "--file", "-", "config")...)
		cmd.Stdin, cmd.Stderr, cmd.Env = bytes.NewReader(file), t.Output(), append(os.Environ(), "RAFTWAVE_TOKEN=secret")
		resolved, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		checkNames(t, readBack(t, resolved), awkwardNames)
	})
}

func TestSwarmExpandsNoName(t *testing.T) {
	file, err := Stack(NodesOf(pointNamed(t, awkwardNames)), DefaultImage)
	if err != nil {
		t.Fatal(err)
	}
	services := readBack(t, file)
	for _, s := range services {
		var expanded strings.Builder
		if err := template.Must(template.New("").Parse(s.Environment["RAFTWAVE_SCENARIO"])).Execute(&expanded, nil); err != nil {
			t.Fatal(err)
		}
		if got := pointOf(t, expanded.String()).Nodes; !slices.Equal(got, awkwardNames) {
			t.Errorf("the scenario has the nodes %q", got)
		}
	}
	if pinned := strings.Count(string(file), `constraints: ["node.labels.raftwave.`); pinned != len(awkwardNames) || len(services) != pinned {
		t.Errorf("%d of %d services are pinned to a host, want all %d", pinned, len(services), len(awkwardNames))
	}
}

func TestServiceNames(t *testing.T) {
	for names, want := range map[string]string{
		"gate shed-2 no":  "gate shed-2 no",
		"Gate gate":       "node0 node1",
		"node1 7":         "node0 node1",
		"a localhost":     "node0 node1",
		"a x-ray":         "node0 node1",
		"a b.example.org": "node0 node1",
	} {
		var nodes []Node
		for name := range strings.FieldsSeq(names) {
			nodes = append(nodes, Node{Name: name})
		}
		if got := strings.Join(serviceNames(nodes), " "); got != want {
			t.Errorf("%s: services %s, want %s", names, got, want)
		}
	}
}

// The whole of this site would pass the limit on an environment variable.
func TestEachNodeOfALargeSiteGetsItsOwnLinks(t *testing.T) {
	const size = 60
	text := fmt.Sprintf("nodes: %d\nlinks:\n", size)
	for i := range size {
		for j := range size {
			if i != j {
				text += fmt.Sprintf("  - {from: n%d, to: n%d, loss: 0.%02d%02d1}\n", i, j, i, j)
			}
		}
	}
	p := pointOf(t, text)
	if whole := len(p.Standalone()); whole <= maxScenarioBytes {
		t.Fatalf("the site takes only %d bytes", whole)
	}
	file, err := File(NodesOf(p), DefaultImage)
	if err != nil {
		t.Fatal(err)
	}
	services, want := readBack(t, file), p.Network.Lookup()
	for _, name := range p.Nodes {
		got := pointOf(t, services[name].Environment["RAFTWAVE_SCENARIO"]).Network.Lookup()
		for _, other := range p.Nodes {
			if !reflect.DeepEqual(got(name, other), want(name, other)) || !reflect.DeepEqual(got(other, name), want(other, name)) {
				t.Fatalf("%s has the wrong links with %s", name, other)
			}
		}
	}
}

func TestAScenarioThatCannotFitIsRefused(t *testing.T) {
	_, err := File([]Node{{"a", make([]byte, maxScenarioBytes+1)}}, DefaultImage)
	if err == nil || !strings.Contains(err.Error(), "fewer nodes") {
		t.Errorf("error %v", err)
	}
}

func TestOnlyARunOnTCPGetsPrivileges(t *testing.T) {
	for _, folder := range []string{"", `/tmp/a: "b" $c`} {
		file, err := layout{Image: "run", Run: "run", TUNFolder: folder}.write([]Node{{Name: "n0"}})
		if err != nil {
			t.Fatal(err)
		}
		for _, privilege := range []string{"user:", "cap_add: [NET_ADMIN]", "devices:", "--tun=", "type: bind"} {
			if has := bytes.Contains(file, []byte(privilege)); has != (folder != "") {
				t.Errorf("with the folder %q, the file has %q: %v", folder, privilege, has)
			}
		}
	}
}
