package plan

import (
	"math"

	"github.com/raftwave/raftwave/internal/table"
	"github.com/raftwave/raftwave/transport/radio"
)

func rate(p radio.Probability) string { return table.Number(float64(p), 4) }

func percent(p radio.Probability) string { return table.Percent(float64(p), 3) }

func watts(w radio.Watts) string {
	if w < 1 {
		return milliwatts(w)
	}
	return table.Number(float64(w), 4) + " W"
}

// atLeast rounds a power up, and spells it as a flag takes it.
func atLeast(w radio.Watts) string {
	step := math.Pow(10, math.Floor(math.Log10(float64(w)))-2)
	return table.Number(step*math.Ceil(float64(w)/step), 3) + "W"
}

func milliwatts(w radio.Watts) string { return table.Number(1000*float64(w), 4) + " mW" }

func dBm(w radio.Watts) string {
	if w == 0 {
		return "off"
	}
	return table.Number(math.Round(10*w.DBm())/10, 5) + " dBm"
}

// nodes names nodes in a sentence, where a survey's bare numbers would read as counts.
func nodes(names []string) string {
	if len(names) == 1 {
		return "node " + list(names)
	}
	return "nodes " + list(names)
}

// list puts one or more names in a sentence.
func list(names []string) string { return table.Printable(table.And(names, 12)) }
