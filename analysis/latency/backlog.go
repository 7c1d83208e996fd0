package latency

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// maxBatches is the longest backlog that the chain follows.
	maxBatches = 48
	// maxLevels is the most levels of backlog that it tells apart in a batch.
	maxLevels = 16
)

// byFailures holds a mass or a distribution for each count of failures in a row.
type byFailures [maxFailures + 1]masses

// backlog is the Markov chain of a sender at the moments when it wakes. A
// state is the count of failures in a row and the level of the backlog: its
// entries, in units, rounded up.
type backlog struct {
	sender
	levels  int     // in a batch
	unit    float64 // entries in a level
	top     int     // the highest level
	growths map[growthKey]growth
}

func newBacklog(s sender) *backlog {
	levels := min(s.batch, maxLevels)
	return &backlog{s, levels, float64(s.batch) / float64(levels), maxBatches * levels, map[growthKey]growth{}}
}

// busyPeriod is what a sender does from one wake until it can wake again.
type busyPeriod struct {
	failures  int // in a row, before it
	successes int
	fails     bool // it ends in a failure, not at the end of the log
}

func (b *backlog) length(s busyPeriod) float64 {
	length := backoff(s.failures) + float64(s.successes)*b.roundTrip
	if s.fails {
		length += b.retry
	}
	return length
}

func (s busyPeriod) failuresAfter() int {
	switch {
	case !s.fails:
		return 0
	case s.successes > 0:
		return 1
	}
	return min(s.failures+1, maxFailures)
}

// busyPeriods calls visit for each period that can follow a wake drawn from states,
// with the probability of that period and each level that it leaves unsent.
func (b *backlog) busyPeriods(states *byFailures, visit func(s busyPeriod, left masses)) {
	left, unsent := make(masses, b.top+1), make(masses, b.top+1)
	for f, levels := range states {
		levels = levels.trimmed(b.rare)
		reached := 1.0
		for sent := 0; len(levels) > 0 && reached > b.rare; sent++ {
			// Level 0 still takes a round, for an empty append.
			visit(busyPeriod{f, sent, true}, floats.ScaleTo(left[:len(levels)], reached*b.failure, levels))
			reached *= 1 - b.failure
			done := min(b.levels+1, len(levels))
			visit(busyPeriod{f, sent + 1, false}, masses{reached * levels[:done].total()})
			if done == len(levels) {
				break
			}
			levels = append(unsent[:1], levels[done:]...)
		}
	}
}

// growth is the distribution of how many levels a backlog gains: chances[i] is that of
// first + i.
type growth struct {
	first   int
	chances []float64
}

type growthKey struct {
	seconds float64
	empty   bool // the backlog starts at exactly 0, not somewhere within a level
	wakes   bool // with no arrival the sender idles, and one may end that
}

func (b *backlog) growth(key growthKey) growth {
	if g, ok := b.growths[key]; ok {
		return g
	}
	mean := b.idle.rate * key.seconds
	reach := 5*math.Sqrt(mean) + 5
	least := math.Floor(max(0, mean-reach))
	g := growth{first: int(min(least/b.unit, float64(b.top)))}
	if g.first == b.top {
		g.chances = []float64{1}
		return g
	}
	g.chances = make([]float64, int((mean+reach)/b.unit)-g.first+3)
	add := func(entries, chance float64) {
		x := entries / b.unit
		if key.empty {
			x = math.Ceil(x)
		}
		i, upper := math.Modf(x)
		g.chances[int(i)-g.first] += chance * (1 - upper)
		g.chances[int(i)-g.first+1] += chance * upper
	}
	for k := least; k <= mean+reach; k++ {
		chance := 1 - min(k, 1)
		if mean > 0 {
			chance = distuv.Poisson{Lambda: mean}.Prob(k)
		}
		if k == 0 && key.wakes {
			woken := b.idle.rate * b.idle.mean()
			add(1, chance*woken)
			chance *= max(0, 1-woken)
		}
		add(k, chance)
	}
	floats.Scale(1/floats.Sum(g.chances), g.chances)
	b.growths[key] = g
	return g
}

