package radio

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// FadingModel is the distribution of a fade, which is the received power divided
// by its mean. The zero value is Rayleigh.
type FadingModel int

// modelSpec is all that is specific to one fading model.
type modelSpec struct {
	name       string
	parameters []FadingParameter
	// validate checks the parameters. It runs whichever model is chosen, and may be nil.
	validate func(Fading) error
	// distribution is the closed form, at a depth above 0 and up to maxDepth.
	distribution func(f Fading, x float64) distribution
	// draw returns an independent fade. It runs for each frame, and must not allocate.
	draw func(Fading, *rand.Rand) float64
	// constant is set if every fade is 1.
	constant bool

	// doppler returns the fade at a moment under a Doppler shift, and diffuseRatio
	// the mean power over that of one scattered amplitude. Both may be nil.
	doppler      func(p *Process, f Fading, at time.Duration) float64
	diffuseRatio func(Fading) float64
}

// models is indexed by FadingModel. Each model's file registers its entry.
var models []modelSpec

func register(m FadingModel, spec modelSpec) {
	models = append(models, make([]modelSpec, max(0, int(m)+1-len(models)))...)
	if models[m].name != "" {
		panic("radio: " + spec.name + " has the number of " + models[m].name)
	}
	models[m] = spec
}

func (m FadingModel) known() bool { return m >= 0 && int(m) < len(models) }

func (m FadingModel) spec() *modelSpec {
	if !m.known() {
		m = Rayleigh // Validate reports it
	}
	return &models[m]
}

// Fades reports whether the received power varies. If it does not, a link loses
// either every frame or none.
func (m FadingModel) Fades() bool { return !m.spec().constant }

// String returns the model's name, such as rayleigh.
func (m FadingModel) String() string {
	if !m.known() {
		return fmt.Sprintf("FadingModel(%d)", int(m))
	}
	return models[m].name
}

// MarshalText returns the model's name.
func (m FadingModel) MarshalText() ([]byte, error) {
	if !m.known() {
		return nil, unknownModel(m.String())
	}
	return []byte(m.String()), nil
}

// UnmarshalText reads a model's name.
func (m *FadingModel) UnmarshalText(text []byte) error {
	i := slices.IndexFunc(models, func(s modelSpec) bool { return s.name == string(text) })
	if i < 0 {
		return unknownModel(string(text))
	}
	*m = FadingModel(i)
	return nil
}

func unknownModel(name string) error {
	var names []string
	for _, s := range models {
		names = append(names, s.name)
	}
	last := len(names) - 1
	return fmt.Errorf("%q is not a fading model; write %s or %s", name, strings.Join(names[:last], ", "), names[last])
}

// FadingParameter describes a field of Fading that a model requires, for
// programs that read it from text. No two parameters have the same Name.
type FadingParameter struct {
	Model    FadingModel
	Name     string // such as k
	Example  string // such as 6dB
	Decibels bool   // whether the field, Min and Max are in dB, or plain numbers
	Min, Max float64
	Field    func(*Fading) *float64
}

// FadingParameters lists the parameters of every model.
func FadingParameters() []FadingParameter {
	var all []FadingParameter
	for _, s := range models {
		all = append(all, s.parameters...)
	}
	return all
}
