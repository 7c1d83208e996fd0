// Package compose puts nodes in containers: it writes Compose and Swarm files,
// makes an image of the running binary, and drives the docker command.
package compose

import (
	"bytes"
	_ "embed"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/raftwave/raftwave/experiments/internal/tun"
)

// DefaultImage is the name that `make image` gives too.
const DefaultImage = "raftwave:local"

const (
	// nodePort and metricsPort are the ports inside every container. On the
	// host, a node has these plus its index in the list.
	nodePort    = 7400
	metricsPort = 9400

	// runLabel marks all that belongs to a run, with the run's project name.
	runLabel = "raftwave.run"

	// maxScenarioBytes keeps below Linux's limit on one environment variable.
	maxScenarioBytes = 127 << 10
)

// Node is one member of a cluster that stays up.
type Node struct {
	Name     string
	Scenario []byte // the text that it takes its links and Raft settings from
}

// File returns a Compose file for one machine.
func File(nodes []Node, image string) ([]byte, error) {
	return layout{Image: image}.write(nodes)
}

// Stack returns a file for `docker stack deploy`.
func Stack(nodes []Node, image string) ([]byte, error) {
	return layout{Image: image, Swarm: true}.write(nodes)
}

//go:embed file.tmpl
var fileText string

var fileTemplate = template.Must(template.New("").Funcs(template.FuncMap{"quote": quote, "lines": lines}).Parse(fileText))

// layout is what file.tmpl is filled from.
type layout struct {
	Image string
	Swarm bool
	// Run is the project of a run. Its nodes wait to be assigned, on ports that
	// the engine picks, and nothing restarts or probes them.
	Run       string
	TUNFolder string // as in [Project]
	Shared    string // the scenario, if all nodes have the same
	Services  []service
}

type service struct {
	Name, Node        string
	Scenario          string // unless it is shared
	Port, MetricsPort int    // on the host
}

func (layout) NodePort() int     { return nodePort }
func (layout) MetricsPort() int  { return metricsPort }
func (layout) RunLabel() string  { return runLabel }
func (layout) TUNDevice() string { return tun.DevicePath }
func (layout) TUNMount() string  { return "/tun" }

func (l layout) write(nodes []Node) ([]byte, error) {
	shared := !slices.ContainsFunc(nodes, func(n Node) bool { return !bytes.Equal(n.Scenario, nodes[0].Scenario) })
	for i, name := range serviceNames(nodes) {
		n := nodes[i]
		if len(n.Scenario) > maxScenarioBytes {
			return nil, fmt.Errorf("the links of %q take %d bytes to write, and a container can be given %d; use fewer nodes or shorter names", n.Name, len(n.Scenario), maxScenarioBytes)
		}
		s := service{Name: name, Node: n.Name, Scenario: string(n.Scenario), Port: nodePort + i, MetricsPort: metricsPort + i}
		if l.Swarm {
			// Swarm expands templates in the environment.
			s.Scenario = strings.ReplaceAll(s.Scenario, "{{", `{{"{{"}}`)
		}
		if shared {
			l.Shared, s.Scenario = s.Scenario, ""
		}
		l.Services = append(l.Services, s)
	}
	var out bytes.Buffer
	err := fileTemplate.Execute(&out, l)
	return out.Bytes(), err
}

// hostName is short enough for Swarm, which allows 63 bytes with the stack's name.
var hostName = regexp.MustCompile(`^[a-z]([a-z0-9-]{0,30}[a-z0-9])?$`)

// serviceNames returns the nodes' own names if all can be host names, and
// otherwise numbers them all, so that no two can clash.
func serviceNames(nodes []Node) []string {
	numbered := slices.ContainsFunc(nodes, func(n Node) bool {
		return !hostName.MatchString(n.Name) || n.Name == "localhost" || strings.HasPrefix(n.Name, "ip6-") || strings.HasPrefix(n.Name, "x-")
	})
	names := make([]string, len(nodes))
	for i, n := range nodes {
		if names[i] = n.Name; numbered {
			names[i] = "node" + strconv.Itoa(i)
		}
	}
	return names
}

// literal stops Compose from reading a variable in s.
func literal(s string) string { return strings.ReplaceAll(s, "$", "$$") }

// quote joins parts into one YAML string, which takes all of Go's escapes.
func quote(parts ...string) string { return strconv.Quote(literal(strings.Join(parts, ""))) }

// lines returns text as a YAML block scalar, indented by so many spaces.
func lines(indent int, text string) string {
	newline := "\n" + strings.Repeat(" ", indent)
	return "|" + newline + strings.ReplaceAll(literal(strings.TrimSuffix(text, "\n")), "\n", newline)
}
