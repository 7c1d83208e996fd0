package survey

import (
	"slices"
	"strings"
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
	roleSeq
	roleBurst
	roleCRC
	roleCRCError
	roleExpected
	roleBytes
	roleRTT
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
	roleReceived: {"received", "received rxcount receivedcount | rx delivered recv rcvd rxok heard ok", ""},
	roleLost:     {"lost", "lost lostcount dropped missed", ""},
	roleGain:     {"gain", "gain pathgain channelgain", "db"},
	rolePathLoss: {"path_loss", "pathloss attenuation | pl", "db"},
	roleRSSI:     {"rssi", "rssi rss rxpower receivedpower signalstrength receivedsignalstrength | signal signallevel rxlevel antsignal", "dbm db"},
	roleSNR:      {"snr", "snr sinr signaltonoise | rxsnr lsnr lorasnr", "db"},
	roleSent:     {"sent", "txcount sent sentcount transmitted | txnumpk totalsent txtotal tx", ""},
	roleSeq: {"seq", "seq seqno sequence fcnt fcntup fcount pkctr | " +
		"counter ctr cnt txcounter msgcounter uplinkcounter sqn sn dsn packetid pktid frameid msgid", ""},
	roleBurst:    {"burst", "burst transctr | transaction run trial", ""},
	roleCRC:      {"crc", "crc | crcok crcvalid crcstatus fcs fcsok valid", ""},
	roleCRCError: {"crc_error", "crcerror | crcerr crcbad crcfail badcrc badfcs fcsbad corrupt", ""},
	roleExpected: {"expected", "expected", ""},
	roleBytes:    {"rx_bytes", "rxbytes | bytesreceived receivedbytes", ""},
	roleRTT:      {"rtt", "rtt | roundtrip roundtriptime latency delay", "ns us ms s"},
	roleChannel:  {"channel", "channel channels chan ch | frequency freq channelfreq channelfrequency", "mhz ghz"},
	roleDate:     {"date", "date", ""},
	roleTime:     {"time", "datetime timestamp time | t ts systime unixtime epoch elapsed elapsedtime uptime receivedat intervalend", "ns us ms s min h"},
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
	nodeWords   = strings.Fields("node id nodeid mote moteid name mac address addr device sensor station dev eui deveui devaddr nodeaddr nodemac deviceid")
	fillerWords = strings.Fields("mean avg average link packet packets pkt pkts frame frames rate ratio in of measured utc " +
		"pckt number num nr n no pos position coord coordinate")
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

func (r role) isCount() bool {
	return r == roleSent || r == roleReceived || r == roleLost || r == roleSeq
}

func (r role) allowsUnit(unit string) bool {
	return unit == "" || slices.Contains(strings.Fields(roleSpecs[r].units), unit)
}

// header maps each role to its column.
type header struct {
	headings  []heading
	index     [roles]int // -1 for a role that no column has
	duplicate [roles]int // a second column that matches as well, or 0
	known     int        // how many columns were given a role
	// sender and receiver name an end of the links that has no column.
	sender, receiver string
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
	counts := h.has(roleReceived) || h.has(roleLost)
	if counts || h.has(roleSeq) {
		h.claim(roleSent, func(c heading) bool {
			return c.key == "total" || c.key == "expected" && counts || c.key == "" && c.hasWord("packets", "pkts", "frames")
		})
	}
	return h
}

// claim gives r, if it has no column, the first that matches, whatever role that had.
func (h *header) claim(r role, matches func(heading) bool) {
	i := slices.IndexFunc(h.headings, matches)
	if i < 0 || h.has(r) {
		return
	}
	if old := h.roleAt(i); old != noRole {
		h.index[old] = -1
		h.known--
	}
	h.index[r] = i
	h.known++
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

// measures returns the roles that say something of a link.
func (h *header) measures() []role {
	return slices.DeleteFunc(slices.Concat(ratioRoles, levelRoles, []role{roleSeq}), func(r role) bool { return !h.has(r) })
}

func (h *header) hasEnds() bool {
	return (h.has(roleSrc) || h.sender != "") && (h.has(roleDst) || h.receiver != "")
}

// values returns the roles that hold measurements or coordinates, or none if the
// header is not that of a survey or of positions.
func (h *header) values() []role {
	if h.hasEnds() {
		return h.measures()
	}
	if h.isPositions() {
		return h.coordinates()
	}
	return nil
}
