package units

import "testing"

func TestEnergyIsReadInJoules(t *testing.T) {
	for text, want := range map[string]float64{"0": 0, "0.5J": 0.5, "2mJ": 0.002, "2 mj": 0.002, "30µJ": 30e-6, "30uJ": 30e-6, "4nJ": 4e-9, "1kJ": 1000} {
		if got, err := Energy(text); err != nil || got != want {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"2", "2MJ", "2mW", "-1J"} {
		if got, err := Energy(text); err == nil {
			t.Errorf("%s was read as %v", text, got)
		}
	}
}
