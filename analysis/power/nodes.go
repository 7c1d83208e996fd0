package power

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// sharpnesses are those of the soft maximum over the leaders, in the order in which SQP meets
// them. At the last it exceeds the true maximum by under ln(leaders) / 16,384.
var sharpnesses = []float64{4, 32, 256, 2048, 16384}

// leaderLinks is the problem of one leader, with the node that sends on each of its links.
type leaderLinks struct {
	*solver
	node    int
	senders []int
}

// nodeSolver is a valid site, ready for searching. It is not safe for concurrent use.
type nodeSolver struct {
	space     // a variable for each node
	leaders   []leaderLinks
	sharpness float64
	fades     bool        // some link does
	menus     [][]float64 // each node's settings from its rest upwards; nil if it can take any power
}

func newNodeSolver(site Site) (*nodeSolver, error) {
	if err := site.validate(); err != nil {
		return nil, err
	}
	s := &nodeSolver{sharpness: sharpnesses[0]}
	sent := make([][]link, len(site.Links))
	for _, node := range site.Leaders {
		l, err := site.under(node)
		if err != nil {
			return nil, err
		}
		for j, link := range l.links {
			if b := link.channel.Radio; b != nil {
				sent[l.senders[j]], s.fades = append(sent[l.senders[j]], link), s.fades || b.Fading.Model.Fades()
			}
		}
		s.leaders = append(s.leaders, l)
	}
	limits := site.Limits.narrowed()
	for i, links := range sent {
		s.variables = append(s.variables, nodeVariable(i, links, limits))
		if !s.fades || len(limits.Levels) > 0 {
			s.menus = append(s.menus, nodeMenu(s.variables[i], links, limits))
		}
	}
	s.objective = s
	return s, nil
}

// nodeVariable keeps the rules of all the links on which a node sends.
func nodeVariable(node int, links []link, limits Limits) variable {
	v := variable{owner: node, need: float64(leastPower), low: float64(max(limits.Min, leastPower)), high: float64(limits.Max)}
	if limits.AlwaysOn {
		v.rest = v.low
	}
	for _, l := range links {
		v.rest, v.need = max(v.rest, l.rest), max(v.need, l.need)
	}
	if v.low = max(v.low, v.rest); len(links) == 0 {
		v.high = v.low
	}
	return v
}

// evaluate scores the powers by a soft maximum over the leaders, which unlike the true one has a gradient.
func (s *nodeSolver) evaluate(power []float64) split {
	byLeader := make([]split, len(s.leaders))
	for k, l := range s.leaders {
		byLeader[k] = l.atNodes(power)
	}
	x := slices.MaxFunc(byLeader, func(a, b split) int { return cmp.Compare(a.score, b.score) })
	weights := 0.0
	for _, y := range byLeader {
		weights += math.Exp(s.sharpness * (y.score - x.score))
	}
	x.power, x.total, x.byLeader, x.score = power, sum(power), byLeader, x.score+math.Log(weights)/s.sharpness
	return x
}

func (l leaderLinks) atNodes(power []float64) split {
	links := make([]float64, len(l.senders))
	for j, node := range l.senders {
		links[j] = power[node]
	}
	return l.evaluate(links)
}

func (s *nodeSolver) gradient(x split) []float64 {
	g := make([]float64, len(x.power))
	for k, y := range x.byLeader {
		if weight := math.Exp(s.sharpness * (y.score - x.score)); weight > rounding && !y.flat() {
			for j, slope := range s.leaders[k].gradient(y) {
				g[s.leaders[k].senders[j]] += weight * slope
			}
		}
	}
	return g
}

func (s *nodeSolver) curvature(split, int) float64 { return 1 }

func (s *nodeSolver) reach(x split, node int) float64 {
	if l := s.leaders[0]; len(s.leaders) == 1 && node != l.node {
		return l.reach(x, slices.Index(l.senders, node))
	}
	return 1
}

// with returns a choice of the leaders, and of some followers of the first.
func (s *nodeSolver) with(followers []int) (c choice) {
	for _, l := range s.leaders {
		c[l.node] = true
	}
	for _, node := range s.leaders[0].nodes(followers) {
		c[node] = true
	}
	return c
}

func (l leaderLinks) nodes(followers []int) (nodes []int) {
	for _, i := range followers {
		nodes = append(nodes, l.senders[2*i+1])
	}
	return nodes
}

// cheapest returns the leaders, and a quorum for each. All followers cost the same to switch
// on, unless a rule keeps them all on.
func (s *nodeSolver) cheapest() choice {
	if l := s.leaders[0]; len(s.leaders) == 1 {
		return s.with(l.usable[:l.quorum])
	}
	return s.everyone()
}

