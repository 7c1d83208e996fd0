package scenario

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const clean = `# The orchard, à l'été
name: "the orchard"
nodes: ['gate', shed, 'old well']
link: {delay: 2.5ms, loss: 7.5%}
links:
  - from: gate
    gain: -68.5dB
workload:
  requests: 20000
sweep:
  link.jitter: [0.5ms, 1.5ms]
expect:
  - availability >= 99.5%
`

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	want := mustParse(t, clean)
	for name, text := range map[string]string{
		"BOM":                 "\ufeff" + clean,
		"UTF-16":              encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 with no BOM":  encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"code page":           encode(charmap.Windows1252),
		"CRLF":                replace("\n", "\r\n"),
		"CR":                  replace("\n", "\r"),
		"no last newline":     strings.TrimSpace(clean),
		"trailing space":      replace("\n", " \t\n\n"),
		"tabs":                replace("\n    ", "\n\t\t", "\n  ", "\n\t", ": ", ":\t"),
		"a tab for 4 spaces":  replace("\n    ", "\n\t"),
		"indented":            "    " + replace("\n", "\n    "),
		"non-breaking spaces": replace(" ", "\u00a0"),
		"zero-width spaces":   replace("link", "\u200blink"),
		"curly quotes":        replace(`"the orchard"`, "“the orchard”", "'gate'", "‘gate’", "'old well'", "„old well“"),
		"dashes":              replace("-68", "−68", "- ", "– "),
		"decimal commas":      replace("2.5", "2,5", "7.5", "7,5", "68.5", "68,5"),
		"spaced units":        replace("2.5ms", "2.5 ms", "7.5%", "7.5\u202f%", "dB", " db"),
		"grouped digits":      replace("20000", "20,000"),
		"code fence":          "```yaml\n" + clean + "```\n",
		"document marks":      "%YAML 1.2\n---\n" + clean + "...\n",
		"anchors":             "x-far: &far {from: gate}\n" + replace("- from: gate", "- <<: *far"),
		"JSON": `{"name":"the orchard","nodes":["gate","shed","old well"],"link":{"delay":"2.5ms","loss":0.075},"workload":{"requests":20000},
"links":[{"from":"gate","gain":"-68.5dB"}],"sweep":{"link.jitter":["0.5ms","1.5ms"]},"expect":["availability \u003e= 99.5%"]}`,
	} {
		t.Run(name, func(t *testing.T) { same(t, "scenario", mustParse(t, text), want) })
	}
}

func TestACodePageInANameIsNotGuessed(t *testing.T) {
	const text = "seed: 1\r\nnodes: [caf\xe9, b]\r\n"
	refused(t, text, nil, "site.yaml:2", "UTF-8", "`encoding`")
	same(t, "with --set", point(t, text, "encoding=windows-1251").Leader, "cafй")
	same(t, "saved again as UTF-8", point(t, "nodes: [café]\nencoding: windows-1252").Leader, "café")
	inFolder(t, "site.yaml", text+"encoding: windows-1252\r\n")
	s, err := Load("site.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	same(t, "with the key", s.Points[0].Leader, "café")
	checkRoundTrips(t, s)
}

func TestNamesAndWordsMatchHoweverTheyAreTyped(t *testing.T) {
	same(t, "point", point(t, "nodes: [a, café]\nleader: cafe\u0301\nfaults: [{crash: Leader}]\nradio: {fading: ｎｏｎｅ}"),
		point(t, "nodes: [a, café]\nleader: café\nfaults: [{crash: leader}]\nradio: {fading: none}"))
}
