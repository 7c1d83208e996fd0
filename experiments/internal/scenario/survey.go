package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/raftwave/raftwave/experiments/internal/survey"
	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
	"github.com/raftwave/raftwave/transport/topology"
)

// surveySection is the `survey` section while it is being read.
type surveySection struct {
	source
	section *value
	chosen  survey.Selection
	start   time.Duration
	speed   float64
	retries int // that were on during the survey

	data  *survey.Survey
	power radio.Watts // the transmit power of the survey
}

func (s *surveySection) selectionID() string {
	return fmt.Sprintf("%s %q %q", s.id(), s.chosen.Nodes, s.chosen.Channel)
}

func (s *surveySection) readKeys() error {
	o := &s.opts
	return s.read(s.section,
		key{"channel", text(&s.chosen.Channel)},
		key{"tx_power", positivePowers.into(&o.TxPower)},
		key{"retries", counts(0, maxRetries).into(&s.retries)},
		key{"replay", booleans.into(&o.Replay)},
		key{"start", durations(0, maxTime).into(&s.start)},
		key{"speed", numbers(minSpeed, maxSpeed).into(&s.speed)},
		key{"format", oneOfWords(&o.Format, survey.LinkFormats()...)},
		key{"date_order", oneOfWords(&o.DateOrder, survey.DayFirst, survey.MonthFirst, survey.YearFirst)},
		key{"scale", s.readScale},
		key{"sender", texts(&o.Sender)},
		key{"receiver", texts(&o.Receiver)},
		key{"no_signal", text(&o.NoSignal)},
		key{"symmetric", booleans.into(&o.Symmetric)},
		key{"traffic", oneOfWords(&o.Traffic, survey.Broadcast, survey.Unicast)},
		key{"infer_loss", func(v *value) error {
			infer, err := booleans.parse(v)
			o.Literal = !infer
			return err
		}},
	)
}

func (s *surveySection) readScale(v *value) error {
	if _, err := units.Number(v.text); err != nil {
		return oneOfWords(&s.opts.Scale, survey.Fraction, survey.Percent)(v)
	}
	s.opts.Scale = survey.Scale(v.text)
	return nil
}

func (d *pointDecoder) readSurvey(v *value, lines layer) (layer, error) {
	s := &surveySection{section: v, chosen: survey.Selection{Nodes: d.Nodes}, speed: 1}
	err := s.readKeys()
	if err != nil {
		return nil, err
	}
	if s.data, err = d.files.surveys.get(s.id(), func() (*survey.Survey, error) { return survey.Load(s.paths, s.opts) }); err != nil {
		return nil, s.file.wrap(err)
	}
	if err := d.checkIDs(s.data.Nodes, s.data.CheckNode); err != nil {
		return nil, err
	}
	links, err := d.files.links.get(s.selectionID(), func() ([]survey.Link, error) { return s.data.Links(s.chosen) })
	if err != nil {
		return nil, cmp.Or(v.get("channel"), v).wrap(err)
	}
	d.noteWarnings(s.data.Warnings())
	d.useUsualPower(s)
	if err := d.resolveSurveyPower(s, links); err != nil {
		return nil, err
	}
	d.noteMissingLinks(links, lines)
	d.noteSurveyRetries(s, links)
	d.noteSpread(s, links, lines)
	site := layer{}
	for _, l := range links {
		site[pairOf(l)] = d.measuredLink(s, l)
	}
	if hasMeasure(links, survey.RSSI, survey.Gain) && !d.surveyNoise {
		d.noteDefaultNoise()
	}
	return site, d.readReplay(s, lines)
}

func pairOf(l survey.Link) topology.Pair { return topology.Pair{From: l.From, To: l.To} }

// hasMeasure reports whether some link was measured in one of these ways.
func hasMeasure(links []survey.Link, measures ...survey.Measure) bool {
	return slices.ContainsFunc(links, func(l survey.Link) bool { return l.Rows > 0 && slices.Contains(measures, l.Measure) })
}

// checkIDs returns an error at the first of the scenario's nodes that a file lacks.
func (d *pointDecoder) checkIDs(ids func() []string, check func(string) error) error {
	nodes := d.top.get("nodes")
	for i, name := range d.Nodes {
		switch err := check(name); {
		case err == nil:
		case nodes.shape == list:
			return nodes.items[i].wrap(err)
		default:
			some := ids()
			return nodes.errorf("a count names the nodes n0, n1 and so on, and the file has no %s; list its ids, as in %s",
				name, listOf(some[:min(len(some), len(d.Nodes))]...).flow())
		}
	}
	return nil
}

