package survey

import (
	"slices"
	"strings"
	"unicode"
)

// role is what a column holds.
type role int

const (
	noRole role = iota
	roleSrc
	roleDst
	rolePDR
	roleLoss
	roleReceived
	roleLost
	roleGain
	rolePathLoss
	roleRSSI
	roleSNR
	roleSent
	roleChannel
	roleDate
	roleTime
	roleTxPower
	roleID
	roleX
	roleY
	roleZ
	roleLat
	roleLon
	roles
	roleNoise = roles // a cell of TOSSIM's, never a column
)

// roleSpecs gives each role its name, the headings that mean it and the units
// it may have. Headings are without filler words, the commonest first; those
// after a bar are fallbacks, used only where no other column has the role.
var roleSpecs = [...]struct{ name, headings, units string }{
	roleSrc:      {"src", "src source from sender transmitter origin | tx a 1", ""},
	roleDst:      {"dst", "dst dest destination to receiver target | rx b 2 neighbor neighbour", ""},
	rolePDR:      {"pdr", "pdr prr psr delivery reception success probability prob deliveryprobability successprobability | reliability delivered p", "% fraction"},
	roleLoss:     {"loss", "loss plr per fer error lossprobability drop", "% fraction"},
	roleReceived: {"received", "received rxcount receivedcount | rx delivered", ""},
	roleLost:     {"lost", "lost lostcount dropped missed", ""},
	roleGain:     {"gain", "gain pathgain channelgain", "db"},
	rolePathLoss: {"path_loss", "pathloss attenuation | pl", "db"},
	roleRSSI:     {"rssi", "rssi rss rxpower receivedpower signalstrength receivedsignalstrength | signal signallevel rxlevel", "dbm db"},
	roleSNR:      {"snr", "snr sinr signaltonoise", "db"},
	roleSent:     {"sent", "txcount sent sentcount transmitted | tx", ""},
	roleChannel:  {"channel", "channel channels chan ch | frequency freq", "mhz ghz"},
	roleDate:     {"date", "date", ""},
	roleTime:     {"time", "datetime timestamp time | t elapsed elapsedtime", "ns us ms s min h"},
	roleTxPower:  {"tx_power", "txpower transmitpower transmissionpower", "dbm mw w"},
	roleID:       {"id", "| label", ""},
	roleX:        {"x", "x easting east", lengthUnits},
	roleY:        {"y", "y northing north", lengthUnits},
	roleZ:        {"z", "z height altitude alt elevation ele", lengthUnits},
	roleLat:      {"lat", "lat latitude gpslat gpslatitude", "deg"},
	roleLon:      {"lon", "lon lng long longitude gpslon gpslongitude", "deg"},
	roleNoise:    {"noise", "", "dbm"},
}

const lengthUnits = "m cm mm km ft"

var (
	nodeWords   = strings.Fields("node id nodeid mote moteid name mac address addr device sensor station")
	fillerWords = strings.Fields("mean avg average link packet packets pkt pkts frame frames rate ratio in of measured utc " +
		"number no pos position coord coordinate")
	unitWords = map[string]string{
		"%": "%", "percent": "%", "pct": "%", "percentage": "%", "fraction": "fraction",
		"db": "db", "dbm": "dbm", "mw": "mw", "w": "w", "mhz": "mhz", "ghz": "ghz", "s": "s", "sec": "s", "seconds": "s", "ms": "ms",
		"ns": "ns", "us": "us", "μs": "us", "min": "min", "minutes": "min", "h": "h", "hours": "h",
		"m": "m", "metres": "m", "meters": "m", "cm": "cm", "mm": "mm", "km": "km", "ft": "ft", "feet": "ft",
		"°": "deg", "deg": "deg", "degrees": "deg",
	}
)

func isUnit(word string) bool { return unitWords[word] != "" }

func (r role) String() string { return roleSpecs[r].name }

func (r role) isCount() bool { return r == roleSent || r == roleReceived || r == roleLost }

func (r role) allowsUnit(unit string) bool {
	return unit == "" || slices.Contains(strings.Fields(roleSpecs[r].units), unit)
}

// heading is a column's name, reduced to what tells its role.
type heading struct {
	text, key, unit string
	namesNode       bool
}

func parseHeading(text string) heading {
	h := heading{text: text}
	for _, word := range words(text) {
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
	if h.key == "loss" && h.unit == "db" {
		h.key = "pathloss"
	}
	return h
}

var unitSpacer = strings.NewReplacer("0-100", " % ", "0-1", " fraction", "dB", " db", "mW", " mw", "Hz", "HZ", "%", " % ")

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
	if weakly {
		return r.allowsUnit(h.unit) && (slices.Contains(strings.Fields(weak), h.key) || r == roleID && h.key == "" && h.namesNode)
	}
	return r.allowsUnit(h.unit) && slices.Contains(strings.Fields(plain), h.key)
}

// header maps each role to its column.
type header struct {
	headings  []heading
	index     [roles]int // -1 for a role that no column has
	duplicate [roles]int // a second column that matches as well, or 0
	known     int        // how many columns were given a role
}

func parseHeader(cells []string) header {
	var h header
	for _, cell := range cells {
		h.headings = append(h.headings, parseHeading(cell))
	}
	for r := range h.index {
		h.index[r] = -1
	}
	for _, weakly := range []bool{false, true} {
		for r := roleSrc; r < roles; r++ {
			h.assign(r, weakly)
		}
	}
	return h
}

func (h *header) assign(r role, weakly bool) {
	for i, heading := range h.headings {
		switch {
		case h.roleAt(i) != noRole || !heading.matches(r, weakly):
		case !h.has(r):
			h.index[r] = i
			h.known++
		case !weakly:
			h.duplicate[r] = i
		}
	}
}

func (h *header) has(r role) bool { return h.index[r] >= 0 }

func (h *header) roleAt(column int) role { return role(max(0, slices.Index(h.index[:], column))) }

func (h *header) unit(r role) string {
	if r == roleNoise || !h.has(r) {
		return ""
	}
	return h.headings[h.index[r]].unit
}

var (
	ratioRoles = []role{rolePDR, roleLoss, roleReceived, roleLost}
	levelRoles = []role{roleGain, rolePathLoss, roleRSSI, roleSNR}
)

// values returns the roles that hold measurements or coordinates, or none if the
// header is not that of a survey or of positions.
func (h *header) values() []role {
	if h.has(roleSrc) && h.has(roleDst) {
		return slices.DeleteFunc(slices.Concat(ratioRoles, levelRoles), func(r role) bool {
			return !h.has(r) || r.isCount() && !h.has(roleSent)
		})
	}
	if h.isPositions() {
		return h.coordinates()
	}
	return nil
}
