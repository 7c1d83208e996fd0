package survey

import (
	"regexp"
	"slices"
	"strings"
)

// syntax is the general shape of a file's lines.
type syntax int

const (
	syntaxPlain syntax = iota
	syntaxJSON
	syntaxXML
	syntaxYAML
	syntaxTable // a header or the columns option names the columns
)

const (
	writeLinks     = "write a CSV with a row for each link, headed src,dst,pdr"
	writeCounts    = "write a CSV headed src,dst,sent,received"
	writePositions = "export its points as a CSV headed id,lat,lon"
	makeLog        = "make a packet log of it, in which gaps in the frame counter count as loss"
)

// foreignFormats are the text formats that are recognised and not read. The
// first entry whose syntax and mark fit names the file.
var foreignFormats = []struct {
	syntax       syntax
	mark         string // a regular expression, for any line of the head
	what, advice string
	command      string // prints a CSV that is read
}{
	{syntaxJSON, `"uplink_message"`, "a log of uplinks from The Things Stack (TTN), in JSON", makeLog,
		`jq -rs '"time,src,dst,seq,rssi", ([.. | select(.uplink_message?)] | sort_by(.received_at)[] | . as $u | .uplink_message.rx_metadata[]? | ` +
			`[$u.received_at, $u.end_device_ids.device_id, .gateway_ids.gateway_id, $u.uplink_message.f_cnt // 0, .rssi] | @csv)'`},
	{syntaxJSON, `"rxInfo"`, "a log of uplinks from ChirpStack, in JSON", makeLog,
		`jq -rs '"time,src,dst,seq,rssi", ([.. | select(.rxInfo? and .fCnt)] | sort_by(.time // .publishedAt)[] | . as $u | .rxInfo[] | ` +
			`[$u.time // $u.publishedAt, ($u.deviceInfo // $u).deviceName, .gatewayId // .gatewayID, $u.fCnt, .rssi] | @csv)'`},
	{syntaxJSON, `"NetworkGraph"`, "a NetJSON NetworkGraph",
		"if its metric is ETX, a cost is about 1/(forward × reverse delivery), so each direction delivers at least 1/cost; make a table of that worst case",
		`jq -r '"src,dst,pdr", (.. | select(.metric? | strings | test("etx"; "i")) | .links[]? | [.source, .target, 1/.cost], [.target, .source, 1/.cost] | @csv)'`},
	{syntaxJSON, `"test_start"|"version":\s*"iperf`, "iperf3's JSON", "only a UDP test (-u) counts losses, and only those that the MAC's retries leave; make a table of such tests",
		`jq -rs '"src,dst,sent,lost", (.[] | .start as $s | [$s.connected[0] | .local_host, .remote_host] as $ends | ` +
			`(if ($s.test_start.reverse == 1) == ($s.accepted_connection != null) then $ends else $ends | reverse end) + [.end.sum | .packets, .lost_packets] | @csv)'`},
	{syntaxJSON, `"ieeeAddr"`, "a Zigbee2MQTT network map", "its LQI is on each chip's own scale and is no delivery ratio, so count frames on each link and " + writeCounts, ""},
	{syntaxJSON, `"source_tq"|"gateway_nexthop"|"is_gateway"`, "a Meshviewer map", "its TQ is batman-adv's estimate of the delivery of broadcasts; make a table of the Wi-Fi links",
		`jq -r '"src,dst,pdr", (.links[] | select((.type // "wifi") == "wifi") | [.source, .target, .source_tq], [.target, .source, .target_tq] | @csv)'`},
	{syntaxJSON, `"orig_address"|"vis"\s*:|"batadv"`, "batman-adv's JSON", "for direct neighbours only, " + writeLinks + ", with TQ/255 as pdr", ""},
	{syntaxJSON, `"type":\s*"Feature(Collection)?"`, "GeoJSON", "make a file of positions from its points",
		`jq -r '"id,lat,lon", (.features // [.] | to_entries[] | select(.value.geometry.type == "Point") | ` +
			`[.value.properties.name // .value.id // .key, .value.geometry.coordinates[1, 0]] | @csv)'`},
	{syntaxJSON, `"power_w"`, "a raftwave plan", "give the file of measurements or positions that it was made from", ""},
	{syntaxJSON, ``, "JSON", writeLinks + "; if it is a list of flat records, make a table of them",
		`jq -rs 'flatten | (map(keys[]) | unique) as $k | $k, (.[] | [.[$k[]]]) | @csv'`},

	{syntaxXML, `<graphml|<gexf`, "a graph in XML (GraphML or GEXF)", "export its edges as a CSV headed src,dst,pdr, with a row for each direction", ""},
	{syntaxXML, `<kml`, "a KML map", writePositions, ""},
	{syntaxXML, `<gpx`, "a GPX file", writePositions, ""},
	{syntaxXML, `<simconf`, "a Cooja simulation (csc)", "copy each mote's id, x and y into a CSV headed id,x,y", ""},
	{syntaxXML, `<FlowMonitor`, "ns-3's FlowMonitor output", "for flows of one hop, " + writeCounts + " from txPackets and rxPackets", ""},
	{syntaxXML, `office:spreadsheet`, "a spreadsheet in XML (Excel 2003 or flat OpenDocument)", "save it as xlsx or CSV", ""},
	{syntaxXML, `(?i)<(!doctype )?html|<table`, "a web page (HTML)", "download the raw file that it shows, or paste its table into a spreadsheet and save that", ""},
	{syntaxXML, ``, "XML", writeLinks, ""},

	{syntaxYAML, `^(nodes|links?|survey|radio|workload|faults|sweep):`, "a raftwave scenario", "give it to `raftwave run` or `raftwave predict`, and name here the file of measurements or positions", ""},

	{syntaxPlain, `^\s*(strict\s+)?(di)?graph\b[^{\n]*\s*\{`, "a Graphviz graph (dot)", writeLinks, ""},
	{syntaxPlain, `^\[ *(ID|\d+)\] +(Interval|local |[\d.]+ *- *[\d.]+ +sec)`, "iperf's text output",
		"only a UDP test (-u) counts losses; write a CSV headed src,dst,lost,sent from the receiver's Lost/Total Datagrams", ""},
	{syntaxPlain, `^(PING \S+ ?\(|Pinging \S+ .*with \d+ bytes|(\[[\d.]+\] )?\d+ bytes from .*seq=|Reply from .*bytes=|\d+ packets transmitted, )`, "ping's output",
		writeCounts + " from its totals, with a row for each direction; a ping is a round trip, so that charges each direction with the losses of both", ""},
	{syntaxPlain, `^Station [0-9a-f:]{17} \(on `, "the output of iw station dump", "make a table of its signal levels, with this station's address for ADDRESS",
		`awk -v dst=ADDRESS 'BEGIN {print "src,dst,rssi"} /^Station/ {src = $2} $1 == "signal:" {print src "," dst "," $2}'`},
	{syntaxPlain, `^[\d:.]+\s+ID:\d+\s|^\[(INFO|WARN|ERR |DBG ): .{10}\]`, "a log of Cooja's or Contiki's motes",
		"have each mote print the sender and sequence number of every frame that it hears, and keep those lines as a CSV headed time,src,dst,seq,rssi", ""},
}