// useUsualPower makes nodes send as those of the survey's format do, unless the scenario says otherwise.
func (d *pointDecoder) useUsualPower(s *surveySection) {
	power, usual := s.data.UsualPower()
	if !usual || d.base.power.from != nil || s.opts.Literal {
		return
	}
	power = cmp.Or(s.opts.TxPower, power)
	d.base.power.val, d.Radio.Power, d.surveyPower = power, power, true
	d.notef("Nodes send at %s, the power that the survey's gains were meant for. Set radio.power for another.", formatPower(power))
}

// resolveSurveyPower finds the power at which the survey was taken. If none is
// stated it assumes the scenario's, so that the links stay as measured.
func (d *pointDecoder) resolveSurveyPower(s *surveySection, links []survey.Link) error {
	own := d.base.power
	isDefault := own.val == defaultSettings(d.MAC()).power.val
	stated, known := s.data.TxPower()
	s.power = cmp.Or(stated, own.val)
	if !known && hasMeasure(links, survey.RSSI, survey.SNR) {
		if s.power == 0 {
			return own.from.errorf("the survey's signal levels were not measured with no power; set survey.tx_power to what was used")
		}
		d.notef("The survey states no transmit power, so its signal levels are taken to hold at the scenario's own. Set survey.tx_power to try another power.")
	}
	if boost := own.val.DBm() - stated.DBm(); known && isDefault && boost > 0.1 && hasMeasure(links, survey.RSSI, survey.SNR) {
		d.notef("The survey was taken at %s and nodes send at %s, the default, so every link is %.3g dB better than it was measured. Set radio.power to yours.",
			formatPower(stated), formatPower(own.val), boost)
	}
	if hasMeasure(links, survey.Delivery) {
		d.SurveyPower = s.power
		if own.from != nil && !isDefault && own.val != stated {
			d.notef("%s does not change links whose delivery was measured: they lose what they lost in the survey. `raftwave plan` extrapolates to other powers.", own.from.path)
		}
	}
	return nil
}

// measuredLink turns a survey's link into settings.
func (d *pointDecoder) measuredLink(s *surveySection, l survey.Link) *linkSettings {
	k := &linkSettings{}
	k.quality.from = s.file
	noise, given := s.data.Noise(l.To)
	d.surveyNoise = d.surveyNoise || given
	if given && d.base.noise.from == nil {
		k.noise = setting[radio.Watts]{noise, s.file}
	} else {
		noise = d.base.noise.val
	}
	if gain, ok := l.PathGain(s.power, noise); ok {
		k.quality.val = quality{by: byGain, level: gain, spread: l.Spread}
	} else {
		loss := d.attemptLoss(s, 1-l.Delivery)
		k.quality.val = quality{by: byLoss, loss: loss}
		k.burst = setting[radio.Burst]{d.burstFor(loss), d.base.burst.from}
	}
	return k
}

// burstFor adapts link.burst so that the mean loss stays as measured.
func (d *pointDecoder) burstFor(loss radio.Probability) radio.Burst {
	b := d.base.burst.val
	bad := cmp.Or(b.BadLoss, 1)
	if b.Length == 0 || loss <= b.GoodLoss || loss >= bad {
		return radio.Burst{}
	}
	if least := float64((loss - b.GoodLoss) / (bad - loss)); least > b.Length {
		b.Length = least
		d.notef("Some links lose so much that their bursts are longer than link.burst.")
	}
	return b
}

func (d *pointDecoder) noteMissingLinks(links []survey.Link, lines layer) {
	const shown = 4
	var absent []string
	for _, l := range links {
		if l.Rows == 0 && !lines[pairOf(l)].replacesQuality() {
			absent = append(absent, l.From+" to "+l.To)
		}
	}
	if n := len(absent); n > 0 {
		if n > shown {
			absent = append(absent[:shown], "and others")
		}
		d.notef("The survey lacks %d of the %d links, so they lose every frame: %s.", n, len(links), strings.Join(absent, ", "))
	}
}
