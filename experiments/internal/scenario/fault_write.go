package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/raftwave/raftwave/injector"
)

// FaultLine returns a line of `faults` that reads back as f, with amounts to twelve digits.
func FaultLine(f injector.Spec) string { return writeFault(f).flow() }

func writeFault(f injector.Spec) *value {
	line := mapOf("at", formatDuration(f.At))
	if f.For > 0 {
		line.put("for", scalarOf(formatDuration(f.For)))
	}
	if f.Repeats() {
		if line.put("every", scalarOf(formatDuration(f.Every))); f.Times > 0 {
			line.put("times", scalarOf(strconv.Itoa(f.Times)))
		}
	}
	line.put(string(f.Kind), writeKind(f))
	return line
}

// writeKind is the reverse of faultLine.read.
func writeKind(f injector.Spec) *value {
	info, v := f.Kind.Info(), mapOf()
	switch info.Target {
	case injector.Groups:
		groups := listOf()
		for _, g := range f.Groups {
			groups.items = append(groups.items, listOf(g...))
		}
		return oneOrAll(groups)
	case injector.Nodes, injector.Receivers, injector.Servers:
		if len(info.Params) == 0 {
			return oneOrAll(listOf(f.Nodes...))
		}
		v.put("nodes", oneOrAll(listOf(f.Nodes...)))
	case injector.Links:
		v = writeSelection(f.Fault)
	}
	for _, p := range info.Params {
		if field := writeField(f, p.Field); p.Key == "" {
			return field
		} else if field.shape == scalar || len(field.items) > 0 {
			v.put(p.Key, field)
		}
	}
	if len(v.items) == 0 {
		return scalarOf("all")
	}
	return v
}

// oneOrAll returns a list's item if it has just one.
func oneOrAll(list *value) *value {
	if len(list.items) == 1 {
		return list.items[0]
	}
	return list
}

func writeSelection(f injector.Fault) *value {
	v := mapOf()
	if from, to := f.Link.From, f.Link.To; f.BothWays && from+to != "" {
		v.put("between", listOf(cmp.Or(from, "all"), cmp.Or(to, "all")))
		return v
	}
	for _, end := range [][2]string{{"from", f.Link.From}, {"to", f.Link.To}} {
		if end[1] != "" {
			v.put(end[0], scalarOf(end[1]))
		}
	}
	return v
}

// writeField is the reverse of faultLine.field.
func writeField(f injector.Spec, field injector.Field) *value {
	kinds := listOf()
	for _, k := range f.Kinds {
		kinds.items = append(kinds.items, scalarOf(string(k)))
	}
	return map[injector.Field]*value{
		injector.FieldChance:  scalarOf(fmt.Sprintf("%.12g%%", 100*f.Chance)),
		injector.FieldLevel:   scalarOf(fmt.Sprintf("%.12gdB", f.Level)),
		injector.FieldDelay:   scalarOf(formatDuration(f.Delay)),
		injector.FieldRate:    scalarOf(fmt.Sprintf("%.12gbps", f.Rate)),
		injector.FieldNodes:   listOf(f.Nodes...),
		injector.FieldUp:      scalarOf(formatDuration(f.Up)),
		injector.FieldDown:    scalarOf(formatDuration(f.Down)),
		injector.FieldEvery:   scalarOf(formatDuration(f.Every)),
		injector.FieldLasting: scalarOf(formatDuration(f.Lasting)),
		injector.FieldKinds:   kinds,
	}[field]
}

// writableFaults returns the lines for those of the point's faults that a scenario may hold. A drawn
// fault may make no sense, and an operation may have lost the one that prepared for it.
func writableFaults(p *Point) *value {
	d, lines := &pointDecoder{Point: *p, spent: &cost{}}, listOf()
	d.Faults, d.Notes = nil, nil
	operations := slices.ContainsFunc(p.Faults, func(f injector.Spec) bool { return f.Kind.Info().Target == injector.Servers })
	for _, spec := range p.Faults {
		line := writeFault(spec)
		f, err := readFault(line, d.Nodes)
		if err != nil || d.checkFault(f, line) != nil {
			continue
		}
		d.Faults, lines.items = append(d.Faults, f), append(lines.items, line)
		if last := len(d.Faults) - 1; operations && d.checkOperations(lines.items) != nil {
			d.Faults, lines.items = d.Faults[:last], lines.items[:last]
		}
	}
	return lines
}