// checkForeign returns an error that names the file's format, if it is one that
// is not read. It runs before detection, which could take parts of such a file for rows.
func (p *parser) checkForeign() error {
	var lines []string
	for _, l := range append(slices.Clip(p.head), line{text: p.in.LongLine()}) {
		if l.text != "" && !isCommentMark(l.text) {
			lines = append(lines, l.text)
		}
	}
	head := strings.Join(lines, "\n")
	shape := p.syntaxOf(lines, head)
	for _, f := range foreignFormats {
		if f.syntax != shape || !regexp.MustCompile("(?m)"+f.mark).MatchString(head) {
			continue
		}
		if f.command != "" {
			f.advice += ":\n  " + f.command + " FILE > survey.csv"
		}
		return p.errorf(0, "this is %s, which is not read as a survey; %s", f.what, f.advice)
	}
	return nil
}

var (
	xmlStart = regexp.MustCompile(`(?is)^\s*<(\?xml|!doctype|.*(</\w|/>))`)
	// A line of JSON may follow an MQTT topic, or the "data:" of an event stream.
	jsonLine   = regexp.MustCompile(`^\s*(\{\s*($|["'}])|\[\s*($|[\[\]{"]|[-\d.]+\s*,)|[}\]][\s,}\]]*($|[{\[])|"[^"]*"\s*:|[^\s,;]+ \{")`)
	jsonScalar = regexp.MustCompile(`^\s*("[^"]*"|[-+.\w]+),?\s*$`)
	yamlLine   = regexp.MustCompile(`^\s*(- |[\w.-]+:(\s|$))`)
)

// syntaxOf goes by most of the lines, so that a corrupt line does not hide JSON,
// and the JSON line above a K7 table does not make it JSON.
func (p *parser) syntaxOf(lines []string, head string) syntax {
	if xmlStart.MatchString(head) {
		return syntaxXML
	}
	var json, scalars, yaml int
	for i, text := range lines {
		switch {
		case jsonLine.MatchString(text):
			json++
		case jsonScalar.MatchString(text):
			scalars++
		case yamlLine.MatchString(text):
			yaml++
		case i < maxTitleLines && isHeader(text):
			return syntaxTable
		}
	}
	switch {
	case 2*json > len(lines)-scalars:
		return syntaxJSON
	case len(p.opts.Columns) > 0:
		return syntaxTable
	case 2*yaml > len(lines)-scalars-json:
		return syntaxYAML
	}
	return syntaxPlain
}

// isHeader reports whether a line names the columns of a table, and has no
// number, as a sentence in a log that uses the same words would.
func isHeader(text string) bool {
	return slices.ContainsFunc(separators, func(sep byte) bool {
		cells := headerCells(text, sep)
		h := parseHeader(cells)
		return len(h.values()) > 0 && !slices.ContainsFunc(cells, isNumber)
	})
}