// everyone returns the leaders, and all the followers that one of them can reach.
func (s *nodeSolver) everyone() choice {
	c := s.with(nil)
	for _, l := range s.leaders {
		for _, node := range l.nodes(l.usable) {
			c[node] = true
		}
	}
	return c
}

func (s *nodeSolver) leastTotal() float64 { return sum(s.lowest(s.cheapest())) }

func (s *nodeSolver) fullPower() split {
	power, used := s.lowest(choice{}), s.everyone()
	for i, v := range s.variables {
		if used[i] && s.menus != nil {
			power[i] = s.menus[i][len(s.menus[i])-1]
		} else if used[i] {
			power[i] = v.high
		}
	}
	return s.evaluate(power)
}

func (s *nodeSolver) bestSplit(ctx context.Context, budget float64) split {
	best := s.fullPower()
	switch {
	case best.total <= budget*(1+rounding):
		return best
	case s.fades && len(s.leaders) == 1:
		best = s.perturb(ctx, s.bestForOne(ctx, budget), budget)
	case s.fades:
		best = s.perturb(ctx, s.bestForAll(ctx, budget), budget)
	}
	if s.menus == nil {
		return best
	}
	return s.bestOnMenus(ctx, best, budget)
}

// bestForOne searches the choices of followers, as a plan for links does.
func (s *nodeSolver) bestForOne(ctx context.Context, budget float64) split {
	l := s.leaders[0]
	h := search{usable: l.nodes(l.usable), budget: budget, tried: map[choice]bool{}}
	h.solve = func(ctx context.Context, c choice, budget float64) (split, bool) {
		need := float64(leastPower) // to reach the farthest that is chosen
		for i := range l.up {
			if c[l.senders[2*i+1]] {
				need = max(need, l.links[2*i].need)
			}
		}
		s.variables[l.node].need = need
		return s.solve(ctx, c, budget)
	}
	order := l.ranking(budget)
	for count := l.quorum; count <= len(order); count++ {
		h.try(ctx, s.with(order[:count]))
	}
	for h.exchange(ctx) {
	}
	return h.best
}

// bestForAll gives every node power, since each must be able to lead. A node may be best off
// reaching only its nearer neighbours, so SQP starts from each number of those.
func (s *nodeSolver) bestForAll(ctx context.Context, budget float64) split {
	var best split
	for count := 1; count < len(s.variables); count += 1 + len(s.variables)/8 {
		for _, l := range s.leaders {
			var needs []float64
			for _, i := range l.usable {
				needs = append(needs, max(l.links[2*i].need, float64(leastPower)))
			}
			slices.Sort(needs)
			s.variables[l.node].need = needs[min(count, len(needs))-1]
		}
		x, _ := s.solve(ctx, s.everyone(), budget)
		if x = s.sharpen(ctx, x, budget); best.power == nil || x.score < best.score-tie {
			best = x
		}
	}
	return best
}

// sharpen descends from x at each sharpness after the first.
func (s *nodeSolver) sharpen(ctx context.Context, x split, budget float64) split {
	steps := sharpnesses[1:]
	if len(s.leaders) == 1 { // there is no maximum to soften
		steps = steps[:1]
	}
	for _, s.sharpness = range steps {
		x = s.descend(ctx, slices.Clone(x.power), s.free(x), budget)
	}
	s.sharpness = sharpnesses[0]
	return x
}

// perturb descends again with each node in turn far stronger, and far weaker. Where links lose
// much, a node may serve best as the one that the others rely on, or as one that they do without.
func (s *nodeSolver) perturb(ctx context.Context, best split, budget float64) split {
	if len(s.variables) > maxExchangeFollowers {
		return best
	}
	for _, node := range s.free(best) {
		for _, factor := range []float64{4, 0.25} {
			x := split{power: slices.Clone(best.power)}
			x.power[node] *= factor
			if x = s.sharpen(ctx, x, budget); x.score < best.score-tie {
				best = x
			}
		}
	}
	return best
}

// free returns the nodes that are on in x, and have a range of powers.
func (s *nodeSolver) free(x split) (nodes []int) {
	for i, v := range s.variables {
		if x.power[i] > 0 && v.low < v.high {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

// trim scales all powers alike. Near the best split, that loses next to nothing.
func (s *nodeSolver) trim(ctx context.Context, x split, target float64) split {
	if s.menus != nil {
		return s.stepDown(ctx, x, func(_, next split) bool { return next.failure <= target })
	}
	scaled := func(total float64) split {
		power := slices.Clone(x.power)
		s.fit(power, s.free(x), total)
		return s.evaluate(power)
	}
	// The margin keeps the target met when the rate is worked out in another order.
	if y := scaled(firstTrue(s.leastTotal(), x.total, func(total float64) bool { return scaled(total).failure <= target*(1-stepMargin) })); y.failure <= target {
		return y
	}
	return x
}
