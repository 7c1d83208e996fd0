package radio

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestFramesOfEachStandard(t *testing.T) {
	const us = time.Microsecond
	for _, row := range []struct {
		standard         Standard
		rate             BitRate
		bytes, fragments int
		last, ack        time.Duration
	}{
		{IEEE802154, 250e3, 0, 1, 544 * us, 352 * us},
		{IEEE802154, 250e3, 116, 1, 4256 * us, 352 * us},
		{IEEE802154, 250e3, 117, 2, (17 + 5 + 6) * 32 * us, 352 * us},
		{IEEE802154, 250e3, 222, 2, 4256 * us, 352 * us},
		{WiFi, 6e6, 1000, 1, 1408 * us, 44 * us},
		{WiFi, 18e6, 1000, 1, 484 * us, 32 * us},
		{WiFi, 54e6, 1000, 1, 176 * us, 28 * us},
		{WiFi, 54e6, 2297, 2, 28 * us, 28 * us},
	} {
		c := row.standard.Channel()
		c.BitRate = row.rate
		if n, _, last := c.Fragments(row.bytes); n != row.fragments || last.Airtime != row.last || c.Ack().Airtime != row.ack {
			t.Errorf("%+v: got %d fragments, a last one of %v and an ACK of %v", row, n, last.Airtime, c.Ack().Airtime)
		}
	}
}

func TestDefaultCCAThreshold(t *testing.T) {
	for _, row := range []struct {
		standard                 Standard
		noise, sensitivity, want float64 // in dBm
	}{{IEEE802154, -98, -200, -88}, {IEEE802154, -98, -85, -75}, {WiFi, -94, -82, -62}, {WiFi, -60, -200, -60}} {
		c := row.standard.Channel()
		c.Radio, c.MAC.Sensitivity = &Budget{Noise: FromDBm(row.noise)}, FromDBm(row.sensitivity)
		if got := c.CCAThreshold().DBm(); math.Abs(got-row.want) > 1e-9 {
			t.Errorf("%+v: got %g dBm", row, got)
		}
	}
}

func TestValidateMAC(t *testing.T) {
	for want, spoil := range map[string]func(*Channel){
		"is not a MAC":    func(c *Channel) { c.MAC.Standard = 9 },
		"belong to a MAC": func(c *Channel) { c.MAC.Standard = NoMAC },
		"48 or 54 Mbit/s": func(c *Channel) { c.BitRate = 11e6 },
		"write 1 to 2296": func(c *Channel) { c.FrameSize = 2297 },
		"-1 retries":      func(c *Channel) { c.MAC.Retries = -1 },
		"a queue of 0":    func(c *Channel) { c.MAC.Queue = 0 },
		"such as -90dBm":  func(c *Channel) { c.MAC.Sensitivity = Watts(math.NaN()) },
	} {
		c := WiFi.Channel()
		if err := c.Validate(); err != nil {
			t.Fatal(err)
		}
		spoil(&c)
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