// grow adds to into the levels that left reaches with the arrivals of some time.
func (b *backlog) grow(into, left masses, seconds float64, wakes bool) {
	var g growth
	for level, mass := range left {
		if level <= 1 {
			g = b.growth(growthKey{seconds, level == 0, wakes})
		}
		if mass < b.rare/1000 {
			continue
		}
		from := min(level+g.first, b.top)
		fits := min(len(g.chances), b.top-from)
		floats.AddScaled(into[from:from+fits], mass, g.chances[:fits])
		into[b.top] += mass * floats.Sum(g.chances[fits:])
	}
}

func (b *backlog) newStates() *byFailures {
	var states byFailures
	for f := range states {
		states[f] = make(masses, b.top+1)
	}
	return &states
}

// stationary returns the long-run distribution of the state at a wake.
func (b *backlog) stationary() *byFailures {
	const maxSteps = 2000
	states, next := b.newStates(), b.newStates()
	for f := range states { // the failures in a row are nearly geometric
		states[f][0] = math.Pow(b.failure, float64(f)) * (1 - b.failure)
	}
	states[maxFailures][0] /= 1 - b.failure
	for range maxSteps {
		b.busyPeriods(states, func(s busyPeriod, left masses) { b.grow(next[s.failuresAfter()], left, b.length(s), true) })
		var total, change float64
		for _, levels := range next {
			total += levels.total()
		}
		for f := range states {
			floats.Scale(1/total, next[f]) // puts back the rare states that were left out
			change += floats.Distance(states[f], next[f], 1)
			clear(states[f])
		}
		if states, next = next, states; change < 2*b.rare {
			break
		}
	}
	return states
}

// wakeWaits returns how long an entry waits for the sender's next wake, jointly
// with the full batches ahead of it and the failures in a row at that wake. It
// also returns the share of entries that find the backlog at its top.
func (b *backlog) wakeWaits(axis axis) (waits []byFailures, overflow float64) {
	const slices = 8 // of a busy period; within one, the backlog ahead is taken at its middle
	waits = make([]byFailures, maxBatches+1)
	ahead := make(masses, b.top+1)
	var total float64
	// addArrivals records the entries that arrive in some time, behind the backlog in ahead.
	addArrivals := func(seconds float64, add func(into *masses, mass float64), failures int) {
		overflow += seconds * ahead[b.top]
		for batches, mass := range b.batchesAhead(ahead) {
			if mass > b.rare/100 {
				add(&waits[batches][failures], seconds*mass)
				total += seconds * mass
			}
		}
		clear(ahead)
	}
	b.busyPeriods(b.stationary(), func(s busyPeriod, left masses) {
		length := b.length(s)
		if left.total() < b.rare {
			return
		}
		for i := 0.0; i < slices && length > 0; i++ {
			b.grow(ahead, left, length*(1-(i+0.5)/slices), false)
			addArrivals(length/slices, func(into *masses, mass float64) {
				axis.spread(into, mass, length*i/slices, length*(i+1)/slices)
			}, s.failuresAfter())
		}
		copy(ahead, left)
		idle := math.Exp(-b.idle.rate*length) * b.idle.mean()
		addArrivals(idle, func(into *masses, mass float64) { axis.open(into)[0] += mass }, s.failuresAfter())
	})
	for i := range waits {
		for _, m := range waits[i] {
			floats.Scale(1/total, m)
		}
	}
	return waits, overflow / total
}

// batchesAhead returns the distribution of the full batches in a backlog. Of the counts
// in a batch's last level, one fills it.
func (b *backlog) batchesAhead(levels masses) (batches [maxBatches + 1]float64) {
	for level, mass := range levels {
		full := level / b.levels
		if level > 0 && level%b.levels == 0 {
			batches[full-1] += mass * (1 - 1/b.unit)
			mass /= b.unit
		}
		batches[full] += mass
	}
	return batches
}
