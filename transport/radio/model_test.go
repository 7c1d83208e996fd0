package radio_test

import (
	"fmt"
	"hash/fnv"
	"testing"
	"time"

	"github.com/raftwave/raftwave/transport/radio"
)

// The hashes are those of the first release. A seed must keep its losses.
func TestDrawsArePinned(t *testing.T) {
	for name, want := range map[string]uint32{
		"rayleigh": 0x2fd2fa03, "rician 6dB": 0x83a50a91, "nakagami 0.7": 0x6dd658b7, "nakagami 2": 0xc0642d6b, "nakagami 1.3": 0x9116aec0,
	} {
		f, hash := fadings[name], fnv.New32()
		for _, f := range []radio.Fading{f, lasting(f, 17*time.Millisecond, 0), lasting(f, 0, 10)} {
			p, c := process(1), radio.Channel{Radio: budget(f, 0.4), FrameSize: 100, BitRate: 100e3}
			for i := range 500 {
				fmt.Fprint(hash, p.Lost(&c, epoch+time.Duration(i)*31*time.Millisecond, 1+i%250))
			}
		}
		if got := hash.Sum32(); got != want {
			t.Errorf("%s: the losses hash to %#x, want %#x", name, got, want)
		}
	}
}

// A new model is covered here by being registered.
func TestEveryModelDrawsItsOutage(t *testing.T) {
	var f radio.Fading
	for _, p := range radio.FadingParameters() {
		if _, err := fmt.Sscanf(p.Example, "%g", p.Field(&f)); err != nil {
			t.Fatalf("the example of %s: %v", p.Name, err)
		}
	}
	for ; f.Model.String() != fmt.Sprintf("FadingModel(%d)", int(f.Model)); f.Model++ {
		var back radio.FadingModel
		if err := back.UnmarshalText([]byte(f.Model.String())); err != nil || back != f.Model || f.Model.String() == "" {
			t.Fatalf("model %d needs a name of its own, and has %q", int(f.Model), f.Model)
		}
		c := radio.Channel{Radio: budget(f, 0.6)}
		if err := c.Validate(); err != nil {
			t.Fatal(err)
		}
		loss, _ := measure(c, 100_000, time.Second, 1)
		agree(t, f.Model.String(), loss, float64(c.Radio.Outage()), 0)
		if p := process(1); testing.AllocsPerRun(100, func() { p.Lost(&c, epoch, 1) }) != 0 {
			t.Errorf("%v allocates for each frame", f.Model)
		}
	}
}
