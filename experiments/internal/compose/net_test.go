package compose

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

func TestNetGivesRightsToSidecarsAloneAndKeepsUsersText(t *testing.T) {
	command := []string{"sh", "-c", "echo \"$HOME\" 'x'\n# {{y}}: [z]", ""}
	text, err := Net{
		Image: "mine:1", Command: command, OwnImage: DefaultImage, Folder: "/net", Emulator: []string{"serve"},
		Hosts: []NetHost{{Name: "no", Address: netip.MustParseAddr("10.7.0.1")}, {Name: "n1", Address: netip.MustParseAddr("10.7.0.2")}},
	}.File()
	var file struct {
		Services map[string]struct {
			Image       string
			Command     []string
			CapAdd      []string `yaml:"cap_add"`
			NetworkMode string   `yaml:"network_mode"`
			Volumes     []string
		}
	}
	if err == nil {
		err = yaml.Unmarshal(text, &file)
	}
	if err != nil || len(file.Services) != 5 {
		t.Fatalf("%v in\n%s", err, text)
	}
	for name, s := range file.Services {
		if slices.Contains(s.CapAdd, "NET_ADMIN") != strings.HasPrefix(name, "raftwave-") {
			t.Errorf("%s has the capabilities %q", name, s.CapAdd)
		}
		if strings.HasPrefix(name, "raftwave") {
			if s.Image != DefaultImage || s.NetworkMode != "none" {
				t.Errorf("%s is %+v", name, s)
			}
			continue
		}
		// Compose reads $$ as $.
		if got := strings.Join(s.Command, "|"); s.Image != "mine:1" || s.NetworkMode != "service:raftwave-"+name || len(s.Volumes) > 0 ||
			got != strings.ReplaceAll(strings.Join(command, "|"), "$", "$$") {
			t.Errorf("%s is %+v", name, s)
		}
	}
}
