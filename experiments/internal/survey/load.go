package survey

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

// pipeline is one pass over a survey's files. Each step feeds the next:
//
//	parser     lines to rows
//	loader     rows to observations, or to the frames of a packet log
//	sequencer  frames to observations, by the gaps in their sequence numbers
//	timeline   what each sender sent, and so what a receiver missed
//	tallies    observations to links
//
// No step keeps the rows, so memory grows with the links.
type pipeline struct {
	survey    *Survey
	facts     *facts
	sequencer *sequencer
	timeline  *timeline
	tallies   *tallies
	silent    occurrences // rows that say that nothing was heard
	damaged   occurrences // rows of a packet log that are marked so
	uncounted occurrences // rows that lack their count of frames
	fileNotes []string    // each is shown once, for the first file that gave it
}

// facts are what a step must know from the first row on, and only the whole survey
// can show. A pass that finds one to be wrong corrects it, and the files are read again.
type facts struct {
	files           []fileFacts
	framesUnordered bool // a link's frames are not in the order in which they were sent
	burstsUnordered bool
	hopping         bool // sequence numbers run on across channels
	revised         bool
}

type fileFacts struct {
	percent, fractions bool // the scale of bare numbers, if it is known
	notFlags           bool // the column of delivery goes on to other numbers than 0 and 1
	monthFirst         bool
}

// learn makes a fact true.
func (f *facts) learn(fact *bool) {
	f.revised = f.revised || !*fact
	*fact = true
}

// Load reads the files of one survey, detecting the format of each from its content.
func Load(paths []string, opts Options) (*Survey, error) {
	return parseFiles(paths, opts, wantLinks, readSurvey)
}

// readSurvey reads the inputs. The parser has opened the first.
func readSurvey(p *parser, inputs []*input, opts Options) (s *Survey, err error) {
	known := &facts{files: make([]fileFacts, len(inputs)), revised: true}
	for known.revised {
		known.revised = false
		pl := newPipeline(inputs, opts, known)
		for i, in := range inputs {
			if p == nil {
				if p, err = in.parse(opts.forFile(i), wantLinks); err != nil {
					return nil, err
				}
			}
			if err, p = pl.readFile(p, &known.files[i]), nil; err != nil {
				return nil, err
			}
			in.endPass()
		}
		if pl.survey.rows == 0 {
			return nil, pl.survey.noRows("a link")
		}
		s = pl.finish()
	}
	return s, nil
}

func newPipeline(inputs []*input, opts Options, known *facts) *pipeline {
	s := &Survey{
		metadata: metadata{path: inputs[0].path, opts: opts}, span: interval{math.MaxInt64, math.MinInt64},
		nodes: newNames("node", maxNodes), channels: newChannels(), noise: map[int32]radio.Watts{},
	}
	if len(inputs) > 1 {
		s.path += " and " + table.Plural(len(inputs)-1, "other file")
	}
	pl := &pipeline{survey: s, facts: known, tallies: newTallies(opts), timeline: newTimeline(known, opts)}
	pl.sequencer = newSequencer(known, pl.tallies.add, pl.timeline.add)
	return pl
}

// readFile passes the rows of one file down the pipeline, and adds how it was read to the survey.
func (pl *pipeline) readFile(p *parser, known *fileFacts) error {
	s := pl.survey
	p.corrupt = s.corrupt
	ld, err := newLoader(p, pl, known)
	if err != nil {
		return err
	}
	if err := ld.run(); err != nil {
		return err
	}
	if err := cmp.Or(ld.shareLevel(), ld.sharePower()); err != nil {
		return err
	}
	if s.format == "" {
		s.format, s.columns = p.format, p.columns
	}
	s.corrupt, s.rows, s.replayErr = p.corrupt, s.rows+ld.rows, cmp.Or(s.replayErr, ld.timesErr)
	s.usualPower = cmp.Or(s.usualPower, ld.spec.power)
	for _, skipped := range p.skipped {
		skipped.File = ld.fileName()
		s.addSkipped(skipped)
	}
	for _, note := range p.notes {
		if ld.fileName() == "" {
			s.note("%s", note)
		} else if !slices.Contains(pl.fileNotes, note) {
			pl.fileNotes = append(pl.fileNotes, note)
			s.note("%s: %s", ld.fileName(), note)
		}
	}
	return nil
}

// fileName tells a file from the survey's others. It is empty if there are none.
func (ld *loader) fileName() string {
	if len(ld.out.facts.files) == 1 {
		return ""
	}
	return filepath.Base(ld.path)
}

func (ld *loader) shareLevel() error {
	s, level := ld.out.survey, map[role]Measure{roleGain: Gain, rolePathLoss: Gain, roleRSSI: RSSI, roleSNR: SNR}[ld.level]
	if !ld.gaveLevels {
		return nil
	}
	if s.level = cmp.Or(s.level, level); s.level != level {
		return ld.errorf(0, "this file measures %s and an earlier one %s; give files of one measure, or choose it with %s", level, s.level, ld.opts.name("columns"))
	}
	return nil
}

func (ld *loader) sharePower() error {
	s, power := ld.out.survey, cmp.Or(ld.opts.TxPower, ld.rowPower, ld.stated)
	if s.txPower = cmp.Or(s.txPower, power); power > 0 && !isSamePower(power, s.txPower) {
		return ld.errorf(0, "this file was taken at %.4g dBm and an earlier one at %.4g dBm; leave one out", roundOff(power.DBm()), roundOff(s.txPower.DBm()))
	}
	return nil
}

// finish closes the steps in order, and says what each inferred.
func (pl *pipeline) finish() *Survey {
	s := pl.survey
	pl.sequencer.close()
	pl.timeline.close()
	if pl.facts.revised {
		return nil
	}
	s.noteMerged(s.nodes)
	pl.noteSilence()
	pl.sequencer.report(s)
	pl.tallies.settle()
	pl.addMissedBursts()
	pl.noteBlindSpots()
	pl.noteUnevenSenders()
	pl.mirror()
	s.tallies, s.history = pl.tallies.links, pl.tallies.history
	slices.SortStableFunc(s.history, byStart)
	s.noteLevels()
	return s
}

func (pl *pipeline) noteSilence() {
	s := pl.survey
	switch o := pl.silent; {
	case o.rows == 0:
	case s.opts.Literal:
		s.note("nothing was heard in %s, and that is not counted as loss", o)
	default:
		s.note("nothing was heard in %s, and that counts as loss; %s sets the value that means so, and %s", o, s.opts.name("no_signal"), s.opts.turnsOff())
	}
	if pl.damaged.rows > 0 {
		s.note("frames marked as damaged or unexpected do not count as delivered: %s; to choose the rows yourself, set %s, as in crc=1", pl.damaged, s.opts.name("where"))
	}
	switch o := pl.uncounted; {
	case o.rows == 0:
	case s.opts.Literal:
		s.note("there is no count of frames sent in %s; such a row weighs as one frame", o)
	default:
		s.note("there is no count of frames sent in %s; such a row weighs as its link's other rows do; %s", o, s.opts.turnsOff())
	}
}

// occurrences counts the rows of some kind.
type occurrences struct {
	rows  int
	first string
}

// count adds a row. If it is the first, it is described by its line and by detail.
func (ld *loader) count(o *occurrences, line int, detail func() string) {
	if o.rows++; o.rows == 1 {
		o.first = Skipped{FirstLine: line, File: ld.fileName()}.firstAt() + detail()
	}
}

func (o occurrences) String() string {
	return fmt.Sprintf("%s, first at %s", table.Plural(o.rows, "row"), o.first)
}
