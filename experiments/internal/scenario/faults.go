package scenario

import (
	"slices"
	"time"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// readFaults reads each line, and checks it against the links and the workload.
func (d *pointDecoder) readFaults() error {
	lines := d.top.get("faults").elements()
	if len(lines) > maxFaults {
		return d.top.get("faults").errorf("there are %d faults, and the limit is %d; let `random` or `churn` draw them", len(lines), maxFaults)
	}
	_, seconds := d.Workload.Expected()
	trial := time.Duration(seconds / float64(d.Trials) * float64(time.Second))
	for i, line := range lines {
		f, err := readFault(line, d.Nodes)
		if err != nil {
			return err
		}
		if err := d.checkFault(f, line); err != nil {
			return err
		}
		if n := f.ExpectedEvents(trial, len(d.Nodes)); n > maxFaultEvents {
			return line.get(string(f.Kind)).errorf("this would start about %.0f faults in a trial, and the limit is %d; write longer times", n, maxFaultEvents)
		}
		if last := f.LastStart(); last >= trial && last > 0 && !d.networkOnly {
			d.notef("faults.%d (%s) %s at %v, but %s expected to end by %v, so it may never happen.",
				i, f.Kind, map[bool]string{false: "starts", true: "starts for the last time"}[last > f.At], last,
				map[bool]string{false: "the workload is", true: "each trial is"}[d.Trials > 1], trial.Round(time.Millisecond))
		}
		d.Faults = append(d.Faults, f)
	}
	return d.checkOperations(lines)
}

// checkFault checks a line against the links.
func (d *pointDecoder) checkFault(f injector.Spec, line *value) error {
	at := line.get(string(f.Kind))
	if d.networkOnly {
		if err := needsRaft(f); err != nil {
			return at.wrap(err)
		}
	}
	for _, kind := range append([]injector.Kind{f.Kind}, f.Kinds...) {
		if kind.Info().Target == injector.Channel && !d.HasMAC() {
			return at.errorf("%s needs a shared channel; set radio.mac to ieee802154 or wifi, or use the fault `loss`", kind)
		}
	}
	if f.Kind.Info().NeedsSignal || f.Kind == injector.BitRate {
		if d.spent.work += len(d.Network.Links) + len(d.Nodes); d.spent.work > maxSweepWork {
			return d.spent.check(*d.spent, 0, line)
		}
	}
	if f.Kind.Info().NeedsSignal && !d.affectsSignal(f.Fault) {
		return at.errorf("these links lose nothing, so they have no signal level to weaken; give them a loss, gain or snr, or use the fault `loss`")
	}
	return d.checkBitRate(f, at)
}

// checkBitRate refuses a rate that the MAC lacks, and notes one that slows no link.
func (d *pointDecoder) checkBitRate(f injector.Spec, at *value) error {
	if d.HasMAC() && slices.Contains(f.Kinds, injector.BitRate) {
		return at.errorf("a MAC has only the bit rates of its standard, so none can be drawn; take bit_rate out of kinds")
	}
	if f.Kind != injector.BitRate {
		return nil
	}
	c := d.MAC().Channel()
	c.BitRate = f.Rate
	if err := c.Validate(); err != nil {
		return at.errorf("%w, or take air time away with the fault `neighbour`", err)
	}
	if !d.anyLink(func(p topology.Pair, l transport.Link) bool {
		return (l.Channel.BitRate == 0 || l.Channel.BitRate > f.Rate) && f.Affects(p.From, p.To)
	}) {
		d.notef("%s has no effect: it never raises a rate, and its links are no faster than that.", at.path)
	}
	return nil
}

// affectsSignal reports whether the fault could affect a link that has a gain,
// or a loss rate from which to infer one.
func (d *pointDecoder) affectsSignal(f injector.Fault) bool {
	return d.anyLink(func(p topology.Pair, l transport.Link) bool {
		return (l.Channel.Radio != nil || l.Channel.Loss > 0) && f.Affects(p.From, p.To)
	})
}
