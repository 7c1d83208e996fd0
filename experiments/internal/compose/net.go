package compose

import (
	"bytes"
	_ "embed"
	"net/netip"
	"text/template"

	"github.com/raftwave/raftwave/experiments/internal/tun"
)

// Net is a user's own image on emulated links. Each node is a container of that image,
// in the network and PID namespaces of a sidecar, and one more container is the emulator.
type Net struct {
	Image    string   // the user's
	Command  []string // in place of the image's own, if not empty
	OwnImage string   // raftwave's
	Folder   string   // where raftwave's containers mount the volume that they share
	Emulator []string // its arguments
	Env      []string // the emulator's
	Hosts    []NetHost
}

// NetHost is one node of a [Net].
type NetHost struct {
	Name    string // of its host and its service
	Address netip.Addr
	Env     []string
	Sidecar []string // its arguments
}

//go:embed net.tmpl
var netText string

var netTemplate = template.Must(template.New("").Funcs(template.FuncMap{
	"quote": quote, "tunDevice": func() string { return tun.DevicePath },
}).Parse(netText))

// File returns a Compose file for one machine.
func (n Net) File() ([]byte, error) {
	var out bytes.Buffer
	err := netTemplate.Execute(&out, n)
	return out.Bytes(), err
}
