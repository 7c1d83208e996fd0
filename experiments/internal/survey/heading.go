package survey

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// heading is a column's name, reduced to what tells its role.
type heading struct {
	text, key, unit string
	namesNode       bool
	joined          bool // key was found in a longer word, so it is only a fallback
}

func parseHeading(text string) heading {
	h := heading{text: text}
	all := words(text)
	for _, word := range all {
		switch {
		case isUnit(word):
			if h.unit != unitWords[word] {
				h.key += h.unit // it was no unit, as in "min RSSI (dBm)"
			}
			h.unit = unitWords[word]
		case slices.Contains(nodeWords, word):
			h.namesNode = true
		case !slices.Contains(fillerWords, word):
			h.key += word
		}
	}
	switch {
	case h.key == "loss" && h.unit == "db":
		h.key = "pathloss"
	case frameNumber.MatchString(strings.Join(all, " ")):
		h.key, h.namesNode = "packetid", false
	case h.key != "" && !knownKeys()[h.key]:
		if key := keyWithin(h.key); key != "" {
			h.key, h.joined = key, true
		}
	}
	return h
}

var knownKeys = sync.OnceValue(func() map[string]bool {
	known := map[string]bool{}
	for _, spec := range roleSpecs {
		for key := range strings.FieldsSeq(spec.headings) {
			known[key] = true
		}
	}
	return known
})

// keyWithin finds the key in a heading whose words run together, as in SENDERID or rssimean.
func keyWithin(word string) string {
	const longest = 24
	if len(word) < 2 || len(word) > longest || word == "to" {
		return ""
	}
	if knownKeys()[word] {
		return word
	}
	for _, affix := range slices.Concat(nodeWords, fillerWords, []string{"db", "dbm"}) {
		rest, found := strings.CutSuffix(word, affix)
		if !found && affix != "no" {
			rest, found = strings.CutPrefix(word, affix)
		}
		if found && (len(affix) > 1 || len(rest) > 3) {
			if key := keyWithin(rest); key != "" {
				return key
			}
		}
	}
	return ""
}

// frameNumber matches headings for a sequence number that are made of filler
// words, and those that have a protocol's prefix.
var frameNumber = regexp.MustCompile(`^(packet|pkt|frame|msg|message) (id|number|num|nr|no)$|^(icmp|wlan|wpan|mac|app|tx) seq\b`)

func (h heading) hasWord(choices ...string) bool {
	return slices.ContainsFunc(words(h.text), func(word string) bool { return slices.Contains(choices, word) })
}

var unitSpacer = strings.NewReplacer("0-100", " % ", "0-1", " fraction", "dB", " db", "mW", " mw", "Hz", "HZ", "%", " % ", "°N", "", "°E", "")

// words cuts a heading such as "meanRSSI_2 (dBm)" into lower-case words.
func words(text string) []string {
	var spaced strings.Builder
	var last rune
	for _, r := range unitSpacer.Replace(text) {
		if unicode.IsUpper(r) && unicode.IsLower(last) || unicode.IsDigit(r) && unicode.IsLetter(last) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
		last = r
	}
	return strings.FieldsFunc(nameKey(spaced.String()), func(r rune) bool {
		return r != '%' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

// matches reports whether h is a primary heading of the role, or if weakly a fallback one.
func (h heading) matches(r role, weakly bool) bool {
	plain, weak, _ := strings.Cut(roleSpecs[r].headings, "|")
	isPlain := slices.Contains(strings.Fields(plain), h.key)
	if weakly {
		return r.allowsUnit(h.unit) && (isPlain && h.joined || slices.Contains(strings.Fields(weak), h.key) || r == roleID && h.key == "" && h.namesNode)
	}
	return r.allowsUnit(h.unit) && isPlain && !h.joined
}
