package scenario

import (
	"cmp"

	"github.com/raftwave/raftwave/internal/units"
	"github.com/raftwave/raftwave/transport/radio"
)

const defaultFrequency radio.Hertz = 2.4e9

func defaultRadio() radio.Budget {
	return radio.Budget{Power: 0.1, Noise: radio.FromDBm(-60), Threshold: 10}
}

func frequency(into *radio.Hertz, least, most radio.Hertz) reader {
	return quantity(into, "Hz", bounded(units.Frequency, least, most, suffixed[radio.Hertz]("Hz")))
}

func (d *draft) readRadio() error {
	d.Radio = defaultRadio()
	d.pathLoss = radio.PathLoss{Frequency: defaultFrequency}
	d.base.power.is, d.base.noise.is, d.base.threshold.is = d.Radio.Power, d.Radio.Noise, d.Radio.Threshold
	f, v := &d.Radio.Fading, d.top.get("radio")
	err := readKeys(v, append(d.base.radioKeys(),
		key{"fading", choice(&f.Model)},
		key{"k", decibels(&f.K, -100, 30)},
		key{"m", number(&f.M, 0.5, 50)},
		key{"coherence", duration(&f.Coherence, 0, maxTime)},
		key{"doppler", frequency(&f.Doppler, 0, 1e6)},
		key{"path_loss", d.readPathLoss},
	)...)
	if err != nil || v == nil {
		return err
	}
	d.Radio.Power, d.Radio.Noise, d.Radio.Threshold = d.base.power.is, d.base.noise.is, d.base.threshold.is
	return cmp.Or(d.checkShape(v, radio.Rician, "k", "6dB"), d.checkShape(v, radio.Nakagami, "m", "2"), v.wrap(d.Radio.Validate()))
}

// checkShape looks at the key that one fading model alone reads. Beside
// another model it is no error, so that `fading` can be swept.
func (d *draft) checkShape(v *value, model radio.FadingModel, name, example string) error {
	if d.Radio.Fading.Model == model {
		return need(v, name, example)
	}
	if v.get(name) != nil {
		d.notef("radio.%s has no effect: it is for %v fading, and this is %v.", name, model, d.Radio.Fading.Model)
	}
	return nil
}

func (d *draft) readPathLoss(v *value) error {
	p := &d.pathLoss
	model := v
	if v.shape != scalar {
		model = v.get("model")
		err := readKeys(v,
			key{"model", single},
			key{"frequency", frequency(&p.Frequency, 1e3, 1e12)},
			key{"exponent", number(&p.Exponent, 1, 10)},
			key{"reference_distance", quantity(&p.ReferenceDistance, "m", bounded(units.Length, 0.001, 1e6, suffixed[radio.Metres]("m")))},
			key{"reference_loss", decibels(&p.ReferenceLoss, 1, 500)},
			key{"shadowing", decibels(&p.Shadowing, 0, 50)},
		)
		if err != nil {
			return err
		}
	}
	extra := cmp.Or(v.get("exponent"), v.get("reference_distance"), v.get("reference_loss"))
	switch {
	case model == nil:
	case word(model.text) == "log-distance":
		return need(v, "exponent", "3")
	case word(model.text) != "friis":
		return model.errorf("%q is not a path loss model; write friis or log-distance", model.text)
	case extra != nil:
		return extra.errorf("friis is free space, which only the frequency describes; remove this key, or write `model: log-distance`")
	}
	return nil
}
