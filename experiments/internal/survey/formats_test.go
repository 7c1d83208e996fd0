package survey

import (
	"slices"
	"strings"
	"testing"
)

// reversed is a format whose lines are "<- dst src pdr".
var reversed = formatSpec{
	name: "reversed", description: "a reversed list", read: (*loader).readLinks,
	detect: func(p *parser) (Format, error) {
		if p.findRows(parseHeader([]string{"-", "dst", "src", "pdr"}), func(cells []string) bool { return cellAt(cells, 0) == "<-" }) == 0 {
			return "", nil
		}
		return "reversed", nil
	},
}

func TestOneEntryAddsAFormat(t *testing.T) {
	const file = "<- 1 2 0.5\n"
	_, err := Load([]string{save(t, file)}, Options{Format: "reversed"})
	wantError(t, err, "write one of k7, tossim, list, table, matrix, positions")

	builtIn := formats
	t.Cleanup(func() { formats = builtIn })
	formats = append(slices.Clip(formats), reversed)
	for _, opts := range []Options{{}, {Format: "reversed"}} {
		wantLinksOn(t, load(t, file, opts), "", "2>1 delivery 0.5")
	}
	wantLinksOn(t, load(t, "1 2 0.5\n", Options{}), "", "1>2 delivery 0.5")
	_, err = Load([]string{save(t, "1 2 0.5\n")}, Options{Format: "reversed"})
	wantError(t, err, "cannot tell the columns")
	if names := LinkFormats(); !slices.Contains(names, "reversed") || slices.Contains(names, FormatPositions) {
		t.Errorf("a scenario may name %v", names)
	}
	if help := DescribeFormats(); !strings.HasSuffix(help, ", or a reversed list") {
		t.Errorf("the help says %q", help)
	}
}
