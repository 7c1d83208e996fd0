package scenario

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

func (t keyTable[S]) names() (names []string) {
	for _, e := range t {
		names = append(names, e.name)
	}
	return names
}

func TestEveryKeyIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/scenarios.md")
	if err != nil {
		t.Fatal(err)
	}
	check := func(heading, pattern string, names []string) {
		t.Helper()
		_, section, _ := strings.Cut(string(manual), "\n## "+heading)
		section, _, _ = strings.Cut(section, "\n## ")
		for _, name := range names {
			if !regexp.MustCompile(strings.Replace(pattern, "KEY", name, 1)).MatchString(section) {
				t.Errorf("docs/scenarios.md lacks %s; add it to the table under %q", name, heading)
			}
		}
	}
	const firstColumn = "(?m)^\\|[^|\n]*`KEY`"
	check("Top-level keys", firstColumn, topKeys.names())
	check("Links", firstColumn, linkFields.names())
	check("Links", firstColumn, lossKeys.names())
	check("Links", firstColumn, budgetKeys.names())
	check("Links", "[{ ]KEY: ", burstKeys.names())
	check("Radio", firstColumn, budgetKeys.names())
	check("Radio", firstColumn, frameKeys.names())
	check("Radio", firstColumn, radioKeys.names())
	check("Radio", firstColumn, macKeys.names())
	check("Positions", firstColumn, pathLossKeys.names())
	check("Raft", firstColumn, raftKeys.names())
	check("Battery", firstColumn, batteryKeys.names())
	check("Workload", firstColumn, workloadKeys.names())
	for m := radio.Rayleigh; !strings.HasPrefix(m.String(), "FadingModel("); m++ {
		check("Radio", "`fading` .*`KEY`", []string{m.String()})
	}
}

func TestZeroAsDefault(t *testing.T) {
	keys := keyTable[time.Duration]{
		zeroAsDefault("timeout", func(d *time.Duration) *time.Duration { return d }, durations(0, time.Hour), 10*time.Second),
	}
	for _, c := range []struct {
		text    string
		stored  time.Duration
		written string
	}{{"", 0, "10s"}, {"10000ms", 0, "10s"}, {"3s", 3 * time.Second, "3s"}, {"0s", -1, "0s"}} {
		section, stored := mapOf(), time.Minute
		if c.text != "" {
			section = mapOf("timeout", c.text)
		}
		keys.reset(&stored)
		if err := readKeys(section, keys.keys(&stored)...); err != nil || stored != c.stored {
			t.Errorf("%q is stored as %v (%v), want %v", c.text, stored, err, c.stored)
		}
		same(t, "written back", keys.write(&stored).get("timeout").text, c.written)
	}
	if readKeys(mapOf("timeout", "2h"), keys.keys(new(time.Duration))...) == nil {
		t.Error("a value out of range is accepted")
	}
}
