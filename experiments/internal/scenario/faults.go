package scenario

import (
	"slices"
	"time"

	"github.com/raftwave/raftwave/injector"
	"github.com/raftwave/raftwave/transport"
	"github.com/raftwave/raftwave/transport/topology"
)

// readFaults reads each line, and checks it against the links and the workload.
func (d *draft) readFaults() error {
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
		at := line.get(string(f.Kind))
		if f.Kind == injector.Jam || f.Kind == injector.Attenuate {
			if d.spent.work += len(d.Network.Links) + len(d.Nodes); d.spent.work > maxSweepWork {
				return d.spent.check(*d.spent, 0, line)
			}
			if !d.canWeaken(f.Fault) {
				return at.errorf("these links lose nothing, so they have no signal level to weaken; give them a loss, gain or snr, or use the fault `loss`")
			}
		}
		if n := expectedOnsets(f, trial, len(d.Nodes)); n > maxOnsets {
			return at.errorf("this would draw about %.0f faults in a trial, and the limit is %d; write longer times", n, maxOnsets)
		}
		if f.At >= trial && f.At > 0 {
			d.notef("faults.%d (%s) starts at %v, but %s expected to end by %v, so it may never happen.",
				i, f.Kind, f.At, map[bool]string{false: "the workload is", true: "each trial is"}[d.Trials > 1], trial.Round(time.Millisecond))
		}
		d.Faults = append(d.Faults, f)
	}
	return nil
}

// canWeaken reports whether a jammer or attenuation could meet a link that
// has a gain, or a loss from which to infer one.
func (d *draft) canWeaken(f injector.Fault) bool {
	matches := func(target, name string) bool {
		return target == name || target == "" || target == injector.Leader || target == injector.Follower
	}
	return d.anyLink(func(p topology.Pair, l transport.Link) bool {
		switch {
		case l.Channel.Radio == nil && l.Channel.Loss == 0:
			return false
		case f.Kind == injector.Jam:
			return slices.ContainsFunc(f.Nodes, func(n string) bool { return matches(n, p.To) })
		}
		return matches(f.Link.From, p.From) && matches(f.Link.To, p.To) ||
			f.BothWays && matches(f.Link.From, p.To) && matches(f.Link.To, p.From)
	})
}

func expectedOnsets(f injector.Spec, trial time.Duration, nodes int) float64 {
	span := max(0, trial-f.At)
	if f.For > 0 {
		span = min(span, f.For)
	}
	if len(f.Nodes) > 0 {
		nodes = len(f.Nodes)
	}
	switch f.Kind {
	case injector.Churn:
		return float64(nodes) * float64(span) / float64(f.Up+f.Down)
	case injector.Random:
		return float64(span) / float64(f.Every)
	}
	return 1
}
