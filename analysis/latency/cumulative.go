package latency

import (
	"math"
	"math/rand/v2"
	"sort"
)

// Cumulative returns the latency when every frame carries all entries not yet
// acknowledged, so that an entry waits only for the first frame that gets
// through. There is no prediction if the window fills.
func (c Cluster) Cumulative() (Distribution, error) {
	if err := c.checkWindowed(); err != nil || len(c.Followers) == 0 {
		return Distribution{}, err
	}
	// A request sends a frame to every follower at once, so followers are
	// independent only when the arrival times are given.
	q := c.quorum()
	paths := arrivalPaths(c.Rate, min(max(2560/len(c.Followers), 32), 256))
	healers := make([]cumulativeSender, len(q.kinds))
	for i, f := range q.kinds {
		healers[i] = c.cumulativeSender(f, paths)
	}
	return c.unlessBlocked(func(t float64) float64 {
		var sum float64
		for path := range paths {
			sum += q.missed(func(kind int) float64 { return healers[kind].late(path, t) })
		}
		return sum / float64(len(paths))
	})
}

// pathLength is the number of arrivals after which a path repeats.
const pathLength = 128

// arrivalPath holds the times of a request, at 0, and of those after it.
type arrivalPath [pathLength + 1]float64

// arrivalPaths returns the nodes of an integral over Poisson arrivals. They are
// a Latin hypercube, always the same one: across the paths, each gap takes
// every one of n equally likely values once.
func arrivalPaths(rate float64, n int) []arrivalPath {
	// The mean of Exp(1) over each of n slices of equal probability.
	beyond := func(slice int) float64 {
		share := 1 - float64(slice)/float64(n)
		if share == 0 {
			return 0
		}
		return share * (1 - math.Log(share))
	}
	order := rand.New(rand.NewPCG(0, 0))
	paths := make([]arrivalPath, n)
	for k := range pathLength {
		for i, slice := range order.Perm(n) {
			paths[i][k+1] = paths[i][k] + float64(n)*(beyond(slice)-beyond(slice+1))/rate
		}
	}
	return paths
}

// cumulativeSender is the sender to one follower in cumulative mode.
type cumulativeSender struct {
	failure   float64
	answer    curve     // the round trip of a frame that gets through
	answers   []float64 // samples of it
	timerLoss timerLoss
	paths     []arrivalPath
	// missed[path][k] is the chance that every frame up to that of arrival k fails.
	missed [][pathLength + 1]float64
}

func (c Cluster) cumulativeSender(f Follower, paths []arrivalPath) cumulativeSender {
	q, retry := float64(f.Failure), c.retryAfter(f)
	// Frames that get through keep their order, so jitter holds some back.
	answer := trace(attempts{retry: retry, answer: trace(f.roundTrip)}.inOrder((1 - q) / c.gaps().mean()))
	h := cumulativeSender{
		failure: q, answer: answer, answers: answer.samples(8), timerLoss: newTimerLoss(q, retry, c.gaps()),
		paths: paths, missed: make([][pathLength + 1]float64, len(paths)),
	}
	for i := range paths {
		h.missed[i][0] = q
		for k := range pathLength {
			h.missed[i][k+1] = h.missed[i][k] * h.timerLoss.at(paths[i][k+1]-paths[i][k]) * q
		}
	}
	return h
}

// late is the follower's survival, given the arrivals.
func (h *cumulativeSender) late(path int, t float64) float64 {
	var allLost float64
	for _, answer := range h.answers {
		allLost += h.allLost(path, t-answer)
	}
	return (1-h.failure)*h.answer.late(t) + allLost/float64(len(h.answers))
}

// allLost returns the chance that the request's own frame fails, and every
// other one sent up to t.
func (h *cumulativeSender) allLost(path int, t float64) float64 {
	if t <= 0 || h.failure == 0 {
		return h.failure
	}
	times, missed := &h.paths[path], &h.missed[path]
	earlier := 1.0
	if period := times[pathLength]; t >= period {
		earlier, t = math.Pow(missed[pathLength]/h.failure, math.Floor(t/period)), math.Mod(t, period)
	}
	k := sort.Search(pathLength, func(k int) bool { return times[k+1] > t })
	return earlier * missed[k] * h.timerLoss.at(t-times[k])
}

// timerLoss gives the probability that every timer-driven frame fails in some
// time after an append. Those frames are an idle append whenever the commit
// timer fires, and a resend whenever no frame has left for a retry time.
type timerLoss struct {
	failure, retry float64
	step           float64
	table          []float64 // at multiples of step; nil without a commit timer
}

// newTimerLoss solves the renewal equation over the first idle append.
func newTimerLoss(failure, retry float64, idle gaps) timerLoss {
	const maxSteps = 2048
	s := timerLoss{failure: failure, retry: retry}
	if idle.timer == 0 {
		return s
	}
	perTimer := int(min(max(16*idle.timer/retry, 32), maxSteps/4))
	s.step = idle.timer / float64(perTimer)
	fires := make([]float64, perTimer) // the timer fires in this step, and all frames so far fail
	for i := range fires {
		fires[i] = s.resends(idle.timer+(float64(i)+0.5)*s.step) * failure / float64(perTimer)
	}
	for n := 0; n <= maxSteps; n++ {
		t := float64(n) * s.step
		sum := idle.timerLate(t) * s.resends(t)
		for i := range min(perTimer, n-perTimer) {
			sum += fires[i] * (s.table[n-perTimer-i] + s.table[n-perTimer-i-1]) / 2
		}
		if s.table = append(s.table, sum); sum < negligible {
			break
		}
	}
	return s
}

// resends returns the chance that the resends of t seconds without an append all fail.
func (s timerLoss) resends(t float64) float64 { return math.Pow(s.failure, math.Floor(t/s.retry)) }

func (s timerLoss) at(t float64) float64 {
	if s.table == nil {
		return s.resends(t)
	}
	x, last, earlier := t/s.step, len(s.table)-1, 1.0
	if span := float64(last); x >= span { // the table starts over
		earlier, x = math.Pow(s.table[last], math.Floor(x/span)), math.Mod(x, span)
	}
	i := int(x)
	return earlier * (s.table[i] + (s.table[i+1]-s.table[i])*(x-float64(i)))
}
